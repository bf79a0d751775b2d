//! YAML as people type it.

use std::collections::BTreeMap;
use std::path::Path;

use serde_yaml_ng::Value;

use crate::FileError;
use crate::error::quoted;

/// The parser's time grows with the square of the depth of brackets. Our files need one level.
const MAX_DEPTH: usize = 64;

/// The fields at the top level, with their keys in lower case.
pub(super) fn parse(path: &Path, text: &str) -> Result<BTreeMap<String, Value>, FileError> {
    let mut depth = 0_usize;
    for (line, number) in text.lines().zip(1..) {
        for byte in line.bytes() {
            depth += usize::from(b"[{".contains(&byte));
            depth = depth.saturating_sub(usize::from(b"]}".contains(&byte)));
            if depth > MAX_DEPTH {
                let cause = format!("opens more than {MAX_DEPTH} brackets; close some");
                return Err(FileError::new(path, cause).in_line(number));
            }
        }
    }
    const FORM: &str = "write lines such as \"resolution: 0.05\", with a space after the colon";
    let mended: String = text.split_inclusive('\n').map(mend).collect();
    let mapping = match serde_yaml_ng::from_str(&mended) {
        Ok(Value::Mapping(mapping)) => mapping,
        Ok(_) => return Err(FileError::new(path, format_args!("has no fields; {FORM}"))),
        Err(error) => {
            return Err(FileError::new(path, format_args!("is not valid YAML: {error}; {FORM}")));
        }
    };
    let mut fields = BTreeMap::new();
    for (key, value) in mapping {
        if let Some(key) = key.as_str().map(str::to_lowercase)
            && fields.insert(key.clone(), value).is_some()
        {
            let cause = format!("the field {} is given twice; delete one", quoted(&key));
            return Err(FileError::new(path, cause));
        }
    }
    Ok(fields)
}

/// Mends what YAML forbids and editors write: tabs, the spaces and quotes of a word processor, and
/// a Windows path in double quotes, whose backslashes would start escapes.
fn mend(line: &str) -> String {
    let mut line = line.replace(['\t', '\u{a0}'], " ");
    if line.contains(": \u{201c}") && !line.contains('"') {
        line = line.replace(['\u{201c}', '\u{201d}'], "\"");
    }
    let piece = |(i, piece): (usize, &str)| match i % 2 == 1 && is_windows_path(piece) {
        true => piece.replace('\\', "/"),
        false => piece.to_owned(),
    };
    line.split('"').enumerate().map(piece).collect::<Vec<_>>().join("\"")
}

/// Whether this names a data file, with a backslash that no program would have written as an escape.
fn is_windows_path(text: &str) -> bool {
    let is_escape = |rest: &str| {
        let hex = |digits| {
            rest.get(1..=digits).is_some_and(|code| code.bytes().all(|b| b.is_ascii_hexdigit()))
        };
        match rest.chars().next() {
            Some('x') => hex(2),
            Some('u') => hex(4),
            Some('U') => hex(8),
            _ => false,
        }
    };
    let endings = [".pgm", ".png", ".bmp", ".ppm", ".pnm", ".npy"];
    endings.iter().any(|ending| text.to_lowercase().ends_with(ending))
        && !text.replace("\\\\", "/").split('\\').skip(1).all(is_escape)
}
