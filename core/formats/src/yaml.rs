//! The small YAML files that put an image in a frame.

use std::path::{Path, PathBuf};

use radioway_grid::{Frame, Pose};
use serde_yaml_ng::{Mapping, Value};

use crate::error::quoted;
use crate::number::plain;
use crate::{FileError, read_text, resolve};

pub(crate) struct Yaml {
    path: PathBuf,
    fields: Mapping,
}

impl Yaml {
    pub(crate) fn read(path: &Path) -> Result<Self, FileError> {
        let text = read_text(path, 1 << 20)?.replace(['\t', '\u{a0}'], " ");
        match serde_yaml_ng::from_str(&text) {
            Ok(Value::Mapping(fields)) => Ok(Self { path: path.to_owned(), fields }),
            Ok(_) => Err(FileError::new(path, "should hold lines such as \"image: map.pgm\"")),
            Err(error) => Err(FileError::new(path, format_args!("is not valid YAML: {error}"))),
        }
    }

    pub(crate) fn has(&self, key: &str) -> bool {
        self.fields.get(key).is_some_and(|value| !value.is_null())
    }

    pub(crate) fn text(&self, key: &str) -> Result<String, FileError> {
        self.scalar(key, self.value(key)?)
    }

    pub(crate) fn number(&self, key: &str) -> Result<f64, FileError> {
        self.finite(key, self.value(key)?)
    }

    /// The file that `key` names.
    pub(crate) fn file(&self, key: &str) -> Result<PathBuf, FileError> {
        Ok(resolve(&self.path, &self.text(key)?))
    }

    /// The frame that `resolution` and `origin` give to an image of this size.
    pub(crate) fn frame(&self, width: u32, height: u32) -> Result<Frame, FileError> {
        let Some([x, y, yaw]) = self.value("origin")?.as_sequence().map(Vec::as_slice) else {
            return Err(self.error("origin must be [x, y, yaw], with decimal points"));
        };
        let origin = Pose::new(
            self.finite("origin", x)?,
            self.finite("origin", y)?,
            self.finite("origin", yaw)?,
        );
        Frame::new(width, height, self.number("resolution")?, origin)
            .map_err(|error| self.error(error))
    }

    pub(crate) fn error(&self, cause: impl std::fmt::Display) -> FileError {
        FileError::new(&self.path, cause)
    }

    fn value(&self, key: &str) -> Result<&Value, FileError> {
        self.fields
            .get(key)
            .filter(|value| !value.is_null())
            .ok_or_else(|| self.error(format_args!("the field {key} is missing")))
    }

    fn scalar(&self, key: &str, value: &Value) -> Result<String, FileError> {
        match value {
            Value::String(text) => Ok(text.trim().to_owned()),
            Value::Number(number) => Ok(number.to_string()),
            Value::Bool(flag) => Ok(flag.to_string()),
            _ => Err(self.error(format_args!("{key} must be a single value"))),
        }
    }

    fn finite(&self, key: &str, value: &Value) -> Result<f64, FileError> {
        let text = self.scalar(key, value)?;
        let number = plain(&text).parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| {
            self.error(format_args!(
                "{key} holds {}, which is not a finite number with a decimal point",
                quoted(&text)
            ))
        })
    }
}
