//! Records, quotes and comments.

use csv::{ReaderBuilder, StringRecordsIntoIter};

pub(super) fn records(text: &[u8], delimiter: u8) -> StringRecordsIntoIter<&[u8]> {
    let mut reader = ReaderBuilder::new();
    reader.has_headers(false).flexible(true).delimiter(delimiter).from_reader(text).into_records()
}

/// Trims a field, and takes off the quotes that a space after the delimiter hid from the parser.
pub(super) fn unquoted(field: &str) -> &str {
    let field = field.trim();
    field.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).map_or(field, str::trim)
}

/// A spreadsheet's error values start with `#` too, and must not make a row vanish. The fence
/// around a table that was copied from a manual counts as a comment.
pub(super) fn is_comment(line: &str) -> bool {
    const ERRORS: [&str; 8] =
        ["#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#SPILL!", "#VALUE!"];
    let line = line.trim_start();
    let is_error = ERRORS.iter().any(|error| line.starts_with(error));
    (line.starts_with('#') && !is_error) || line.starts_with("```")
}
