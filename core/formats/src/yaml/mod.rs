//! The small YAML files that put an image in a frame.

mod syntax;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use radioway_grid::{Frame, InvalidValue, Pose};
use serde_yaml_ng::Value;

use crate::error::quoted;
use crate::number::plain;
use crate::spelling::is_slip;
use crate::{FileError, file, nearest_name, read_text, resolve, text};

const MAX_BYTES: u64 = 1 << 20;

pub(crate) struct Yaml {
    path: PathBuf,
    text: String,
    fields: BTreeMap<String, Value>,
}

impl Yaml {
    pub(crate) fn read(path: &Path) -> Result<Self, FileError> {
        Self::parse(path, read_text(path, MAX_BYTES)?)
    }

    /// Like [`Yaml::read`], but it says nothing and leaves a pipe alone.
    pub(crate) fn peek(path: &Path) -> Option<Self> {
        Self::parse(path, text::decode(file::peek(path, MAX_BYTES)).0).ok()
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
        let values = value.as_sequence().map_or(std::slice::from_ref(value), Vec::as_slice);
        values.iter().map(|value| self.scalar(key, value)).collect()
    }

    /// One of `words`, in any case. The first is the default.
    pub(crate) fn word(
        &self,
        key: &str,
        words: &[&'static str],
    ) -> Result<&'static str, FileError> {
        let text = if self.has(key) { self.text(key)? } else { words[0].to_owned() };
        words.iter().copied().find(|word| word.eq_ignore_ascii_case(&plain(&text))).ok_or_else(
            || {
                let problem = format!("must be one of {}, not {}", words.join(", "), quoted(&text));
                self.error_in(key, problem)
            },
        )
    }

    /// A list of exactly `N` numbers, which is described as `form` if it is not.
    pub(crate) fn numbers<const N: usize>(
        &self,
        key: &str,
        form: &str,
    ) -> Result<[f64; N], FileError> {
        self.numbers_in(key, self.value(key)?, form)
    }

    /// A list of such lists.
    pub(crate) fn lists_of_numbers<const N: usize>(
        &self,
        key: &str,
        form: &str,
    ) -> Result<Vec<[f64; N]>, FileError> {
        let value = self.value(key)?;
        let lists = value.as_sequence().map_or(std::slice::from_ref(value), Vec::as_slice);
        lists.iter().map(|list| self.numbers_in(key, list, form)).collect()
    }

    /// The file that `key` names.
    pub(crate) fn file(&self, key: &str) -> Result<PathBuf, FileError> {
        Ok(resolve(&self.path, &self.text(key)?))
    }

    /// The files that `key` names.
    pub(crate) fn files(&self, key: &str) -> Result<impl Iterator<Item = PathBuf>, FileError> {
        Ok(self.texts(key)?.into_iter().map(|name| resolve(&self.path, &name)))
    }

    /// The frame that `resolution` and `origin` give to an image of this size.
    pub(crate) fn frame(&self, (width, height): (u32, u32)) -> Result<Frame, FileError> {
        let [x, y, yaw] = self.numbers("origin", "[x, y, yaw]")?;
        Frame::new(width, height, self.number("resolution")?, Pose::new(x, y, yaw))
            .map_err(|error| self.invalid(&error))
    }

    /// Refuses any other key, with the nearest right one.
    pub(crate) fn only(&self, keys: &[&str]) -> Result<(), FileError> {
        let Some(wrong) = self.fields.keys().find(|key| !keys.contains(&key.as_str())) else {
            return Ok(());
        };
        let cause = format!(
            "the field {} is unknown; did you mean {}? The fields are {}",
            quoted(wrong),
            nearest_name(wrong, keys.iter().copied()).unwrap_or_default(),
            keys.join(", ")
        );
        Err(self.error_at(wrong, cause))
    }

    /// Warns of each key that looks like a misspelling of one of `keys`, if that one is missing.
    pub(crate) fn warn_of_slips(&self, keys: &[&str]) {
        for key in keys.iter().filter(|key| !self.fields.contains_key(**key)) {
            if let Some(slip) = self.fields.keys().find(|found| is_slip(found, key)) {
                let doubt = format!("the field {} is ignored; did you mean {key}?", quoted(slip));
                self.error_at(slip, doubt).warn();
            }
        }
    }

    pub(crate) fn error(&self, cause: impl Display) -> FileError {
        FileError::new(&self.path, cause)
    }

    /// `problem` continues a sentence that starts with the key.
    pub(crate) fn error_in(&self, key: &str, problem: impl Display) -> FileError {
        self.error_at(key, format_args!("{key} {problem}"))
    }

    pub(crate) fn invalid(&self, error: &InvalidValue) -> FileError {
        self.error_at(error.field().split('.').next().unwrap_or_default(), error)
    }

    fn parse(path: &Path, text: String) -> Result<Self, FileError> {
        // The fence around a block that was copied from a manual becomes a comment.
        let unfenced =
            |line: &str| if line.starts_with("```") { format!("#{line}") } else { line.to_owned() };
        let text: String = text.split_inclusive('\n').map(unfenced).collect();
        Ok(Self { path: path.to_owned(), fields: syntax::parse(path, &text)?, text })
    }

    /// An error in the line that starts with `key`, if there is one.
    fn error_at(&self, key: &str, cause: impl Display) -> FileError {
        let has_key = |line: &str| {
            line.split_once(':').is_some_and(|(start, _)| start.trim().eq_ignore_ascii_case(key))
        };
        match self.text.lines().position(has_key) {
            Some(index) => self.error(cause).in_line(index as u64 + 1),
            None => self.error(cause),
        }
    }

    fn value(&self, key: &str) -> Result<&Value, FileError> {
        self.fields.get(key).filter(|value| !value.is_null()).ok_or_else(|| {
            self.error_at(key, format_args!("the field {key} is missing; add \"{key}: VALUE\""))
        })
    }

    fn scalar(&self, key: &str, value: &Value) -> Result<String, FileError> {
        match value {
            Value::String(text) => Ok(text.trim().to_owned()),
            Value::Number(number) => Ok(number.to_string()),
            Value::Bool(flag) => Ok(flag.to_string()),
            _ => Err(self.error_in(key, "must be a single value")),
        }
    }

    fn numbers_in<const N: usize>(
        &self,
        key: &str,
        list: &Value,
        form: &str,
    ) -> Result<[f64; N], FileError> {
        let values = list.as_sequence().map(Vec::as_slice).unwrap_or_default();
        let numbers =
            values.iter().map(|value| self.finite(key, value)).collect::<Result<Vec<_>, _>>()?;
        numbers
            .try_into()
            .map_err(|_| self.error_in(key, format_args!("must be {form}, with decimal points")))
    }

    fn finite(&self, key: &str, value: &Value) -> Result<f64, FileError> {
        let text = self.scalar(key, value)?;
        plain(&text).parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| {
            let advice = "write a finite number, with a decimal point";
            self.error_in(key, format_args!("holds {}; {advice}", quoted(&text)))
        })
    }
}
