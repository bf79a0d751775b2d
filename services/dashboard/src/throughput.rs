//! Orders an hour.

use serde::Serialize;

#[derive(Debug, PartialEq, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Throughput {
    /// Over the last hour or, before that has passed, since the first order.
    per_hour: f64,
    /// The time that this is taken over.
    span_s: u64,
    /// The orders done in each period, with the one that ends now last.
    done: Vec<u32>,
    period_s: u64,
}

const MINUTE_MS: u64 = 60_000;
const HOUR_MS: u64 = 60 * MINUTE_MS;
const PERIODS: u64 = 24;
/// The shortest of these is taken with which all periods reach back to the first order.
const PERIOD_CHOICES_MS: [u64; 3] = [MINUTE_MS, 5 * MINUTE_MS, 20 * MINUTE_MS];

impl Throughput {
    /// `ages_ms` say how long ago each order was done, and `known_ms` how far back all orders are known.
    pub(crate) fn new(ages_ms: impl Iterator<Item = u64>, known_ms: u64) -> Self {
        let span_ms = known_ms.clamp(MINUTE_MS, HOUR_MS);
        let period_ms =
            PERIOD_CHOICES_MS.into_iter().find(|period_ms| known_ms <= PERIODS * period_ms);
        let period_ms = period_ms.unwrap_or(HOUR_MS);
        let mut done = vec![0; PERIODS as usize];
        let mut in_span = 0;
        for age_ms in ages_ms {
            in_span += u32::from(age_ms <= span_ms);
            if let Some(count) = done.iter_mut().nth_back((age_ms / period_ms) as usize) {
                *count += 1;
            }
        }
        let per_hour = f64::from(in_span) * HOUR_MS as f64 / span_ms as f64;
        Self { per_hour, span_s: span_ms / 1000, done, period_s: period_ms / 1000 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rate_is_over_the_last_hour_or_since_the_first_order() {
        let every_two_minutes = |count| (0..count).map(|number| MINUTE_MS + 2 * MINUTE_MS * number);
        let young = Throughput::new(every_two_minutes(5), 10 * MINUTE_MS);
        assert_eq!(
            (young.per_hour, young.period_s, &young.done[20..]),
            (30.0, 60, &[1, 0, 1, 0][..])
        );
        let old = Throughput::new(every_two_minutes(900), 30 * HOUR_MS);
        assert_eq!((old.per_hour, old.period_s, old.done), (30.0, 3600, vec![30; 24]));
    }
}
