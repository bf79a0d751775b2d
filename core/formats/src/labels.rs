use std::path::Path;

use crate::error::quoted;
use crate::{FileError, read_text};

/// Reads the names of a model's classes, one to a line.
pub fn read_labels(path: &Path) -> Result<Vec<String>, FileError> {
    let text = read_text(path, 16 << 20)?;
    let label = |(line, number): (&str, u64)| {
        let problem = match line.trim() {
            // It may be a class or a slip, and a wrong guess would shift all names.
            "" => "is empty".to_owned(),
            name if name.contains(|c: char| c.is_control() && c != '\t') => {
                format!("{} holds a control character", quoted(name))
            }
            name => return Ok(name.to_owned()),
        };
        let cause = format!("{problem}; give each class one line with its name");
        Err(FileError::new(path, cause).in_line(number))
    };
    text.trim_end().split('\n').zip(1..).map(label).collect()
}
