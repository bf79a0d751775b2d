//! Which of a survey's columns hold signals.

use super::signal_values::is_stand_in;
use crate::error::listed;
use crate::table::{Column, Names, Table, words};
use crate::{FileError, number};

/// The titles of the one column of signals, beside one that names the transmitter.
pub(super) const SIGNAL: Names<'_> = &[
    "rssi",
    "rssi_dbm",
    "dbm",
    "signal",
    "signal_dbm",
    "signal_strength",
    "rsrp",
    "rsrp_dbm",
    "rss",
    "level",
];
/// A title with one of these words is that of a signal,
const SIGNAL_WORDS: [&str; 5] = ["rssi", "rsrp", "rss", "signal", "dbm"];
/// unless it has one of these too. Such a column may hold negative numbers, and yet is no signal.
const OTHER_WORDS: [&str; 27] = [
    "x",
    "y",
    "z",
    "roll",
    "pitch",
    "heading",
    "yaw",
    "theta",
    "time",
    "timestamp",
    "ts",
    "lat",
    "lon",
    "latitude",
    "longitude",
    "altitude",
    "noise",
    "snr",
    "sinr",
    "rsrq",
    "quality",
    "std",
    "stddev",
    "variance",
    "txpower",
    "threshold",
    "temperature",
];

/// How many of a column's values are of each kind. Empty ones and stand-ins count as neither.
#[derive(Debug, Clone, Copy, Default)]
struct Tally {
    signals: usize,
    others: usize,
}

/// With `has_name`, a column may name the transmitter, so one column of signals is enough.
pub(super) fn choose(table: &Table, has_name: bool) -> Result<Vec<Column>, FileError> {
    let columns = table.other_columns();
    let tallies = tally(table, &columns);
    let words_of = |column| words(table.title(column));
    let is_marked =
        |column| words_of(column).iter().any(|word| SIGNAL_WORDS.contains(&word.as_str()));
    // An access point may well be called "noise-lab" or "hall X", so few words make another column.
    let is_other = |column| {
        let words = words_of(column);
        let is_other_word = |word: &String| OTHER_WORDS.contains(&word.as_str());
        words == ["floor"]
            || words.iter().any(|word| is_other_word(word) && (word.len() > 1 || words.len() == 1))
    };
    let candidates =
        || columns.iter().copied().zip(&tallies).filter(|&(column, _)| !is_other(column));

    let mut chosen: Vec<_> =
        if has_name { table.column(SIGNAL)?.into_iter().collect() } else { Vec::new() };
    if chosen.is_empty() {
        chosen.extend(candidates().map(|(column, _)| column).filter(|&column| is_marked(column)));
    }
    if chosen.is_empty() {
        chosen.extend(
            candidates()
                .filter(|(_, tally)| tally.signals > tally.others)
                .map(|(column, _)| column),
        );
    }
    let is_known_other = |column| {
        words_of(column).iter().all(|word| {
            OTHER_WORDS.contains(&word.as_str())
                || SIGNAL_WORDS.contains(&word.as_str())
                || word == "floor"
        }) && is_other(column)
    };
    let doubtful = columns.iter().zip(&tallies).filter(|&(column, tally)| {
        tally.signals > 0 && !chosen.contains(column) && !is_known_other(*column)
    });
    let doubtful: Vec<_> = doubtful.map(|(&column, _)| table.title(column)).collect();
    if !doubtful.is_empty() {
        let doubt = format!(
            "the columns [{}] are left out, though they hold values like dBm; to use them, name each signal with --signal-column",
            listed(doubtful)
        );
        table.header_error(doubt).warn();
    }
    Ok(chosen)
}

fn tally(table: &Table, columns: &[Column]) -> Vec<Tally> {
    let mut tallies = vec![Tally::default(); columns.len()];
    for row in table.rows().flatten() {
        for (tally, &column) in tallies.iter_mut().zip(columns) {
            match row.optional_text(Some(column)).filter(|text| !is_stand_in(text)) {
                Some(text) if is_signal(text) => tally.signals += 1,
                Some(_) => tally.others += 1,
                None => {}
            }
        }
    }
    tallies
}

/// Any unit after the number still counts, so that the column is refused and not left out.
fn is_signal(text: &str) -> bool {
    matches!(number::value(number::split_unit(text).0), Some(-160.0..=-10.0))
}
