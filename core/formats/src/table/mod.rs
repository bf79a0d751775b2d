//! The one reader for every table: CSV as people and spreadsheets save it.

mod checks;
mod header;
mod position;
mod row;
mod syntax;
mod title;

use std::fmt::Display;
use std::path::{Path, PathBuf};

use self::header::Header;
pub(crate) use self::position::{Hints, Position};
pub(crate) use self::row::Row;
use self::syntax::{is_comment, records, with_single_spaces};
pub(crate) use self::title::words;
use crate::error::{line_at, listed, quoted};
use crate::number::DecimalMarks;
use crate::{FileError, read_text};

const MAX_BYTES: u64 = 256 << 20;
const DELIMITERS: &[u8] = b",;\t|";
const MAX_LINE_BYTES: usize = 1 << 20;

/// A column's name, followed by its synonyms. Case, spaces and punctuation do not count.
pub(crate) type Names<'a> = &'a [&'a str];

pub(crate) struct Table {
    path: PathBuf,
    header: Header,
    required: Vec<Column>,
    /// The whole text, with spaces in place of the comments below the header.
    text: Vec<u8>,
    /// The number of the first line below the header.
    first_line: u64,
    marks: DecimalMarks,
    row_count: usize,
}

/// A column of one [`Table`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Column(usize);

impl Table {
    /// The header is the first line that has all the `required` columns.
    pub(crate) fn read<const N: usize>(
        path: &Path,
        required: [Names<'_>; N],
        max_rows: usize,
    ) -> Result<(Self, [Column; N]), FileError> {
        let table = Self::parse(path, read_text(path, MAX_BYTES)?, &required, max_rows)?;
        let columns = std::array::from_fn(|i| table.required[i]);
        Ok((table, columns))
    }

    /// Like [`Table::read`], for a table that has the `usual` columns or else the `other` ones.
    pub(crate) fn read_either(
        path: &Path,
        [usual, other]: [&[Names<'_>]; 2],
        max_rows: usize,
    ) -> Result<(Self, Vec<Column>), FileError> {
        let text = read_text(path, MAX_BYTES)?;
        let is_other = !Self::has_header(&text, usual) && Self::has_header(&text, other);
        let table = Self::parse(path, text, if is_other { other } else { usual }, max_rows)?;
        let columns = table.required.clone();
        Ok((table, columns))
    }

    /// The column that has the name or, failing that, one of the synonyms.
    pub(crate) fn column(&self, names: Names<'_>) -> Result<Option<Column>, FileError> {
        self.header.column(names).map_err(|cause| self.header_error(cause))
    }

    /// Like [`Table::column`], with a warning if there is none but another may be meant for it.
    pub(crate) fn optional_column(&self, names: Names<'_>) -> Result<Option<Column>, FileError> {
        self.optional_columns([names]).map(|[column]| column)
    }

    /// The same for several at once. A column that is one of them is never taken for a slip of another.
    pub(crate) fn optional_columns<const N: usize>(
        &self,
        names: [Names<'_>; N],
    ) -> Result<[Option<Column>; N], FileError> {
        let mut columns = [None; N];
        for (column, names) in columns.iter_mut().zip(names) {
            *column = self.column(names)?;
        }
        for (column, names) in columns.iter().zip(names) {
            if let (None, Some(title)) = (column, self.header.title_like(names[0], &columns)) {
                let (title, name) = (quoted(title), names[0]);
                self.header_error(format!("the column {title} is ignored; did you mean {name}?"))
                    .warn();
            }
        }
        Ok(columns)
    }

    /// The columns that have one of the names, those with the earlier names first.
    pub(crate) fn columns(&self, names: Names<'_>) -> Vec<Column> {
        names.chunks(1).flat_map(|name| self.header.named(name)).collect()
    }

    /// The column with exactly this title or, failing that, with this name.
    pub(crate) fn column_called(&self, title: &str) -> Result<Column, FileError> {
        if let Some(index) = self.header.titles.iter().position(|found| found == title) {
            return Ok(Column(index));
        }
        self.column(&[title])?.ok_or_else(|| {
            let titles = listed(&self.header.titles);
            self.header_error(format_args!(
                "the header has no column {}; its titles are {titles}",
                quoted(title)
            ))
        })
    }

    /// The columns that have a title and are not required.
    pub(crate) fn other_columns(&self) -> Vec<Column> {
        let all = (0..self.header.titles.len()).map(Column);
        all.filter(|&column| !self.title(column).is_empty() && !self.required.contains(&column))
            .collect()
    }

    pub(crate) fn title(&self, column: Column) -> &str {
        &self.header.titles[column.0]
    }

    pub(crate) fn row_count(&self) -> usize {
        self.row_count
    }

    /// The rows, but for empty ones and the repeats of the header that joining files leaves.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Result<Row<'_>, FileError>> {
        let body = &self.text[self.header.end..];
        let rows = records(body, self.header.delimiter).map(|record| {
            let record = record.map_err(|error| self.error(error))?;
            let (start, line) = record.position().map_or((0, 1), |at| (at.byte(), at.line()));
            // The parser's position is that before the empty lines that it skipped.
            let skipped = body[start as usize..].iter().take_while(|&&byte| byte == b'\n').count();
            Ok(Row { table: self, record, line: self.first_line + line - 1 + skipped as u64 })
        });
        let counts = |row: &Row<'_>| {
            let is_title = |&column: &Column| {
                row.record.get(column.0).is_some_and(|field| self.header.is_title(column, field))
            };
            !row.record.iter().all(|field| syntax::unquoted(field).is_empty())
                && !self.required.iter().rev().all(is_title)
        };
        rows.filter(move |row| row.as_ref().map_or(true, counts))
    }

    pub(crate) fn error(&self, cause: impl Display) -> FileError {
        FileError::new(&self.path, cause)
    }

    pub(crate) fn header_error(&self, cause: impl Display) -> FileError {
        self.error(cause).in_line(self.header.line)
    }

    fn parse(
        path: &Path,
        text: String,
        required: &[Names<'_>],
        max_rows: usize,
    ) -> Result<Self, FileError> {
        let (header, text) = match Self::find_header(&text, required) {
            Some((header, Some(rewritten))) => (header, rewritten),
            Some((header, None)) => (header, text),
            None => {
                return Err(Header::not_found(
                    path,
                    [&text, &with_single_spaces(start_of(&text))],
                    required,
                ));
            }
        };
        let mut table = Self {
            path: path.to_owned(),
            first_line: 0,
            header,
            required: Vec::new(),
            text: Vec::new(),
            marks: DecimalMarks::default(),
            row_count: 0,
        };
        for names in required {
            let column =
                table.column(names)?.expect("the header was chosen for having this column");
            table.required.push(column);
        }
        table.header.take_units(&text, &table.required);
        table.first_line = line_at(&text, table.header.end);
        table.check_preamble(&text)?;
        table.check_quotes(table.header.titles.iter().map(String::as_str), table.header.line)?;
        table.text = table.without_comments(text)?;
        (table.marks, table.row_count) = table.scan(max_rows)?;
        Ok(table)
    }

    fn has_header(text: &str, required: &[Names<'_>]) -> bool {
        Self::find_header(start_of(text), required).is_some()
    }

    /// Also gives the text anew, if its separators are full-width commas or runs of spaces.
    fn find_header(text: &str, required: &[Names<'_>]) -> Option<(Header, Option<String>)> {
        if let Some(header) = Header::find(text, required, DELIMITERS) {
            return Some((header, None));
        }
        let after = |rewrite: fn(&str) -> String, delimiter: u8| {
            let header = Header::find(&rewrite(start_of(text)), required, &[delimiter])?;
            Some((header, Some(rewrite(text))))
        };
        after(|text| text.replace('\u{ff0c}', ","), b',')
            .or_else(|| after(with_single_spaces, b' '))
    }

    /// Comments go before the parser sees them, since they need not close their quotes.
    fn without_comments(&self, text: String) -> Result<Vec<u8>, FileError> {
        let (mut text, mut warned) = (text.into_bytes(), false);
        let lines = text[self.header.end..].split_mut(|&byte| byte == b'\n');
        for (bytes, number) in lines.zip(self.first_line..) {
            if bytes.len() > MAX_LINE_BYTES {
                let cause = "is longer than the limit of 1 MiB; give each row a line of its own";
                return Err(self.error(cause).in_line(number));
            }
            let Some(line) = str::from_utf8(bytes).ok().filter(|line| is_comment(line)) else {
                continue;
            };
            if !warned && !line.trim_start().starts_with("# ") && self.is_as_wide(line) {
                let doubt = "skipped as a comment, as are all like it; put quotes around a value that starts with #";
                self.error(doubt).in_line(number).warn();
                warned = true;
            }
            bytes.fill(b' ');
        }
        Ok(text)
    }

    fn is_as_wide(&self, line: &str) -> bool {
        line.split(char::from(self.header.delimiter)).count() == self.header.titles.len()
            || self.looks_like_row(line)
    }
}

/// The whole lines in which the header and the first rows are looked for.
fn start_of(text: &str) -> &str {
    let lines = text.split_inclusive('\n').take(2 * header::MAX_PREAMBLE_LINES);
    &text[..lines.map(str::len).sum()]
}
