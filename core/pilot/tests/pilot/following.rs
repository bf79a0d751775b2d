use radioway_grid::Occupancy::Occupied;
use radioway_grid::Point;
use radioway_pilot::{Motion, Pilot, PilotConfig, Request, Status};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::rig::{Rig, at, trip, yard};

#[test]
fn a_motion_is_as_long_as_the_speed_and_the_step_allow() {
    // (speed, step, distance to the goal) and the length of the first motion.
    let table = [
        ((1.0, 0.25, 10.0), 0.25),
        ((2.0, 0.25, 10.0), 0.5),
        ((0.2, 0.1, 10.0), 0.02),
        ((4.0, 1.0, 0.3), 0.3),
    ];
    for ((speed_mps, step_s, distance_m), expected_m) in table {
        let mut rig = Rig::with(&yard(&[]), at(2.0, 3.0), |config| {
            config.speed_mps = speed_mps;
            config.step_s = step_s;
        });
        rig.set_off(at(2.0 + distance_m, 3.0));
        let motion = rig.step().motion;
        assert!(rig.is_at(at(2.0 + expected_m, 3.0)), "{speed_mps} m/s, {step_s} s: {motion:?}");
        assert!(motion.moves.iter().all(|piece| piece.speed_mps == speed_mps));
    }
}

#[test]
fn a_vehicle_halts_for_a_new_obstacle_that_is_near_and_on_its_way() {
    // The obstacle, and whether the vehicle at (2, 3) halts.
    let table = [
        ([3.5, 2.5, 4.0, 3.5], true),
        ([3.5, 3.3, 4.0, 4.0], true),
        ([3.5, 3.4, 4.0, 4.0], false),
        ([8.0, 2.5, 8.5, 3.5], false),
        ([0.5, 2.5, 1.0, 3.5], false),
    ];
    for (obstacle, halts) in table {
        let mut rig = Rig::new(&yard(&[]), at(2.0, 3.0));
        rig.set_off(at(12.0, 3.0));
        let changed = yard(&[(obstacle, Occupied)]);
        rig.see(&changed);
        assert_eq!(rig.step().motion == Motion::default(), halts, "{obstacle:?}");

        let status = rig.finish(|rig| {
            assert_eq!(rig.local.drivable().at(rig.senses.position), Some(true), "{obstacle:?}");
        });
        assert!(status == Status::Done && rig.is_at(at(12.0, 3.0)), "{obstacle:?}");
    }
}

#[test]
fn a_vehicle_that_falls_short_or_strays_a_little_still_arrives() {
    // The share of each motion that the vehicle drives, and the error of its position.
    for (share, error_m) in [(1.0, 0.0), (0.4, 0.0), (0.1, 0.0), (1.0, 0.03), (0.6, 0.03)] {
        let mut rng = StdRng::seed_from_u64(1);
        let mut rig = Rig::new(&yard(&[([5.0, 0.0, 5.5, 4.0], Occupied)]), at(2.0, 1.0));
        rig.set_off(at(8.0, 1.0));
        let mut truth = rig.senses.position;
        while *rig.pilot.status() == Status::Working {
            let mut error = || error_m * rng.random_range(-1.0..1.0);
            rig.senses.position = Point::new(truth.x + error(), truth.y + error());
            let output = rig.try_step().unwrap();
            assert_eq!(output.request, None, "{share}, {error_m} m: it lost its route");
            if let Some(end) = output.motion.end() {
                truth = truth.moved(truth.bearing(end), share * truth.distance(end));
            }
            assert!(!((4.8..5.7).contains(&truth.x) && truth.y < 4.2), "{truth} is at the wall");
        }
        assert!(truth.distance(at(8.0, 1.0)) < 0.1, "{share}, {error_m} m: it ended at {truth}");
    }
}

#[test]
fn a_vehicle_that_is_moved_off_its_route_asks_for_one_from_there() {
    let mut rig = Rig::new(&yard(&[]), at(2.0, 3.0));
    rig.set_off(at(12.0, 3.0));
    rig.step();
    rig.senses.position = at(4.0, 5.0);

    let output = rig.step_with_services();
    assert_eq!(output.motion, Motion::default());
    let Some(Request::Routes(queries, _)) = output.request else { panic!("{output:?}") };
    assert!(queries[0].from.distance(at(4.0, 5.0)) < 1e-9);
    assert_eq!(rig.finish(|_| {}), Status::Done);
    assert_eq!(rig.pilot.driven_legs()[0].new_routes, 1);
}

#[test]
fn a_trip_begins_with_the_way_to_its_start_and_logs_only_its_legs() {
    let mut rig = Rig::new(&yard(&[]), at(2.0, 3.0));
    rig.pilot.assign(trip(&[at(5.0, 3.0), at(9.0, 3.0), at(9.0, 1.0)]));
    assert_eq!(rig.finish(|_| {}), Status::Done);
    assert!(rig.is_at(at(9.0, 1.0)));
    // Two requests take a step each, and the way to the start takes 3 s.
    let times: Vec<_> =
        rig.pilot.driven_legs().iter().map(|leg| [leg.started_s, leg.ended_s]).collect();
    assert_eq!(times, [[3.5, 7.5], [7.5, 9.5]]);
}

#[test]
fn a_vehicle_in_a_margin_drives_out_of_it() {
    let mut rig = Rig::new(&yard(&[([0.0, 0.0, 2.0, 6.0], Occupied)]), at(2.1, 3.0));
    rig.pilot.assign(trip(&[at(5.0, 3.0), at(6.0, 3.0)]));
    let status = rig.finish(|rig| assert!(rig.senses.position.x > 2.14));
    assert!(status == Status::Done && rig.is_at(at(6.0, 3.0)));
}

#[test]
fn a_trip_is_given_up_after_three_minutes_behind_a_closed_door() {
    // When the door opens again, and whether the trip is then driven.
    for (opens_s, is_driven) in [(30.0, true), (170.0, true), (200.0, false)] {
        let mut rig = Rig::new(&yard(&[]), at(2.0, 3.0));
        rig.set_off(at(12.0, 3.0));
        rig.see(&yard(&[([4.0, 0.0, 4.5, 6.0], Occupied)]));
        let status = rig.finish(|rig| {
            if rig.senses.time_s == opens_s {
                rig.see(&yard(&[]));
            }
        });
        let given_up = Status::Failed(format!("the way to {} stayed blocked", at(12.0, 3.0)));
        assert_eq!(status, if is_driven { Status::Done } else { given_up });
    }
}

#[test]
fn senses_that_make_no_sense_are_refused_and_change_nothing() {
    type Damage = fn(&mut radioway_pilot::Senses);
    let table: [(Damage, &str); 5] = [
        (|senses| senses.time_s = f64::NAN, "time_s"),
        (|senses| senses.time_s = -1.0, "time_s"),
        (|senses| senses.position.x = f64::NAN, "position"),
        (|senses| senses.position.y = 6.5, "position"),
        (
            |senses| {
                senses.neighbours.push(radioway_pilot::Neighbour::new(at(f64::NAN, 0.0), true))
            },
            "neighbours",
        ),
    ];
    for (damage, field) in table {
        let mut rig = Rig::new(&yard(&[]), at(2.0, 3.0));
        rig.set_off(at(12.0, 3.0));
        rig.step();
        let good = rig.senses.clone();
        damage(&mut rig.senses);
        let error = rig.try_step().unwrap_err();
        assert!(error.field().starts_with(field), "{error}");
        rig.senses = good;
        rig.step();
        assert!(rig.is_at(at(2.5, 3.0)));
    }
}

#[test]
fn settings_out_of_range_are_refused_by_name() {
    type Damage = fn(&mut PilotConfig);
    let table: [(Damage, &str); 4] = [
        (|config| config.radius_m = -0.1, "radius_m"),
        (|config| config.speed_mps = 0.0, "speed_mps"),
        (|config| config.step_s = f64::NAN, "step_s"),
        (|config| config.max_offline_s = Some(1.0), "max_offline_s"),
    ];
    for (damage, field) in table {
        let mut config = PilotConfig::default();
        damage(&mut config);
        assert_eq!(Pilot::new(config).unwrap_err().field(), field);
    }
}
