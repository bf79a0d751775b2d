//! Feeds the parsers seeded mutations of good samples, under caps on time and memory.
//! `docs/faults.md` describes it.

#![allow(clippy::print_stdout, clippy::unwrap_used)]

mod caps;
#[path = "../../../core/bags/tests/bags/drive.rs"]
mod drive;
#[path = "../../../core/bags/tests/bags/formats.rs"]
mod formats;
mod mutation;
#[path = "../../../core/formats/tests/files/pictures.rs"]
mod pictures;
#[path = "../scratch.rs"]
mod scratch;
#[path = "../seeds.rs"]
mod seeds;
mod targets;

use std::collections::BTreeMap;

use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use crate::caps::{Caps, Cost};

/// About ten seconds on one core.
const SAMPLE: u64 = 10_000;

#[derive(Default)]
struct Counts {
    accepted: u64,
    refused: u64,
    highest: Cost,
}

/// It is the only test of its program, since the cap on memory is the whole process's.
#[test]
fn no_mutated_input_causes_a_panic_a_hang_or_runaway_memory() {
    let targets = targets::all();
    for target in &targets {
        for sample in &target.samples {
            assert_eq!((target.read)(sample), Ok(()), "a sample of {} is refused", target.name);
        }
    }

    let seeds = seeds::chosen_or(0..SAMPLE);
    let caps = Caps::start();
    let mut counts = BTreeMap::<_, Counts>::new();
    for seed in seeds.clone() {
        let mut rng = Pcg64::seed_from_u64(seed);
        let target = targets.choose_weighted(&mut rng, |target| target.weight).unwrap();
        let input = (target.mutate)(target.samples.choose(&mut rng).unwrap(), &mut rng);
        let (result, cost) = caps.run(seed, target.name, &input, || (target.read)(&input));
        let counts = counts.entry(target.name).or_default();
        *if result.is_ok() { &mut counts.accepted } else { &mut counts.refused } += 1;
        counts.highest = counts.highest.max(cost);
    }

    let is_short = seeds.end - seeds.start < SAMPLE;
    for (name, Counts { accepted, refused, highest }) in &counts {
        println!("{name}: {accepted} accepted and {refused} refused, each within {highest}");
        assert!(*accepted > 0 || is_short, "no input of {name} gets past the first checks");
    }
}
