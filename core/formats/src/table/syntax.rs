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

/// The text with one space between the values of a line, and none at its ends.
pub(super) fn with_single_spaces(text: &str) -> String {
    let mut spaced = String::with_capacity(text.len());
    for line in text.lines() {
        let mut is_quoted = false;
        for character in line.trim().chars() {
            is_quoted ^= character == '"';
            if is_quoted || !character.is_whitespace() {
                spaced.push(character);
            } else if !spaced.ends_with(' ') {
                spaced.push(' ');
            }
        }
        spaced.push('\n');
    }
    spaced
}
