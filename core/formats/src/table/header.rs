//! Finding a table's header, and a column in it.

use std::path::Path;

use super::syntax::{is_comment, records, unquoted};
use super::{Column, MAX_LINE_BYTES, Names};
use crate::error::quoted;
use crate::spelling::is_slip;
use crate::{FileError, number};

/// How far down the header may be, below titles and comments.
const MAX_PREAMBLE_LINES: usize = 100;
/// As many as a spreadsheet has.
const MAX_COLUMNS: usize = 16_384;

pub(super) struct Header {
    pub(super) titles: Vec<String>,
    /// Each title's [`key`].
    keys: Vec<String>,
    pub(super) delimiter: u8,
    pub(super) line: u64,
    /// Where the text below it begins.
    pub(super) end: usize,
}

impl Header {
    /// The first record that has all the `required` columns. That may be a comment, as NumPy writes
    /// it, unless the next line that counts is a header too.
    pub(super) fn find(path: &Path, text: &str, required: &[Names]) -> Result<Self, FileError> {
        let mut in_comment = None;
        let mut closest: Option<(u64, Vec<&str>)> = None;
        let mut start = 0;
        for (line, number) in text.split_inclusive('\n').zip(1..).take(MAX_PREAMBLE_LINES) {
            for header in b",;\t|".iter().filter_map(|&by| Self::at(text, start, number, by)) {
                let missing = required.iter().filter(|names| header.named(names).next().is_none());
                let missing: Vec<_> = missing.map(|names| names[0]).collect();
                if missing.is_empty() && !is_comment(line) {
                    return Ok(header);
                } else if missing.is_empty() {
                    in_comment.get_or_insert(header);
                } else if missing.len() < closest.as_ref().map_or(required.len(), |(_, m)| m.len())
                {
                    closest = Some((number, missing));
                }
            }
            if in_comment.is_some() && !is_comment(line) && !line.trim().is_empty() {
                break;
            }
            start += line.len();
        }
        let expected = required.iter().map(|names| names[0]).collect::<Vec<_>>().join(",");
        in_comment.ok_or_else(|| match closest {
            Some((line, missing)) => {
                let missing = missing.join(" or ");
                let cause =
                    format!("the header has no column {missing}; expected {expected}, in metres");
                FileError::new(path, cause).in_line(line)
            }
            None => FileError::new(
                path,
                format_args!(
                    "has no header; the first line should be {expected}, with commas, semicolons or tabs"
                ),
            ),
        })
    }

    /// The columns that have one of the names.
    pub(super) fn named(&self, names: &[&str]) -> impl Iterator<Item = Column> {
        let stems: Vec<_> = names.iter().map(|name| stem(name)).collect();
        let is_named = move |&i: &usize| stems.iter().any(|stem| has_stem(&self.keys[i], stem));
        (0..self.keys.len()).filter(is_named).map(Column)
    }

    /// The column that has the name or, failing that, one of the synonyms.
    pub(super) fn column(&self, names: Names) -> Result<Option<Column>, String> {
        for names in [&names[..1], names] {
            let mut found = self.named(names);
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

    /// A title that is `name` misspelt, or in another unit or none.
    pub(super) fn title_like(&self, name: &str) -> Option<&str> {
        let bare = key(name.trim_end_matches("_deg").trim_end_matches("_db"));
        let name = key(name);
        let is_like = |key: &String| is_slip(key, &name) || key.starts_with(&bare);
        self.keys.iter().position(is_like).map(|i| self.titles[i].as_str())
    }

    /// Whether a field repeats the title of its column.
    pub(super) fn is_title(&self, column: Column, field: &str) -> bool {
        number::value(field).is_none() && key(field) == self.keys[column.0]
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
        let titles: Vec<_> = record.iter().map(|field| unquoted(field).to_owned()).collect();
        let keys = titles.iter().map(|title| key(title)).collect();
        Some(Self { titles, keys, delimiter, line, end })
    }
}

/// What counts of a title: its letters and digits, in lower case.
fn key(title: &str) -> String {
    let letters = title.replace('°', "deg");
    letters.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn stem(name: &str) -> String {
    key(name.trim_end_matches("_m"))
}

/// A title may give the unit "m", or leave it out.
fn has_stem(key: &str, stem: &str) -> bool {
    const UNITS: [&str; 9] =
        ["", "m", "metre", "metres", "meter", "meters", "inm", "inmetres", "inmeters"];
    key.strip_prefix(stem).is_some_and(|unit| UNITS.contains(&unit))
}
