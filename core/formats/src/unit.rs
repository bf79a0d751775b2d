//! The units that people write after a number, or in a row under the titles.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    Metres,
    /// A signal's strength. People also write it as dB.
    Dbm,
    Decibels,
    Degrees,
    Seconds,
    None,
}

/// Units that no column is read in. Knowing them tells a row of units from a damaged row.
const OTHER_UNITS: [&str; 17] = [
    "mm", "cm", "dm", "km", "ft", "feet", "in", "inch", "px", "pixel", "pixels", "cells", "%",
    "mw", "w", "rad", "asu",
];

impl Unit {
    const ALL: [Self; 5] = [Self::Metres, Self::Dbm, Self::Decibels, Self::Degrees, Self::Seconds];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Metres => "metres",
            Self::Dbm => "dBm",
            Self::Decibels => "dB",
            Self::Degrees => "degrees",
            Self::Seconds => "seconds",
            Self::None => "no unit",
        }
    }

    /// Whether `text` is this unit, in any case and with or without brackets.
    pub(crate) fn is_spelt(self, text: &str) -> bool {
        let spellings: &[&str] = match self {
            Self::Metres => &["m", "metre", "metres", "meter", "meters"],
            Self::Dbm => &["dbm", "db"],
            Self::Decibels => &["db"],
            Self::Degrees => &["°", "deg", "degree", "degrees"],
            Self::Seconds => &["s", "sec", "second", "seconds"],
            Self::None => &[],
        };
        is_one_of(text, spellings)
    }

    /// Whether `text` is a unit that some column is read in.
    pub(crate) fn is_ours(text: &str) -> bool {
        Self::ALL.iter().any(|unit| unit.is_spelt(text))
    }

    /// Whether `text` is a unit that no column is read in.
    pub(crate) fn is_foreign(text: &str) -> bool {
        is_one_of(text, &OTHER_UNITS)
    }
}

fn is_one_of(text: &str, spellings: &[&str]) -> bool {
    let bare = text.trim_matches(['(', ')', '[', ']', ' ']);
    spellings.iter().any(|spelling| spelling.eq_ignore_ascii_case(bare))
}
