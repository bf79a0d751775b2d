use radioway_grid::Occupancy::Occupied;
use radioway_grid::OccupancyGrid;
use radioway_pilot::{Neighbour, Status};

use crate::rig::{Rig, at, yard};

/// Two radii, and the gap between the rims.
const SPACING_M: f64 = 0.65;

#[test]
fn a_vehicle_slows_down_for_a_neighbour_ahead_and_stops_short_of_it() {
    // Where the neighbour is, seen from the vehicle, and how far the vehicle gets in a step.
    let table = [
        ([3.0, 0.0], 0.25),
        ([1.0, 0.0], 0.125),
        ([0.7, 0.0], 0.0),
        ([-0.7, 0.0], 0.25),
        ([0.0, 0.7], 0.25),
    ];
    for ([ahead_m, aside_m], expected_m) in table {
        let mut rig = Rig::new(&yard(&[]), at(2.0, 3.0));
        rig.set_off(at(12.0, 3.0));
        rig.senses.neighbours = vec![Neighbour::new(at(2.0 + ahead_m, 3.0 + aside_m), false)];
        let motion = rig.step().motion;
        assert!(rig.is_at(at(2.0 + expected_m, 3.0)), "{ahead_m}, {aside_m}: {motion:?}");
    }
}

#[test]
fn an_idle_vehicle_makes_way_only_for_one_that_comes_near() {
    for (distance_m, makes_way) in [(0.7, true), (0.8, true), (0.9, false), (2.0, false)] {
        let mut rig = Rig::new(&yard(&[]), at(5.0, 3.0));
        let other = at(5.0 - distance_m, 3.0);
        rig.senses.neighbours = vec![Neighbour::new(other, true)];
        for _ in 0..20 {
            rig.step();
        }
        let is_off_its_line = (rig.senses.position.y - other.y).abs() > SPACING_M;
        assert_eq!(is_off_its_line, makes_way, "{distance_m} m: at {}", rig.senses.position);
        assert_eq!(rig.is_at(at(5.0, 3.0)), !makes_way);
    }
}

/// An aisle of one lane from x = 7 to x = 11.
fn aisle() -> OccupancyGrid {
    yard(&[([7.0, 0.0, 11.0, 2.6], Occupied), ([7.0, 3.5, 11.0, 6.0], Occupied)])
}

#[test]
fn two_vehicles_that_meet_head_on_both_get_through() {
    let cases = [("in the open", yard(&[])), ("in an aisle", aisle())];
    for ((place, map), seed) in cases.iter().flat_map(|case| (0..8).map(move |seed| (case, seed))) {
        let ends = [at(5.0, 3.0), at(13.0, 3.0)];
        let mut rigs = [0, 1].map(|index| {
            let mut rig =
                Rig::with(map, ends[index], |config| config.seed = 2 * seed + index as u64);
            rig.set_off(ends[1 - index]);
            rig
        });
        while rigs.iter().any(|rig| *rig.pilot.status() != Status::Done) {
            assert!(rigs[0].senses.time_s < 300.0, "{place}, seed {seed}: they are stuck");
            for index in [0, 1] {
                let other = rigs[1 - index].senses.position;
                rigs[index].senses.neighbours = vec![Neighbour::new(other, index == 1)];
                for piece in rigs[index].step_with_services().motion.moves {
                    assert!(piece.to.distance(other) >= SPACING_M, "{place}, seed {seed}");
                }
            }
        }
    }
}

#[test]
fn a_vehicle_that_never_moves_is_driven_round_by_another_way() {
    // The aisle, and a second one along the top.
    let map = yard(&[([7.0, 0.0, 15.0, 0.6], Occupied), ([7.0, 1.5, 15.0, 5.0], Occupied)]);
    let mut rig = Rig::new(&map, at(5.0, 1.0));
    rig.set_off(at(17.0, 1.0));
    let broken_down = at(11.0, 1.0);
    rig.senses.neighbours = vec![Neighbour::new(broken_down, false)];
    let status = rig.finish(|rig| assert!(rig.senses.position.distance(broken_down) >= SPACING_M));
    assert!(status == Status::Done && rig.is_at(at(17.0, 1.0)));
    assert_eq!(rig.pilot.driven_legs()[0].new_routes, 1);
}
