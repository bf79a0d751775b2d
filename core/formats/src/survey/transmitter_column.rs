//! Which of a survey's columns tells the transmitters apart.

use std::collections::HashSet;

use radioway_radio::AccessPoints;

use super::signal_columns::SIGNAL;
use crate::error::quoted;
use crate::number;
use crate::table::{Column, Names, Position, Row, Table, words};

/// The usual titles, the best first.
const USUAL: Names<'_> = &[
    "access_point",
    "ap",
    "ap_id",
    "bssid",
    "mac",
    "anchor",
    "beacon",
    "name",
    "id",
    "ap_name",
    "transmitter",
    "cell_id",
    "pci",
    "ssid",
    "essid",
];
/// These may hold a network's name, which many transmitters share.
const NETWORK: Names<'_> = &["ssid", "essid", "name"];
/// A column with one of these words in its title is about the receiver or the time.
const NOT_OF_TRANSMITTER: [&str; 19] = [
    "client",
    "device",
    "phone",
    "receiver",
    "rx",
    "station",
    "sta",
    "user",
    "robot",
    "time",
    "timestamp",
    "ts",
    "sec",
    "date",
    "step",
    "scan",
    "heading",
    "yaw",
    "theta",
];
/// In a table of at least so many rows, a column that never repeats a value only counts the rows.
const MIN_ROWS_OF_COUNTER: usize = 20;

/// What a column's values are like.
struct Profile {
    column: Column,
    /// They are kept only up to one more than there can be access points.
    values: HashSet<String>,
    are_addresses: bool,
    are_words: bool,
    /// How often its value changes from one row to the next while the place stays the same.
    changes_in_place: usize,
}

pub(super) fn has_usual_title(table: &Table) -> bool {
    !table.columns(USUAL).is_empty()
}

/// `None` if all readings in `signal` are of one transmitter. Warns if another column fits better.
pub(super) fn choose(table: &Table, position: Position, signal: Column) -> Option<Column> {
    let mut profiles = profiles(table, position);
    profiles.retain(|profile| profile.column != signal);
    let rows = table.row_count();
    let counts_rows = |profile: &Profile| {
        let never_repeats = profile.values.len() == rows.min(AccessPoints::MAX + 1);
        let is_called_so = table.columns(&USUAL[..2]).contains(&profile.column);
        rows >= MIN_ROWS_OF_COUNTER && never_repeats && !profile.are_addresses && !is_called_so
    };
    let by_title = |column: Column| profiles.iter().find(|profile| profile.column == column);
    let usual: Vec<_> = table.columns(USUAL).into_iter().filter_map(by_title).collect();
    // A column of signals that bears its transmitter's name has no other transmitter.
    let is_general = table.columns(SIGNAL).contains(&signal);
    let by_row =
        |profile: &&Profile| is_general || profile.changes_in_place > 0 || profile.are_addresses;
    let mut chosen = usual.iter().copied().filter(by_row).find(|profile| !counts_rows(profile));

    let count = chosen.map_or(1, |profile| profile.values.len());
    let is_of_transmitter = |profile: &&Profile| {
        !words(table.title(profile.column))
            .iter()
            .any(|word| NOT_OF_TRANSMITTER.contains(&word.as_str()))
    };
    let finer = || {
        profiles
            .iter()
            .filter(is_of_transmitter)
            .filter(|profile| profile.values.len() > count && !counts_rows(profile))
    };
    let title = |profile: &Profile| quoted(table.title(profile.column));
    let addresses =
        finer().filter(|profile| profile.are_addresses).max_by_key(|profile| profile.values.len());
    let is_network = |profile: &Profile| table.columns(NETWORK).contains(&profile.column);
    if let Some(addresses) = addresses.filter(|_| chosen.is_none_or(is_network)) {
        let doubt = format!(
            "the column {} is taken to name the access points, since it holds {} addresses; if that is wrong, name another with --ap-column",
            title(addresses),
            addresses.values.len()
        );
        table.header_error(doubt).warn();
        chosen = Some(addresses);
    } else if let Some(better) =
        addresses.or_else(|| finer().find(|profile| profile.may_name_transmitters(rows, chosen)))
    {
        let taken = match chosen {
            Some(chosen) => format!("the column {} names {count} access points", title(chosen)),
            None => "all readings count as those of one access point".to_owned(),
        };
        let doubt = format!(
            "{taken}, but {} has {} different values; if that tells them apart, name it with --ap-column",
            title(better),
            better.values.len()
        );
        table.header_error(doubt).warn();
    }
    chosen.map(|profile| profile.column)
}

impl Profile {
    /// A few values that take turns at one place, more often than those of `chosen` do. If nothing is
    /// chosen, a few words do too, since a vehicle may log only the access point that serves it.
    fn may_name_transmitters(&self, rows: usize, chosen: Option<&Self>) -> bool {
        let are_few = self.values.len() <= (rows / 3).clamp(2, AccessPoints::MAX);
        are_few
            && chosen.map_or(self.are_words || self.changes_in_place > 0, |chosen| {
                self.changes_in_place > chosen.changes_in_place
            })
    }
}

fn profiles(table: &Table, position: Position) -> Vec<Profile> {
    let profile = |column| Profile {
        column,
        values: HashSet::new(),
        are_addresses: true,
        are_words: true,
        changes_in_place: 0,
    };
    let mut profiles: Vec<_> = table.other_columns().into_iter().map(profile).collect();
    let mut before = None;
    for row in table.rows().flatten() {
        let differs = |before: &Row<'_>, column| {
            before.optional_text(Some(column)) != row.optional_text(Some(column))
        };
        let in_place = before
            .as_ref()
            .filter(|before| !position.columns.iter().any(|&axis| differs(before, axis)));
        for profile in &mut profiles {
            profile.changes_in_place +=
                usize::from(in_place.is_some_and(|before| differs(before, profile.column)));
            let Some(text) = row.optional_text(Some(profile.column)) else { continue };
            if profile.values.len() <= AccessPoints::MAX && !profile.values.contains(text) {
                profile.are_addresses &= is_address(text);
                profile.are_words &= number::value(text).is_none();
                profile.values.insert(text.to_owned());
            }
        }
        before = Some(row);
    }
    profiles
}

/// Twelve hexadecimal digits, with the separators of a MAC address or with a letter among them.
fn is_address(text: &str) -> bool {
    let digits = || text.chars().filter(|c| !":-.".contains(*c));
    let is_number =
        text.chars().all(|c| c.is_ascii_digit() || c == '.') && text.matches('.').count() < 2;
    digits().count() == 12
        && digits().all(|c| c.is_ascii_hexdigit())
        && !is_number
        && !text.starts_with('-')
}
