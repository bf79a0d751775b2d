//! Parsers for the values of flags.

use std::str::FromStr;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use radioway_grid::Point;
use strum::VariantNames;

/// The address that `serve` listens on, and that other commands look for it at.
pub(crate) const DEFAULT_ADDRESS: &str = "127.0.0.1:50051";
pub(crate) const DASHBOARD_ADDRESS: &str = "127.0.0.1:8080";

/// One of the names of an enum, all of which `--help` lists.
pub(crate) fn one_of<T>() -> impl TypedValueParser<Value = T>
where
    T: VariantNames + FromStr<Err = strum::ParseError> + Clone + Send + Sync + 'static,
{
    PossibleValuesParser::new(T::VARIANTS).try_map(|name| name.parse::<T>())
}

/// `X,Y` in metres.
pub(crate) fn point(text: &str) -> Result<Point, String> {
    let text = text.replace('\u{2212}', "-");
    let numbers: Result<Vec<f64>, _> =
        text.trim_matches(['(', ')']).split(',').map(|part| part.trim().parse()).collect();
    match numbers.as_deref() {
        Ok(&[x, y]) => Point::new(x, y).checked().map_err(|error| error.to_string()),
        _ => Err("expected X,Y in metres, such as -3.5,2".into()),
    }
}

/// A finite number that is not negative.
pub(crate) fn amount(text: &str) -> Result<f64, String> {
    let amount =
        text.trim().parse().ok().filter(|amount: &f64| amount.is_finite() && *amount >= 0.0);
    amount.ok_or_else(|| "expected a number of 0 or more, such as 0.5".into())
}

/// A finite number above 0.
pub(crate) fn positive(text: &str) -> Result<f64, String> {
    amount(text)
        .ok()
        .filter(|&amount| amount > 0.0)
        .ok_or_else(|| "expected a number above 0, such as 0.5".into())
}
