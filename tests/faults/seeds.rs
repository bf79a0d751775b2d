//! Which seeds a sweep runs.

use std::ops::Range;

/// Those that `RADIOWAY_SEEDS` names, as `7` or `0..10000`, or else the sample.
pub(crate) fn chosen_or(sample: Range<u64>) -> Range<u64> {
    let Ok(text) = std::env::var("RADIOWAY_SEEDS") else { return sample };
    let number = |text: &str| text.parse::<u64>().expect("RADIOWAY_SEEDS is like 7 or 0..10000");
    match text.split_once("..") {
        Some((first, end)) => number(first)..number(end),
        None => number(&text)..number(&text) + 1,
    }
}
