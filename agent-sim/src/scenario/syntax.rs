//! What to tell someone whose TOML does not parse.

use std::path::Path;

use radioway_formats::{FileError, nearest_name};

/// Names the line, and for a misspelt key or word the nearest right one.
pub(super) fn explain(error: &toml::de::Error, text: &str, path: &Path) -> FileError {
    let message = error.message().trim();
    let offset = error.span().map_or(0, |span| span.start);
    let index = text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
    let line = text.lines().nth(index).unwrap_or_default().trim_matches([' ', '\t']);

    // Serde says: unknown field `x`, expected one of `a`, `b`.
    let mut names = message.split('`').skip(1).step_by(2);
    let wrong = names.next().filter(|_| message.starts_with("unknown"));
    let cause = match wrong.and_then(|wrong| nearest_name(wrong, names)) {
        Some(nearest) => format!("{message}; did you mean `{nearest}`?"),
        None if message.starts_with("missing field") => format!("{message}; add it"),
        None => {
            let start: String = line.chars().take(80).collect();
            format!("{message}, in {start:?}; {}", advice(line))
        }
    };
    FileError::new(path, cause).in_line(index as u64 + 1)
}

fn advice(line: &str) -> &'static str {
    if line.contains('\\') {
        "put a Windows path in single quotes"
    } else if line.contains(['\u{a0}', '\u{2018}', '\u{201c}', '\u{201e}', '\u{2013}', '\u{2212}'])
    {
        "type plain quotes, spaces and minus signs in place of a word processor's"
    } else {
        "write key = value, with quotes around text only, and decimal points in numbers"
    }
}
