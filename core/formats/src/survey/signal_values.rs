//! Tells a signal from a stand-in for "not heard", and from what no receiver can have measured.

use radioway_grid::Point;
use radioway_radio::Reading;

use super::Readings;
use crate::error::quoted;
use crate::table::{Column, Row, Table};
use crate::unit::Unit;
use crate::{FileError, number};

/// Reads a survey's signals, and keeps count of those that are not taken as they are.
pub(super) struct SignalValues<'a> {
    table: &'a Table,
    /// The caller's stand-in for "not heard".
    not_heard_dbm: Option<f64>,
    signals: usize,
    stand_ins: Odd,
    impossible: Odd,
}

/// The values of one odd kind: how many there are, and the first with its line.
#[derive(Default)]
struct Odd {
    count: usize,
    first: Option<(String, u64)>,
}

/// Thermal noise hides a weaker signal from any receiver that a survey is made with.
const WEAKEST_DBM: f64 = -160.0;
/// A receiver gets more than this only if it touches the antenna.
const STRONGEST_DBM: f64 = -1.0;
/// The ends of integer types, and what published data sets use.
const STAND_IN_NUMBERS: [f64; 10] =
    [0.0, 100.0, -127.0, -128.0, 127.0, 255.0, 999.0, 9999.0, 32_767.0, 2_147_483_647.0];
const STAND_IN_WORDS: [&str; 11] =
    ["nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "-inf", "-infinity"];
/// With a larger share of impossible values, the column is not in dBm.
const MAX_IMPOSSIBLE_SHARE: f64 = 0.2;

/// A round number this low may be a stand-in too. It is taken for one if it is the lowest value,
const HIGHEST_ROUND_STAND_IN_DBM: f64 = -99.0;
/// if it occurs this often, and this many times as often as all values just above it together.
const SPIKE: usize = 3;
const JUST_ABOVE_DB: f64 = 3.0;

/// Whether `text` means "not heard" in any survey.
pub(super) fn is_stand_in(text: &str) -> bool {
    let text = number::plain(text);
    match number::value(&text) {
        Some(dbm) => dbm < WEAKEST_DBM || STAND_IN_NUMBERS.contains(&dbm),
        None => STAND_IN_WORDS.iter().any(|word| word.eq_ignore_ascii_case(&text)),
    }
}

impl<'a> SignalValues<'a> {
    pub(super) fn new(table: &'a Table, not_heard_dbm: Option<f64>) -> Self {
        Self {
            table,
            not_heard_dbm,
            signals: 0,
            stand_ins: Odd::default(),
            impossible: Odd::default(),
        }
    }

    /// `None` if the value is impossible.
    pub(super) fn reading(
        &mut self,
        row: &Row<'_>,
        position: Point,
        column: Column,
    ) -> Result<Option<Reading>, FileError> {
        let not_heard = Ok(Some(Reading { position, dbm: None }));
        let Some(text) = row.optional_text(Some(column)) else { return not_heard };
        if self.not_heard_dbm.is_some() && number::value(text) == self.not_heard_dbm {
            return not_heard;
        }
        // Narrowband cellular radios do measure -127 and -128 dBm, and their surveys name a stand-in.
        let is_measured = self.not_heard_dbm.is_some()
            && matches!(number::value(text), Some(WEAKEST_DBM..=STRONGEST_DBM));
        if is_stand_in(text) && !is_measured {
            self.stand_ins.add(text, row);
            return not_heard;
        }
        let dbm = row.number(column, Unit::Dbm)?;
        if dbm > STRONGEST_DBM {
            self.impossible.add(text, row);
            return Ok(None);
        }
        self.signals += 1;
        Ok(Some(Reading { position, dbm: Some(dbm) }))
    }

    /// Reports what was odd, and takes a stand-in that only the whole survey shows out of `readings`.
    pub(super) fn finish(self, readings: &mut Readings) -> Result<(), FileError> {
        let Self { table, signals, stand_ins, impossible, .. } = self;
        if let Some((text, line)) = &impossible.first {
            let count = impossible.count;
            let start = format!("{} is above 0 dBm, which no receiver measures", quoted(text));
            if count > 1 && count as f64 > MAX_IMPOSSIBLE_SHARE * (count + signals) as f64
                || signals == 0
            {
                let cause = format!(
                    "{start}, and so are {count} of {} signals; if they are percentages or have lost their minus signs, convert them to dBm",
                    count + signals
                );
                return Err(table.error(cause).in_line(*line));
            }
            table
                .error(format_args!("{start}; it is left out, as are all {count} like it"))
                .in_line(*line)
                .warn();
        }
        if let Some((text, line)) = &stand_ins.first {
            let doubt = format!(
                "{} is taken to mean \"not heard\", as are all {} such stand-ins",
                quoted(text),
                stand_ins.count
            );
            table.error(doubt).in_line(*line).warn();
        }
        if let Some((stand_in, count)) =
            round_stand_in(readings).filter(|_| self.not_heard_dbm.is_none())
        {
            let doubt = format!(
                "{stand_in} occurs {count} times, far more often than the values just above it, and is taken to mean \"not heard\"; if that is wrong, name the right value with --not-heard"
            );
            table.error(doubt).warn();
            for reading in readings.iter_mut().flat_map(|(_, readings)| readings) {
                reading.dbm.take_if(|dbm| *dbm == stand_in);
            }
        }
        Ok(())
    }
}

impl Odd {
    fn add(&mut self, text: &str, row: &Row<'_>) {
        self.count += 1;
        self.first.get_or_insert_with(|| (text.to_owned(), row.line));
    }
}

/// A value such as -100 or -110 that stands apart from the others, and how often it occurs.
fn round_stand_in(readings: &Readings) -> Option<(f64, usize)> {
    let signals =
        || readings.iter().flat_map(|(_, readings)| readings).filter_map(|reading| reading.dbm);
    let lowest = signals().reduce(f64::min)?;
    let is_round = lowest == HIGHEST_ROUND_STAND_IN_DBM
        || (lowest < HIGHEST_ROUND_STAND_IN_DBM && lowest % 5.0 == 0.0);
    let count = signals().filter(|&dbm| dbm == lowest).count();
    let just_above = signals().filter(|&dbm| dbm > lowest && dbm <= lowest + JUST_ABOVE_DB).count();
    (is_round && count >= SPIKE * just_above.max(1)).then_some((lowest, count))
}
