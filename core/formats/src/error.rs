use std::fmt::{self, Write};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// A file that cannot be read or written, and why.
///
/// It prints as one line with no control characters, whatever the file or its name holds.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FileError {
    path: PathBuf,
    line: Option<u64>,
    cause: String,
}

impl FileError {
    /// An error in the file as a whole.
    pub fn new(path: &Path, cause: impl fmt::Display) -> Self {
        Self { path: path.to_owned(), line: None, cause: cause.to_string() }
    }

    /// The same error, in one line of the file. Lines count from 1.
    #[must_use]
    pub fn in_line(self, line: u64) -> Self {
        Self { line: Some(line), ..self }
    }

    pub(crate) fn unreadable(path: &Path, error: &io::Error) -> Self {
        let cause = match error.kind() {
            ErrorKind::NotFound => "there is no such file; check its name and folder".to_owned(),
            ErrorKind::IsADirectory => "it is a folder; name a file in it".to_owned(),
            _ => format!("{error}; check the path and its permissions"),
        };
        Self::new(path, format_args!("cannot be read: {cause}"))
    }

    /// Logs a doubt that need not stop the reading.
    pub(crate) fn warn(self) {
        tracing::warn!("{self}");
    }
}

impl fmt::Display for FileError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.line.map(|line| format!(", line {line}")).unwrap_or_default();
        for character in format!("{}{line}: {}", self.path.display(), self.cause).chars() {
            if character.is_control() {
                write!(f, "{}", character.escape_debug())?;
            } else {
                f.write_char(character)?;
            }
        }
        Ok(())
    }
}

impl std::error::Error for FileError {}

/// A piece of the user's file for a message: quoted, escaped and no longer than a line.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("{:?}...", &text[..cut]),
        None => format!("{text:?}"),
    }
}

/// The number of the line that holds the byte at `offset`.
pub(crate) fn line_at(text: &str, offset: usize) -> u64 {
    text.bytes().take(offset).filter(|&byte| byte == b'\n').count() as u64 + 1
}

/// Pieces of the user's file, each [`quoted`]. Of many, only the first are shown.
pub(crate) fn listed(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const SHOWN: usize = 12;
    let mut texts = texts.into_iter();
    let shown: Vec<_> = texts.by_ref().take(SHOWN).map(|text| quoted(text.as_ref())).collect();
    match texts.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
