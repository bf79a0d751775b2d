//! A seeded search for faults: the real services, clients and pilots on virtual time, checked against
//! a small model. `docs/faults.md` describes it.
//!
//! A [`schedule`] says what goes wrong. A [`run`] puts [`robot`]s and an [`operator`] to work on a
//! [`cluster`], through a [`network`] and over a [`disk`] or a [`shared_log`] that all obey it. The
//! [`model`] hears what callers send and are told.

#![allow(clippy::print_stdout, clippy::unwrap_used)]

mod cluster;
mod disk;
mod followers;
mod hall;
mod model;
mod network;
mod operator;
mod process;
mod robot;
mod routing;
mod run;
mod schedule;
#[path = "../scratch.rs"]
mod scratch;
mod script;
#[path = "../seeds.rs"]
mod seeds;
mod shared_log;
mod sweep;
mod tap;

use strum::IntoEnumIterator;

use crate::run::run;
use crate::schedule::{Fault, Schedule};
use crate::script::Event;

/// Nearly a minute on one core. Each planted bug is found within these.
const SAMPLE: u64 = 200;

#[test]
fn no_schedule_violates_an_invariant() {
    let seeds = seeds::chosen_or(0..SAMPLE);
    let count = seeds.end - seeds.start;
    let tally = sweep::sweep(seeds);
    println!("{count} schedules have passed, with {tally:?}");
    if count >= SAMPLE {
        let missing: Vec<_> = Event::iter().filter(|event| !tally.contains_key(event)).collect();
        assert_eq!(missing, [], "these never happened");
    }
}

#[test]
fn a_seed_gives_the_same_run_each_time() {
    // Between them, these have every kind of setup.
    for seed in 10..15 {
        let schedule = Schedule::from_seed(seed);
        assert_eq!(run(&schedule), run(&schedule), "{schedule}");
    }
}

#[test]
fn shrinking_leaves_only_what_a_failure_needs() {
    let is_long_rollback = |schedule: &Schedule| {
        schedule.episodes.iter().any(|it| it.fault == Fault::Rollback && it.for_ms >= 1000)
    };
    let mut schedules = (0..).map(Schedule::from_seed);
    let schedule = schedules.find(|it| it.episodes.len() > 5 && is_long_rollback(it)).unwrap();
    let shrunk = schedule.shrunk(is_long_rollback);
    assert!(
        matches!(shrunk.episodes[..], [only] if (1000..2000).contains(&only.for_ms)),
        "{shrunk}"
    );
}
