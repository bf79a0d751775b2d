//! The values of one row.

use std::fmt::Display;

use csv::StringRecord;
use radioway_grid::Point;

use super::syntax::unquoted;
use super::{Column, Table};
use crate::FileError;
use crate::error::quoted;
use crate::unit::Unit;

pub(crate) struct Row<'a> {
    pub(super) table: &'a Table,
    pub(super) record: StringRecord,
    pub(crate) line: u64,
}

impl Row<'_> {
    /// `None` if the table has no such column, or this row leaves it empty.
    pub(crate) fn optional_text(&self, column: Option<Column>) -> Option<&str> {
        Some(unquoted(self.record.get(column?.0)?)).filter(|text| !text.is_empty())
    }

    pub(crate) fn text(&self, column: Column) -> Result<&str, FileError> {
        self.optional_text(Some(column))
            .ok_or_else(|| self.error_in(column, "is empty; fill it in, or delete the row"))
    }

    pub(crate) fn optional_number(
        &self,
        column: Option<Column>,
        unit: Unit,
    ) -> Result<Option<f64>, FileError> {
        column
            .filter(|_| self.optional_text(column).is_some())
            .map(|column| self.number(column, unit))
            .transpose()
    }

    /// The value may be followed by `unit`, and the row of units may give no other.
    pub(crate) fn number(&self, column: Column, unit: Unit) -> Result<f64, FileError> {
        let Table { header, marks, .. } = self.table;
        if let Some(stated) = header.units.get(column.0)
            && !unit.is_spelt(stated)
            && (Unit::is_ours(stated)
                || Unit::is_foreign(stated)
                || (unit == Unit::Seconds && !stated.is_empty()))
        {
            let (title, stated) = (quoted(&header.titles[column.0]), quoted(stated));
            let cause =
                format!("the column {title} is in {stated}, but must be in {}", unit.name());
            return Err(self.table.header_error(cause));
        }
        let number = marks.parse(self.text(column)?, unit, header.delimiter);
        number.map_err(|problem| self.error_in(column, problem))
    }

    /// The point whose coordinates are in these columns.
    pub(crate) fn point(&self, x: Column, y: Column) -> Result<Point, FileError> {
        let point = Point::new(self.number(x, Unit::Metres)?, self.number(y, Unit::Metres)?);
        point.checked().map_err(|error| self.error(format_args!("{error}; is it in metres?")))
    }

    pub(crate) fn error(&self, cause: impl Display) -> FileError {
        self.table.error(cause).in_line(self.line)
    }

    fn error_in(&self, column: Column, problem: impl Display) -> FileError {
        let title = quoted(&self.table.header.titles[column.0]);
        self.error(format_args!("in column {title}, the value {problem}"))
    }
}
