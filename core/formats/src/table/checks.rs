//! The mistakes that would lose, invent or shift a row without any value looking wrong.

use super::syntax::{is_comment, unquoted};
use super::{Row, Table};
use crate::FileError;
use crate::error::quoted;
use crate::number::{self, DecimalMarks, may_group_thousands};

impl Table {
    /// Sorting a sheet moves its header down among the rows.
    pub(super) fn check_preamble(&self, text: &str) -> Result<(), FileError> {
        let mut above = text.lines().zip(1..self.header.line);
        match above.find(|(line, _)| !is_comment(line) && self.looks_like_row(line)) {
            None => Ok(()),
            Some((_, line)) => {
                let cause = format!(
                    "looks like a row, but the header is in line {}; move the header to the top, or start this line with #",
                    self.header.line
                );
                Err(self.error(cause).in_line(line))
            }
        }
    }

    /// Checks and counts the rows, and finds their decimal mark. The required columns decide that
    /// if they can, since a note or a version number may have a mark of its own.
    pub(super) fn scan(&self, max_rows: usize) -> Result<(DecimalMarks, usize), FileError> {
        let (mut in_required, mut in_any) = (DecimalMarks::default(), DecimalMarks::default());
        let (mut count, mut doubt, mut last) = (0, None, None);
        for row in self.rows() {
            let row = row?;
            self.check_row(&row)?;
            count += 1;
            if count > max_rows {
                return Err(row.error(format_args!(
                    "the table has more than the limit of {max_rows} rows; leave some out"
                )));
            }
            row.record.iter().for_each(|field| in_any.learn(unquoted(field)));
            for field in self.required.iter().filter_map(|&at| row.optional_text(Some(at))) {
                in_required.learn(field);
                if doubt.is_none() && field.contains('.') && may_group_thousands(field) {
                    doubt = Some(row.error(format_args!(
                        "{} is read as having decimals; if it has thousands, delete the point",
                        quoted(field)
                    )));
                }
            }
            last = Some(row);
        }
        last.map_or(Ok(()), |last| self.check_last_row(&last))?;
        let marks = in_required.known().or(in_any.known());
        if let Some(doubt) = doubt.filter(|_| marks.is_none() && self.header.delimiter == b';') {
            doubt.warn();
        }
        Ok((marks.unwrap_or_default(), count))
    }

    fn check_row(&self, row: &Row<'_>) -> Result<(), FileError> {
        let (titles, found) = (&self.header.titles, row.record.len());
        if self.header.delimiter == b' ' && found != titles.len() {
            return Err(row.error(format_args!(
                "has {found} values but the header has {}; between spaces, write nan for a missing value, and put quotes around one with a space",
                titles.len()
            )));
        }
        if found > titles.len() {
            // Where every line ends in a separator, the last column is nameless and empty.
            let expected = titles.iter().rposition(|title| !title.is_empty()).map_or(0, |i| i + 1);
            if row.record.iter().skip(expected).any(|field| !field.trim().is_empty()) {
                return Err(row.error(format_args!(
                    "has {found} values but the header has {}; put quotes, with no space before them, around values that hold the separator, such as decimal commas",
                    titles.len()
                )));
            }
        }
        self.check_quotes(&row.record, row.line)
    }

    pub(super) fn check_quotes<'a>(
        &self,
        fields: impl IntoIterator<Item = &'a str>,
        line: u64,
    ) -> Result<(), FileError> {
        let holds_rows = |field: &str| {
            field.contains('\n') && field.lines().any(|line| self.looks_like_row(line))
        };
        if fields.into_iter().any(holds_rows) {
            let cause = "opens a quote that takes in other rows; close or delete it";
            return Err(self.error(cause).in_line(line));
        }
        Ok(())
    }

    /// A last row that is called "Total" may be just that, or may add up those above it.
    fn check_last_row(&self, last: &Row<'_>) -> Result<(), FileError> {
        let is_label = |field: &str| {
            let label = unquoted(field).trim_end_matches(':').to_lowercase();
            ["total", "totals", "grand total", "sum"].contains(&label.as_str())
        };
        let is_sum = |&column| {
            let value = |row: &Row<'_>| number::value(row.optional_text(Some(column))?);
            let above = self.rows().flatten().filter(|row| row.line < last.line);
            let sum: f64 = above.filter_map(|row| value(&row)).sum();
            value(last).is_some_and(|total| (total / sum - 1.0).abs() < 1e-3)
        };
        if last.record.iter().any(is_label) && self.required.iter().any(is_sum) {
            return Err(last.error("is a row of totals; delete it"));
        }
        Ok(())
    }

    /// Whether every required column has a value, and at least two of them a number.
    pub(super) fn looks_like_row(&self, line: &str) -> bool {
        let fields = line.split(char::from(self.header.delimiter)).map(unquoted);
        let values = || self.required.iter().map(|column| fields.clone().nth(column.0));
        values().all(|value| value.is_some_and(|value| !value.is_empty()))
            && values().flatten().filter_map(number::value).count() >= 2
    }
}
