//! The laws of the fusion rules.

#![allow(clippy::unwrap_used)]

use proptest::prelude::*;
use radioway_grid::Occupancy::{Free, Occupied, Unknown};
use radioway_grid::{Frame, Grid, Occupancy, Pose, Tiles};
use radioway_mapping::{FusedMap, Fusion, Observation, Runs};

/// Some cells, whether they were occupied, and when.
type Sighting = (std::ops::Range<usize>, bool, u64);

const CELLS: usize = 12;
const RULES: [Fusion; 4] =
    [Fusion::LastObservation, Fusion::LastArrival, Fusion::Majority, Fusion::LogOdds];

fn fuse(fusion: Fusion, sightings: &[Sighting]) -> Vec<Occupancy> {
    let frame = Frame::new(CELLS as u32, 1, 1.0, Pose::default()).unwrap();
    let mut fused = FusedMap::new(Grid::filled(frame, Unknown), fusion);
    for (cells, occupied, time_ms) in sightings {
        let (mut observation, mut changed, before) =
            (Observation::default(), Tiles::none(&frame), fused.map().clone());
        if *occupied { &mut observation.occupied } else { &mut observation.free }
            .push(cells.clone());
        fused.fuse(&observation, *time_ms, &mut changed);
        assert_eq!(changed.is_empty(), before == *fused.map());
    }
    fused.map().values().to_vec()
}

fn sightings() -> impl Strategy<Value = Vec<Sighting>> {
    let sighting = (0..CELLS, 0..CELLS, any::<bool>(), 0..6_u64)
        .prop_map(|(a, b, occupied, time)| (a.min(b)..a.max(b) + 1, occupied, time * 9_000));
    prop::collection::vec(sighting, 0..20)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(6), ..Default::default() })]

    #[test]
    fn last_observation_ignores_order_and_repeats(
        (original, shuffled) in sightings().prop_flat_map(|list| (Just(list.clone()), Just([list.clone(), list].concat()).prop_shuffle()))
    ) {
        let latest = |cell| original.iter().filter(|(cells, ..)| cells.contains(&cell)).map(|&(_, occupied, time)| (time, occupied)).max();
        let expected: Vec<_> = (0..CELLS).map(|cell| latest(cell).map_or(Unknown, |(_, occupied)| if occupied { Occupied } else { Free })).collect();
        prop_assert_eq!(fuse(Fusion::LastObservation, &shuffled), expected);
    }

    #[test]
    fn steps_describe_the_cells_that_they_take(steps in prop::collection::vec((0..3_usize, 0..3_usize), 0..6)) {
        let (mut expected, mut end) = (Runs::default(), 0);
        for (skip, take) in &steps {
            end += skip + take;
            (end - take..end).for_each(|cell| expected.push(cell..cell + 1));
        }
        let steps: Vec<u32> = steps.iter().flat_map(|&(skip, take)| [skip as u32, take as u32]).collect();
        prop_assert_eq!(Runs::from_steps([&steps[..], &[1]].concat()), None);
        prop_assert_eq!(Runs::from_steps([&steps[..], &[u32::MAX, 1]].concat()), None);
        prop_assert_eq!(Runs::from_steps(steps), Some(expected));
    }

    #[test]
    fn last_arrival_ignores_time(list in sightings()) {
        let in_order: Vec<_> = list.iter().cloned().zip(0..).map(|((cells, occupied, _), time)| (cells, occupied, time)).collect();
        prop_assert_eq!(fuse(Fusion::LastArrival, &list), fuse(Fusion::LastObservation, &in_order));
    }

    #[test]
    fn a_cell_only_ever_gets_a_state_that_it_was_seen_in(list in sightings()) {
        for fusion in RULES {
            for (cell, state) in fuse(fusion, &list).into_iter().enumerate() {
                let mut seen = list.iter().filter(|(cells, ..)| cells.contains(&cell));
                let agrees = if state == Unknown { seen.next().is_none() } else { seen.any(|(_, occupied, _)| *occupied == (state == Occupied)) };
                prop_assert!(agrees, "{fusion}");
            }
        }
    }

    #[test]
    fn no_ghost_outlasts_a_later_visit(list in sightings()) {
        let revisited = [list, vec![(0..CELLS, false, 100_000), (0..CELLS, false, 103_000)]].concat();
        for fusion in RULES {
            prop_assert_eq!(fuse(fusion, &revisited), [Free; CELLS], "{}", fusion);
        }
    }
}

#[test]
fn the_weighing_rules_outvote_one_bad_reading_and_ignore_a_stale_one() {
    let mut list: Vec<Sighting> = (0..5).map(|i| (0..1, false, 60_000 + 3000 * i)).collect();
    list.extend([
        (0..1, true, 75_000),
        (0..1, true, 1),
        (0..1, true, 2),
        (0..1, true, 3),
        (0..1, true, 4),
    ]);
    assert_eq!(RULES.map(|fusion| fuse(fusion, &list)[0]), [Occupied, Occupied, Free, Free]);
}
