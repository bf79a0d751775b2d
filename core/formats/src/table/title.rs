//! Whether a column's title is a name that is looked for.

use crate::number::plain;

/// The words that may stand around `x` or `y` in the title of a position, as in `robot_pos_x`.
const POSITION_WORDS: [&str; 27] = [
    "pos",
    "position",
    "pose",
    "coord",
    "coordinate",
    "loc",
    "location",
    "robot",
    "vehicle",
    "agv",
    "amr",
    "rx",
    "receiver",
    "ap",
    "map",
    "world",
    "global",
    "amcl",
    "gt",
    "true",
    "ref",
    "field",
    "m",
    "metres",
    "meters",
    "in",
    "translation",
];

/// A name that is looked for, ready to compare with many titles.
pub(super) enum Name<'a> {
    /// Its [`key`]. A title may add the unit "m".
    Whole(String),
    /// Written as `*x`: that axis among words for a position.
    Axis(&'a str),
}

impl<'a> Name<'a> {
    pub(super) fn new(name: &'a str) -> Self {
        name.strip_prefix('*')
            .map_or_else(|| Self::Whole(key(name.trim_end_matches("_m"))), Self::Axis)
    }

    /// `title_key` is the title's [`key`].
    pub(super) fn fits(&self, title: &str, title_key: &str) -> bool {
        const UNITS: [&str; 9] =
            ["", "m", "metre", "metres", "meter", "meters", "inm", "inmetres", "inmeters"];
        match self {
            Self::Whole(name) => {
                title_key.strip_prefix(name).is_some_and(|unit| UNITS.contains(&unit))
            }
            Self::Axis(axis) if title_key.contains(axis) => {
                let mut words = words(title);
                words.retain(|word| !POSITION_WORDS.contains(&word.as_str()));
                words == [*axis]
            }
            Self::Axis(_) => false,
        }
    }
}

/// What counts of a title: its letters and digits, in lower case.
pub(super) fn key(title: &str) -> String {
    if title.is_ascii() {
        let mut key = title.to_ascii_lowercase();
        key.retain(|c| c.is_ascii_alphanumeric());
        return key;
    }
    let letters = plain(title).replace('°', "deg");
    letters.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The runs of letters in a title, in lower case. `posX` has two, and `dBm` has one.
pub(crate) fn words(title: &str) -> Vec<String> {
    let mut spaced = String::new();
    for letter in plain(title).replace("dB", "db").chars() {
        if letter.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    let words = spaced.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
    words.map(str::to_lowercase).collect()
}
