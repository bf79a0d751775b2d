use std::fmt::Display;
use std::ops::RangeInclusive;

/// A value that cannot be used, with the name of the field that held it.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{field} {problem}")]
pub struct InvalidValue {
    field: String,
    problem: String,
}

impl InvalidValue {
    /// `problem` continues a sentence that starts with the field: "must be positive".
    pub fn new(field: impl Into<String>, problem: impl Into<String>) -> Self {
        Self { field: field.into(), problem: problem.into() }
    }

    /// Passes `value` through if it lies in `range`. NaN never does.
    pub fn check<T: PartialOrd + Display>(
        field: &str,
        value: T,
        range: RangeInclusive<T>,
    ) -> Result<T, Self> {
        if range.contains(&value) {
            return Ok(value);
        }
        let (least, most) = range.into_inner();
        Err(Self::new(field, format!("must be between {least} and {most}, not {value}")))
    }

    /// Checks that `id` can name something: 1 to 128 bytes of printable text.
    pub fn check_id(field: &str, id: &str) -> Result<(), Self> {
        if id.is_empty() || id.len() > 128 || id.contains(char::is_control) {
            return Err(Self::new(field, "must be 1 to 128 bytes of printable text"));
        }
        Ok(())
    }

    /// Turns the field `x` into `parent.x`.
    #[must_use]
    pub fn within(self, parent: impl Display) -> Self {
        Self { field: format!("{parent}.{}", self.field), ..self }
    }

    /// The name of the field.
    pub fn field(&self) -> &str {
        &self.field
    }
}
