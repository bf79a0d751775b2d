//! Finding a table's header, and a column in it.

use std::cell::OnceCell;
use std::path::Path;

use super::syntax::{is_comment, records, unquoted};
use super::title::{Name, key};
use super::{Column, MAX_LINE_BYTES, Names};
use crate::error::{listed, quoted};
use crate::spelling::is_slip;
use crate::unit::Unit;
use crate::{FileError, number};

/// How far down the header may be, below titles and comments.
pub(super) const MAX_PREAMBLE_LINES: usize = 100;
/// As many as a spreadsheet has.
const MAX_COLUMNS: usize = 16_384;

pub(super) struct Header {
    pub(super) titles: Vec<String>,
    /// The [`key`] of each title, once a name has been looked for.
    keys: OnceCell<Vec<String>>,
    /// The row of units under the titles, if there is one.
    pub(super) units: Vec<String>,
    pub(super) delimiter: u8,
    pub(super) line: u64,
    /// Where the text below it begins.
    pub(super) end: usize,
}

impl Header {
    /// The first record that has all the `required` columns. That may be a comment, as NumPy writes
    /// it, unless the next line that counts is a header too.
    pub(super) fn find(text: &str, required: &[Names<'_>], delimiters: &[u8]) -> Option<Self> {
        let wanted: Vec<_> = required.iter().map(|names| prepared(names)).collect();
        let mut in_comment = None;
        for (line, start, number) in first_lines(text) {
            for header in Self::candidates(text, (line, start, number), delimiters) {
                let has_all = wanted.iter().all(|names| header.columns_for(names).next().is_some());
                if has_all && header.fits_rows(text) {
                    if !is_comment(line) {
                        return Some(header);
                    }
                    in_comment.get_or_insert(header);
                }
            }
            if in_comment.is_some() && !is_comment(line) && !line.trim().is_empty() {
                break;
            }
        }
        in_comment
    }

    /// Why [`Header::find`] has found none. `spaced` is the text with single spaces between values.
    pub(super) fn not_found(
        path: &Path,
        [text, spaced]: [&str; 2],
        required: &[Names<'_>],
    ) -> FileError {
        let expected = required.iter().map(|names| names[0]).collect::<Vec<_>>().join(",");
        if text.trim().is_empty() {
            return FileError::new(path, format_args!("is empty; it needs the columns {expected}"));
        }
        let mut candidates = Vec::new();
        for (text, delimiters) in [(text, &b",;\t|"[..]), (spaced, b" ")] {
            for line in first_lines(text) {
                let headers = Self::candidates(text, line, delimiters);
                candidates.extend(headers.filter(|header| header.is_above_numbers(text)));
            }
        }
        let rank = |header: &&Self| {
            (header.missing(required).len(), header.delimiter == b' ', header.line)
        };
        let Some(header) = candidates.iter().min_by_key(rank) else {
            let cause = format!("has no header; its first line should be {expected}");
            return FileError::new(path, cause);
        };
        let cause = match &header.missing(required)[..] {
            [] => "the header has not as many titles as the next line has values; put quotes around those with a space".to_owned(),
            missing => format!(
                "the header has no column {}; its titles are {}; expected {expected}, with lengths in metres",
                missing.join(" or "),
                listed(header.titles.iter().filter(|title| !title.is_empty()))
            ),
        };
        FileError::new(path, cause).in_line(header.line)
    }

    /// Takes in the next record if it holds units: no number, and a unit or a dash in one of `columns`.
    pub(super) fn take_units(&mut self, text: &str, columns: &[Column]) {
        let start = text.len() - text[self.end..].trim_start_matches('\n').len();
        let Some(Self { titles: fields, end, .. }) = Self::at(text, start, 0, self.delimiter)
        else {
            return;
        };
        let is_unit =
            |field: &String| Unit::is_ours(field) || Unit::is_foreign(field) || is_dash(field);
        if columns.iter().filter_map(|column| fields.get(column.0)).any(is_unit)
            && !fields.iter().any(|field| number::value(field).is_some())
        {
            self.units = fields;
            self.end = end;
        }
    }

    /// The columns that have one of the names.
    pub(super) fn named(&self, names: Names<'_>) -> impl Iterator<Item = Column> {
        Vec::from_iter(self.columns_for(&prepared(names))).into_iter()
    }

    /// The column that has the name or, failing that, one of the synonyms. Patterns come last.
    pub(super) fn column(&self, names: Names<'_>) -> Result<Option<Column>, String> {
        let whole_names = names.iter().take_while(|name| !name.starts_with('*')).count();
        for some in [&names[..1], &names[..whole_names], names] {
            let mut found = self.named(some);
            match (found.next(), found.next()) {
                (Some(only), None) => return Ok(Some(only)),
                (Some(first), Some(second)) => {
                    let [first, second] = [first, second].map(|i| quoted(&self.titles[i.0]));
                    let name = names[0];
                    return Err(format!(
                        "both {first} and {second} could be the column {name}; rename one"
                    ));
                }
                (None, _) => {}
            }
        }
        Ok(None)
    }

    /// A title that is `name` misspelt, or in another unit or none. Columns that are `used` are skipped.
    pub(super) fn title_like(&self, name: &str, used: &[Option<Column>]) -> Option<&str> {
        let bare = key(name.trim_end_matches("_deg").trim_end_matches("_db"));
        let name = key(name);
        let is_like = |key: String| is_slip(&key, &name) || key.starts_with(&bare);
        let is_used = |index| used.iter().flatten().any(|column| column.0 == index);
        let unused = self.titles.iter().enumerate().filter(|&(index, _)| !is_used(index));
        unused.map(|(_, title)| title.as_str()).find(|title| is_like(key(title)))
    }

    /// Whether a field repeats the title or the unit of its column.
    pub(super) fn is_title(&self, column: Column, field: &str) -> bool {
        let is_unit = || self.units.get(column.0).is_some_and(|unit| unit == unquoted(field));
        number::value(field).is_none() && (key(field) == key(&self.titles[column.0]) || is_unit())
    }

    fn columns_for(&self, names: &[Name<'_>]) -> impl Iterator<Item = Column> {
        let keys = self.keys.get_or_init(|| self.titles.iter().map(|title| key(title)).collect());
        let has_name =
            move |&i: &usize| names.iter().any(|name| name.fits(&self.titles[i], &keys[i]));
        (0..self.titles.len()).filter(has_name).map(Column)
    }

    fn missing<'a>(&self, required: &[Names<'a>]) -> Vec<&'a str> {
        let missing = required.iter().filter(|names| self.named(names).next().is_none());
        missing.map(|names| names[0]).collect()
    }

    /// Any sentence has spaces, so titles between spaces must be as many as the values below them.
    fn fits_rows(&self, text: &str) -> bool {
        self.delimiter != b' '
            || self.records_below(text).next().is_none_or(|row| row.len() == self.titles.len())
    }

    /// Whether it has two titles or more and no number, over a record with two numbers or over none.
    fn is_above_numbers(&self, text: &str) -> bool {
        let numbers =
            |fields: &[String]| fields.iter().filter_map(|field| number::value(field)).count();
        let mut below = self.records_below(text).peekable();
        self.titles.len() >= 2
            && numbers(&self.titles) == 0
            && (below.peek().is_none()
                || below
                    .take(2)
                    .any(|row| numbers(&row) >= 2 && row.len() <= self.titles.len() + 1))
    }

    fn records_below(&self, text: &str) -> impl Iterator<Item = Vec<String>> {
        let rest = &text[self.end..];
        let lines =
            first_lines(rest).filter(|(line, ..)| !is_comment(line) && !line.trim().is_empty());
        lines
            .filter_map(move |(_, start, _)| Some(Self::at(rest, start, 0, self.delimiter)?.titles))
    }

    /// The ways to read one of the [`first_lines`] as a header, which has two columns or more.
    fn candidates(
        text: &str,
        (line, start, number): (&str, usize, u64),
        delimiters: &[u8],
    ) -> impl Iterator<Item = Self> {
        let may_run_on = line.contains('"');
        let present =
            delimiters.iter().filter(move |by| may_run_on || line.as_bytes().contains(by));
        present.filter_map(move |&by| Self::at(text, start, number, by))
    }

    /// The record that begins at `start`. A title in quotes may run over several lines.
    fn at(text: &str, start: usize, line: u64, delimiter: u8) -> Option<Self> {
        let rest = &text[start..text.floor_char_boundary(start + MAX_LINE_BYTES)];
        let mut records = records(rest.as_bytes(), delimiter);
        let record = records.next().filter(|_| !rest.starts_with('\n'))?.ok()?;
        let end = start + records.reader().position().byte() as usize;
        if record.len() > MAX_COLUMNS {
            return None;
        }
        let mut titles: Vec<_> = record.iter().map(|field| unquoted(field).to_owned()).collect();
        if delimiter == b' ' {
            titles.retain(|title| title != "#" && title != "%");
            join_brackets(&mut titles);
        }
        Some(Self { titles, keys: OnceCell::new(), units: Vec::new(), delimiter, line, end })
    }
}

fn prepared<'a>(names: Names<'a>) -> Vec<Name<'a>> {
    names.iter().map(|name| Name::new(name)).collect()
}

fn is_dash(field: &str) -> bool {
    !field.is_empty() && field.chars().all(|c| "-[]()".contains(c))
}

/// Each with its offset and its number.
fn first_lines(text: &str) -> impl Iterator<Item = (&str, usize, u64)> {
    let mut end = 0;
    text.split_inclusive('\n').zip(1..).take(MAX_PREAMBLE_LINES).map(move |(line, number)| {
        end += line.len();
        (line, end - line.len(), number)
    })
}

/// Between spaces, `X (m)` is one title. `(m) (m)` is two units.
fn join_brackets(titles: &mut Vec<String>) {
    titles.dedup_by(|next, title| {
        let is_unit_of_title = next.starts_with(['(', '[']) && !title.ends_with([')', ']']);
        if is_unit_of_title {
            *title = format!("{title} {next}");
        }
        is_unit_of_title
    });
}
