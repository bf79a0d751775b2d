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

    /// One value, or a list of them.
    pub(crate) fn texts(&self, key: &str) -> Result<Vec<String>, FileError> {
        let value = self.value(key)?;
        value
            .as_sequence()
            .map_or(std::slice::from_ref(value), Vec::as_slice)
            .iter()
            .map(|value| self.scalar(key, value))
            .collect()
    }

    /// One of `words`, in any case. The first is the default.
    pub(crate) fn word(
        &self,
        key: &str,
        words: &[&'static str],
    ) -> Result<&'static str, FileError> {
        let text = if self.has(key) { self.text(key)? } else { words[0].to_owned() };
        let found = words.iter().copied().find(|word| word.eq_ignore_ascii_case(&text));
        found.ok_or_else(|| {
            self.error(format_args!(
                "{key} must be one of {}, not {}",
                words.join(", "),
                quoted(&text)
            ))
        })
    }

    /// A list of exactly `N` numbers, which is described as `form` if it is not.
    pub(crate) fn numbers<const N: usize>(
        &self,
        key: &str,
        form: &str,
    ) -> Result<[f64; N], FileError> {
        let values = self.value(key)?.as_sequence().map(Vec::as_slice).unwrap_or_default();
        let numbers =
            values.iter().map(|value| self.finite(key, value)).collect::<Result<Vec<_>, _>>()?;
        numbers
            .try_into()
            .map_err(|_| self.error(format_args!("{key} must be {form}, with decimal points")))
    }

    /// The file that `key` names.
    pub(crate) fn file(&self, key: &str) -> Result<PathBuf, FileError> {
        Ok(resolve(&self.path, &self.text(key)?))
    }

    /// The files that `key` names.
    pub(crate) fn files(&self, key: &str) -> Result<Vec<PathBuf>, FileError> {
        Ok(self.texts(key)?.iter().map(|name| resolve(&self.path, name)).collect())
    }

    /// The frame that `resolution` and `origin` give to an image of this size.
    pub(crate) fn frame(&self, width: u32, height: u32) -> Result<Frame, FileError> {
        let [x, y, yaw] = self.numbers("origin", "[x, y, yaw]")?;
        Frame::new(width, height, self.number("resolution")?, Pose::new(x, y, yaw))
            .map_err(|error| self.error(error))
    }

    /// Refuses any other key, with the nearest right one.
    pub(crate) fn only(&self, keys: &[&str]) -> Result<(), FileError> {
        let Some(wrong) = self
            .fields
            .keys()
            .map(|key| key.as_str().unwrap_or_default())
            .find(|key| !keys.contains(key))
        else {
            return Ok(());
        };
        let nearest = keys.iter().max_by(|a, b| {
            strsim::jaro_winkler(wrong, a).total_cmp(&strsim::jaro_winkler(wrong, b))
        });
        Err(self.error(format_args!(
            "the field {} is unknown; did you mean {}? The fields are {}",
            quoted(wrong),
            nearest.unwrap_or(&""),
            keys.join(", ")
        )))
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
