//! Turns a radio map's values into dBm, and notices those that physics rules out.

use radioway_grid::InvalidValue;

use crate::FileError;
use crate::yaml::Yaml;

pub(super) struct Units {
    name: &'static str,
    is_linear: bool,
    /// What a value of 0 dB, or a linear 1, stands for.
    offset_db: f64,
    /// The strongest signal that can be received.
    most_dbm: f64,
    counts: Counts,
}

#[derive(Debug, Default)]
struct Counts {
    /// The values that are taken as signals.
    signals: u64,
    /// Those of them above 0 dBm.
    very_strong: u64,
    /// Zeros in decibels, which stand for no signal.
    zeros: u64,
    too_strong: u64,
    negative: u64,
}

/// One watt. No receiver gets that, from any transmitter.
const MOST_DBM: f64 = 30.0;
/// With a larger share of impossible values, the map is not in the units that it claims.
const MAX_IMPOSSIBLE_SHARE: f64 = 0.5;

impl Units {
    pub(super) fn of(yaml: &Yaml) -> Result<Self, FileError> {
        yaml.text("units")?;
        let name = yaml.word("units", &["dbm", "watts", "milliwatts", "gain_db", "gain"])?;
        let is_gain = name.starts_with("gain");
        let offset_db = match name {
            "watts" => 30.0,
            _ if is_gain => {
                InvalidValue::check("tx_power_dbm", yaml.number("tx_power_dbm")?, -60.0..=100.0)
                    .map_err(|error| yaml.invalid(&error))?
            }
            _ => 0.0,
        };
        if !is_gain && yaml.has("tx_power_dbm") {
            yaml.error_in(
                "tx_power_dbm",
                format_args!("has no effect with units {name}; it is for gain and gain_db"),
            )
            .warn();
        }
        let is_linear = !["dbm", "gain_db"].contains(&name);
        let most_dbm = if is_gain { offset_db } else { MOST_DBM };
        Ok(Self { name, is_linear, offset_db, most_dbm, counts: Counts::default() })
    }

    /// NaN or minus infinity for no signal, and for a value that is impossible.
    pub(super) fn convert(&mut self, value: f32) -> f32 {
        let value = f64::from(value);
        let dbm = self.offset_db + if self.is_linear { 10.0 * value.log10() } else { value };
        let counts = &mut self.counts;
        if self.is_linear && value < 0.0 {
            counts.negative += 1;
        } else if !self.is_linear && value == 0.0 {
            counts.zeros += 1;
        } else if dbm >= self.most_dbm {
            counts.too_strong += 1;
        } else {
            counts.signals += u64::from(dbm.is_finite());
            counts.very_strong += u64::from(dbm > 0.0);
            return dbm as f32;
        }
        f32::NAN
    }

    /// Refuses a map whose values are mostly impossible, and warns of a few.
    pub(super) fn report(&self, yaml: &Yaml) -> Result<(), FileError> {
        let Counts { signals, very_strong, zeros, too_strong, negative } = self.counts;
        let name = self.name;
        let all = signals + too_strong + negative;
        let is_most = |count: u64| count as f64 > MAX_IMPOSSIBLE_SHARE * all as f64;
        if is_most(negative) {
            let problem = format!(
                "is {name}, but {negative} of {all} values are negative; are they in dbm or gain_db?"
            );
            return Err(yaml.error_in("units", problem));
        }
        if is_most(too_strong + very_strong) {
            let advice = if self.is_linear {
                "a path loss needs its reciprocal"
            } else {
                "a path loss needs a minus sign, and linear values other units"
            };
            let problem = format!(
                "is {name}, but then {} of {all} values are stronger than any receiver gets; {advice}",
                too_strong + very_strong
            );
            return Err(yaml.error_in("units", problem));
        }
        let what_is_too_strong = if name.starts_with("gain") {
            "are a gain of 1 (0 dB) or more"
        } else {
            "are 1 W or more"
        };
        for (count, what) in [
            (too_strong, what_is_too_strong),
            (negative, "are negative"),
            (zeros, "are exactly 0 dB"),
        ] {
            if count > 0 {
                let doubt = format!(
                    "has {count} values that {what}, which no path gives; they count as no signal"
                );
                yaml.error_in("data", doubt).warn();
            }
        }
        Ok(())
    }
}
