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

/// Case, spaces and punctuation do not count, and the title may add the unit "m". A name such as `*x`
/// stands for that axis among words for a position.
pub(super) fn is_named(title: &str, name: &str) -> bool {
    const UNITS: [&str; 9] =
        ["", "m", "metre", "metres", "meter", "meters", "inm", "inmetres", "inmeters"];
    if let Some(axis) = name.strip_prefix('*') {
        let mut words = words(title);
        words.retain(|word| !POSITION_WORDS.contains(&word.as_str()));
        return words == [axis];
    }
    key(title)
        .strip_prefix(&key(name.trim_end_matches("_m")))
        .is_some_and(|unit| UNITS.contains(&unit))
}

/// What counts of a title: its letters and digits, in lower case.
pub(super) fn key(title: &str) -> String {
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
