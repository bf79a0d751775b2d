//! Results in rows and columns. No cell holds text from a user's files, so none can be a formula.

use csv::StringRecord;
use serde::Serialize;

/// The contents of one CSV file.
#[derive(Debug, Clone)]
pub struct Table {
    name: &'static str,
    header: StringRecord,
    records: Vec<StringRecord>,
}

/// One row of a [`Table`].
#[derive(Debug, Clone, Copy)]
pub struct Row<'a> {
    header: &'a StringRecord,
    record: &'a StringRecord,
}

/// The columns of a fleet's means, each with that of its margin.
pub(crate) const TIME: [&str; 2] = ["time_s", "time_margin_s"];
pub(crate) const TIME_SAVED: [&str; 2] = ["time_saved_percent", "time_saved_margin_percent"];
pub(crate) const ERROR_RATE: [&str; 2] = ["error_percent", "error_margin_percent"];

/// Numbers are rounded to six decimals.
const ROUNDING_SCALE: f64 = 1e6;

impl Table {
    /// The name of its file, without `.csv`.
    pub fn name(&self) -> &str {
        self.name
    }

    /// The file: UTF-8, with a header.
    pub fn to_csv(&self) -> Vec<u8> {
        write(|writer| {
            writer.write_record(&self.header)?;
            self.records.iter().try_for_each(|record| writer.write_record(record))
        })
    }

    /// A table with a column for each field of `R`, even if there are no rows.
    pub(crate) fn of<R: Serialize + Default>(
        name: &'static str,
        rows: impl IntoIterator<Item = R>,
    ) -> Self {
        // The writer takes the header from its first row, so it is given one that is then left out.
        let mut rows = std::iter::once(R::default()).chain(rows);
        let text = write(|writer| rows.try_for_each(|row| writer.serialize(row)));
        let reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_slice());
        let mut records = reader.into_records().map(|record| record.expect("it was just written"));
        let header = records.next().unwrap_or_default();
        let records = records.skip(1).map(|record| record.iter().map(rounded).collect()).collect();
        Self { name, header, records }
    }

    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        self.records.iter().map(|record| Row { header: &self.header, record })
    }
}

impl<'a> Row<'a> {
    /// The cell in this column, which is empty if there is no value or no such column.
    pub fn text(&self, column: &str) -> &'a str {
        let index = self.header.iter().position(|name| name == column);
        index.and_then(|index| self.record.get(index)).unwrap_or_default()
    }

    /// The number in this column, if there is one.
    pub fn number(&self, column: &str) -> Option<f64> {
        self.text(column).parse().ok()
    }

    /// A mean as text, with its margin if it has one: `12.5 ± 0.3`.
    pub(crate) fn mean_with_margin(&self, [mean, margin]: [&str; 2], decimals: usize) -> String {
        match (self.number(mean), self.number(margin)) {
            (Some(mean), Some(margin)) => format!("{mean:.decimals$} ± {margin:.decimals$}"),
            (Some(mean), None) => format!("{mean:.decimals$}"),
            (None, _) => String::new(),
        }
    }
}

fn write(rows: impl FnOnce(&mut csv::Writer<&mut Vec<u8>>) -> csv::Result<()>) -> Vec<u8> {
    let mut text = Vec::new();
    rows(&mut csv::Writer::from_writer(&mut text)).expect("flat rows can be written to memory");
    text
}

/// A real number in its shortest form, or nothing if it is not finite. Other cells stay as they are.
fn rounded(cell: &str) -> String {
    match cell.parse::<f64>() {
        Ok(number) if cell.parse::<u64>().is_err() => {
            // Adding zero takes the sign off a negative zero.
            let rounded = (number * ROUNDING_SCALE).round() / ROUNDING_SCALE + 0.0;
            if rounded.is_finite() { rounded.to_string() } else { String::new() }
        }
        _ => cell.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Default, Serialize)]
    struct Sample {
        name: &'static str,
        seed: u64,
        value: Option<f64>,
    }

    #[test]
    fn real_numbers_are_rounded_and_all_else_is_kept() {
        let values = [Some(1.0), Some(0.123_456_78), Some(-1e-9), Some(f64::INFINITY), None];
        let rows = values.map(|value| Sample { name: "a, b", seed: u64::MAX, value });
        let lines = ["1", "0.123457", "0", "", ""]
            .map(|value| format!("\"a, b\",18446744073709551615,{value}\n"));
        let text = String::from_utf8(Table::of("t", rows).to_csv()).unwrap();
        assert_eq!(text, format!("name,seed,value\n{}", lines.concat()));
    }

    #[test]
    fn a_table_without_rows_has_its_header() {
        assert_eq!(Table::of::<Sample>("t", []).to_csv(), b"name,seed,value\n");
    }
}
