//! The one reader for every table: CSV as people and spreadsheets save it.

use std::path::{Path, PathBuf};

use csv::{ReaderBuilder, StringRecord};

use crate::error::quoted;
use crate::number::DecimalMarks;
use crate::{FileError, read_text};

const MAX_BYTES: u64 = 256 << 20;
/// How far down the header may be, below titles and comments.
const MAX_PREAMBLE_LINES: usize = 100;

/// A column's name, followed by its synonyms. Case, spaces and punctuation do not count.
pub(crate) type Names = &'static [&'static str];

pub(crate) struct Table {
    path: PathBuf,
    header: Vec<String>,
    header_line: u64,
    delimiter: u8,
    /// The text below the header, with comment lines emptied.
    body: String,
    marks: DecimalMarks,
}

/// A column of one [`Table`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Column(usize);

pub(crate) struct Row<'a> {
    table: &'a Table,
    record: StringRecord,
    line: u64,
}

impl Table {
    /// The header is the first line that has all the `required` columns.
    pub(crate) fn read<const N: usize>(
        path: &Path,
        required: [Names; N],
    ) -> Result<(Self, [Column; N]), FileError> {
        let text = read_text(path, MAX_BYTES)?;
        let (index, delimiter, header) = find_header(path, &text, &required)?;
        let mut body = String::with_capacity(text.len());
        for (line, number) in text.lines().zip(1..).skip(index + 1) {
            let comment = is_comment(line);
            if comment
                && !line.trim_start().starts_with("# ")
                && line.split(char::from(delimiter)).count() == header.len()
            {
                tracing::warn!(
                    "{}, line {number}: skipped as a comment; put quotes around a value that starts with #",
                    path.display()
                );
            }
            body.push_str(if comment || line.trim().is_empty() { " " } else { line });
            body.push('\n');
        }
        let marks = DecimalMarks::new(delimiter);
        let mut table = Self {
            path: path.to_owned(),
            header,
            header_line: index as u64 + 1,
            delimiter,
            body,
            marks,
        };
        let mut columns = [Column(0); N];
        for (column, names) in columns.iter_mut().zip(required) {
            *column = table.column(names)?.expect("the header was chosen for having this column");
        }
        let mut marks = table.marks;
        for row in table.rows() {
            row?.record.iter().for_each(|field| marks.learn(field));
        }
        table.marks = marks;
        Ok((table, columns))
    }

    /// The column that has the name or, failing that, one of the synonyms.
    pub(crate) fn column(&self, names: Names) -> Result<Option<Column>, FileError> {
        for names in [&names[..1], names] {
            let mut found = (0..self.header.len()).filter(|&i| is_named(&self.header[i], names));
            match (found.next(), found.next()) {
                (Some(only), None) => return Ok(Some(Column(only))),
                (Some(first), Some(second)) => {
                    let (first, second) =
                        (quoted(&self.header[first]), quoted(&self.header[second]));
                    let cause = format!(
                        "both {first} and {second} could be the column {}; rename one",
                        names[0]
                    );
                    return Err(self.error(cause).in_line(self.header_line));
                }
                (None, _) => {}
            }
        }
        Ok(None)
    }

    /// The column with the earliest of the names.
    pub(crate) fn first_column(&self, names: Names) -> Option<Column> {
        names
            .iter()
            .find_map(|name| self.header.iter().position(|field| is_named(field, &[name])))
            .map(Column)
    }

    /// The columns that have none of the names, each with its own.
    pub(crate) fn columns_except(&self, names: Names) -> impl Iterator<Item = (Column, &str)> {
        self.header
            .iter()
            .enumerate()
            .filter(|(_, field)| !is_named(field, names))
            .map(|(i, field)| (Column(i), field.as_str()))
    }

    /// The rows that are not empty.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Result<Row<'_>, FileError>> {
        let is_blank = |record: &StringRecord| record.iter().all(|field| field.trim().is_empty());
        let records = records(&self.body, self.delimiter);
        records.filter(move |record| !record.as_ref().is_ok_and(is_blank)).map(|record| {
            let record = record.map_err(|error| self.error(error))?;
            let line = self.header_line + record.position().map_or(0, csv::Position::line);
            let row = Row { table: self, record, line };
            if row.record.iter().skip(self.header.len()).any(|field| !field.trim().is_empty()) {
                let (found, expected) = (row.record.len(), self.header.len());
                let advice =
                    "put quotes around values that hold the separator, such as decimal commas";
                return Err(row.error(format_args!(
                    "has {found} values but the header has {expected}; {advice}"
                )));
            }
            if row
                .record
                .iter()
                .any(|field| field.ends_with('\n') && field.matches('\n').count() > 1)
            {
                return Err(row.error("opens a quote that is never closed"));
            }
            Ok(row)
        })
    }

    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> FileError {
        FileError::new(&self.path, cause)
    }
}

impl Row<'_> {
    pub(crate) fn line(&self) -> u64 {
        self.line
    }

    /// `None` if the table has no such column, or this row leaves it empty.
    pub(crate) fn optional_text(&self, column: Option<Column>) -> Option<&str> {
        Some(unquoted(self.record.get(column?.0)?)).filter(|text| !text.is_empty())
    }

    pub(crate) fn text(&self, column: Column) -> Result<&str, FileError> {
        self.optional_text(Some(column)).ok_or_else(|| self.error_in(column, "is empty"))
    }

    pub(crate) fn optional_number(&self, column: Option<Column>) -> Result<Option<f64>, FileError> {
        column
            .filter(|_| self.optional_text(column).is_some())
            .map(|column| self.number(column))
            .transpose()
    }

    pub(crate) fn number(&self, column: Column) -> Result<f64, FileError> {
        self.table.marks.parse(self.text(column)?).map_err(|problem| self.error_in(column, problem))
    }

    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> FileError {
        self.table.error(cause).in_line(self.line)
    }

    fn error_in(&self, column: Column, problem: impl std::fmt::Display) -> FileError {
        self.error(format_args!(
            "in column {}, the value {problem}",
            quoted(&self.table.header[column.0])
        ))
    }
}

/// The index of the header's line, its delimiter and its fields.
fn find_header(
    path: &Path,
    text: &str,
    required: &[Names],
) -> Result<(usize, u8, Vec<String>), FileError> {
    let mut closest: Option<(usize, Vec<&str>)> = None;
    for (index, line) in text.lines().enumerate().take(MAX_PREAMBLE_LINES) {
        for delimiter in *b",;\t|" {
            let Some(Ok(record)) = records(line, delimiter).next() else { continue };
            let is_missing = |names: &&Names| !record.iter().any(|field| is_named(field, names));
            let missing: Vec<_> =
                required.iter().filter(is_missing).map(|names| names[0]).collect();
            if missing.is_empty() {
                return Ok((
                    index,
                    delimiter,
                    record.iter().map(|field| unquoted(field).to_owned()).collect(),
                ));
            }
            if missing.len() < closest.as_ref().map_or(required.len(), |(_, fewest)| fewest.len()) {
                closest = Some((index, missing));
            }
        }
    }
    let expected = required.iter().map(|names| names[0]).collect::<Vec<_>>().join(",");
    Err(match closest {
        Some((index, missing)) => {
            let cause = format!(
                "the header has no column {}; expected {expected}, in metres",
                missing.join(" or ")
            );
            FileError::new(path, cause).in_line(index as u64 + 1)
        }
        None => {
            FileError::new(path, format_args!("has no header; the first line should be {expected}"))
        }
    })
}

/// A spreadsheet's error values start with `#` too, and must not make a row vanish.
fn is_comment(line: &str) -> bool {
    const ERRORS: [&str; 8] =
        ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#SPILL!", "#VALUE!"];
    let line = line.trim_start();
    line.starts_with('#') && !ERRORS.iter().any(|error| line.starts_with(error))
}

fn records(text: &str, delimiter: u8) -> csv::StringRecordsIntoIter<&[u8]> {
    ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
        .into_records()
}

/// Trims a field, and takes off the quotes that a space after the delimiter hid from the parser.
fn unquoted(field: &str) -> &str {
    let field = field.trim();
    field.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).map_or(field, str::trim)
}

/// Whether a header field is one of `names`, with or without the unit "m".
fn is_named(field: &str, names: &[&str]) -> bool {
    let letters = |text: &str| -> String {
        text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
    };
    let field = letters(field);
    let is_unit = |rest: &str| ["", "m", "metres", "meters", "inm"].contains(&rest);
    names
        .iter()
        .any(|name| field.strip_prefix(&letters(name.trim_end_matches("_m"))).is_some_and(is_unit))
}
