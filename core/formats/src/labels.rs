use std::path::Path;

use crate::{FileError, read_text};

/// Reads the names of a model's classes, one to a line.
pub fn read_labels(path: &Path) -> Result<Vec<String>, FileError> {
    let text = read_text(path, 16 << 20)?;
    // An empty line in the middle may be a class or a slip, and a wrong guess would shift all names.
    let label = |(line, number): (&str, u64)| match line.trim() {
        "" => Err(FileError::new(path, "is empty; give each class one line with its name")
            .in_line(number)),
        name => Ok(name.to_owned()),
    };
    text.trim_end().lines().zip(1..).map(label).collect()
}
