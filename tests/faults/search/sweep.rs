//! Runs many schedules, and explains the first that fails.

use std::fmt;
use std::ops::Range;

use rayon::prelude::*;
use tokio::time::Instant;
use tracing_subscriber::EnvFilter;
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::time::FormatTime;

use crate::model::Violation;
use crate::run::run;
use crate::schedule::Schedule;
use crate::script::Tally;

/// A sweep looks for a failure after so many schedules.
const BATCH: u64 = 20;

/// Gives the sum of the runs' tallies.
///
/// # Panics
///
/// If a schedule fails. It is shrunk first, and run once more with its log.
pub(crate) fn sweep(seeds: Range<u64>) -> Tally {
    let mut tally = Tally::new();
    for first in seeds.clone().step_by(BATCH as usize) {
        let batch = (first..seeds.end.min(first + BATCH)).into_par_iter();
        let outcomes: Vec<_> = batch.map(|seed| (seed, run(&Schedule::from_seed(seed)))).collect();
        for (seed, outcome) in outcomes {
            if let Err(violation) = outcome.checked {
                explain(seed, &violation);
            }
            for (event, count) in outcome.tally {
                *tally.entry(event).or_default() += count;
            }
        }
    }
    tally
}

fn explain(seed: u64, violation: &Violation) -> ! {
    println!("seed {seed} fails. {violation}");
    let fails_alike = |schedule: &Schedule| {
        run(schedule).checked.is_err_and(|other| other.invariant == violation.invariant)
    };
    let shrunk = Schedule::from_seed(seed).shrunk(fails_alike);
    let log = tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::try_from_default_env().unwrap_or_else(|_| "info".into()))
        .with_timer(VirtualTime::default())
        .with_ansi(false)
        .with_test_writer();
    let outcome = tracing::subscriber::with_default(log.finish(), || run(&shrunk));
    let violation = outcome.checked.err().unwrap_or_else(|| violation.clone());
    panic!("{violation}\nReplay it with RADIOWAY_SEEDS={seed}. It shrinks to\n{shrunk}");
}

/// The time since the first line of a run's log.
#[derive(Default)]
struct VirtualTime(std::sync::OnceLock<Instant>);

impl FormatTime for VirtualTime {
    fn format_time(&self, line: &mut Writer<'_>) -> fmt::Result {
        write!(line, "{:7.3}", self.0.get_or_init(Instant::now).elapsed().as_secs_f64())
    }
}
