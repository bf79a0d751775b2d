//! Results in rows and columns. No cell holds text from a user's files, so none can be a formula.

use radioway_mapping::{Fusion, Strategy};
use radioway_planner::Algorithm;
use radioway_radio::Weight;

/// The contents of one CSV file.
#[derive(Debug, Clone)]
pub struct Table {
    name: &'static str,
    columns: Vec<&'static str>,
    cells: Vec<String>,
}

/// One row of a [`Table`].
#[derive(Debug, Clone, Copy)]
pub struct Row<'a> {
    columns: &'a [&'static str],
    cells: &'a [String],
}

/// What can stand in a cell.
pub(crate) trait Value {
    fn cell(&self) -> String;
}

impl Table {
    /// The name of its file, without `.csv`.
    pub fn name(&self) -> &str {
        self.name
    }

    /// The file: UTF-8, with a header.
    pub fn to_csv(&self) -> Vec<u8> {
        let write = || {
            let mut writer = csv::Writer::from_writer(Vec::new());
            writer.write_record(&self.columns).ok()?;
            self.rows().try_for_each(|row| writer.write_record(row.cells)).ok()?;
            writer.into_inner().ok()
        };
        write().expect("rows of one length can be written to memory")
    }

    /// `header` has the columns' names, with commas between them.
    pub(crate) fn new(name: &'static str, header: &'static str) -> Self {
        Self { name, columns: header.split(',').collect(), cells: Vec::new() }
    }

    pub(crate) fn push(&mut self, row: &[&dyn Value]) {
        assert_eq!(row.len(), self.columns.len(), "a row of {} has one value a column", self.name);
        self.cells.extend(row.iter().map(|value| value.cell()));
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.cells.chunks(self.columns.len()).map(|cells| Row { columns: &self.columns, cells })
    }
}

impl<'a> Row<'a> {
    /// The cell in this column, which is empty if there is no value or no such column.
    pub fn text(&self, column: &str) -> &'a str {
        self.columns.iter().position(|&name| name == column).map_or("", |index| &self.cells[index])
    }

    /// The number in this column, if there is one.
    pub fn number(&self, column: &str) -> Option<f64> {
        self.text(column).parse().ok()
    }
}

impl Value for f64 {
    fn cell(&self) -> String {
        // Adding zero takes the sign off a negative zero.
        let rounded = (self * 1e6).round() / 1e6 + 0.0;
        if rounded.is_finite() { rounded.to_string() } else { String::new() }
    }
}

impl<T: Value> Value for Option<T> {
    fn cell(&self) -> String {
        self.as_ref().map(T::cell).unwrap_or_default()
    }
}

macro_rules! as_displayed {
    ($($kind:ty),*) => {$(
        impl Value for $kind {
            fn cell(&self) -> String {
                self.to_string()
            }
        }
    )*};
}

as_displayed!(&str, String, bool, usize, u64, Algorithm, Weight, Strategy, Fusion);
