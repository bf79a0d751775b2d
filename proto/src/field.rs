//! Checks of single fields, which put the field's name in the error.

use radioway_grid::InvalidValue;

/// Checks a message field that must be set.
pub fn required<M, T>(name: &str, field: Option<M>) -> Result<T, InvalidValue>
where
    T: TryFrom<M, Error = InvalidValue>,
{
    optional(name, field)?.ok_or_else(|| InvalidValue::new(name, "is required"))
}

/// Checks a message field if it is set.
pub fn optional<M, T>(name: &str, field: Option<M>) -> Result<Option<T>, InvalidValue>
where
    T: TryFrom<M, Error = InvalidValue>,
{
    field.map(T::try_from).transpose().map_err(|error| error.within(name))
}

/// Checks a repeated field of at most `max` messages.
pub fn each<M, T>(name: &str, field: Vec<M>, max: usize) -> Result<Vec<T>, InvalidValue>
where
    T: TryFrom<M, Error = InvalidValue>,
{
    InvalidValue::check("length", field.len(), 0..=max).map_err(|error| error.within(name))?;
    let check = |(i, message)| {
        T::try_from(message).map_err(|error| error.within(format_args!("{name}[{i}]")))
    };
    field.into_iter().enumerate().map(check).collect()
}

/// Checks that an enum field holds a value that this release knows.
pub fn enum_field<E: TryFrom<i32>>(name: &str, value: i32) -> Result<E, InvalidValue> {
    E::try_from(value)
        .map_err(|_| InvalidValue::new(name, format!("has the unknown value {value}")))
}

/// Checks the id of a vehicle or a node: 1 to 128 bytes of printable text.
pub fn checked_id(name: &str, id: String) -> Result<String, InvalidValue> {
    InvalidValue::check_id(name, &id).map(|()| id)
}
