use std::f64::consts::{PI, TAU};

use radioway_grid::Occupancy::Occupied;
use radioway_grid::{Grid, Point};
use radioway_pilot::{Answer, Move, Neighbour, Status, Task};
use radioway_planner::{Query, Rules, Smoothing};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::rig::{Area, Rig, at, yard};

const WALLS: [Area; 2] = [[5.0, 0.0, 5.5, 4.0], [9.0, 2.0, 9.5, 6.0]];

fn slalom() -> Rig {
    Rig::new(&yard(&WALLS.map(|wall| (wall, Occupied))), at(2.0, 1.0))
}

fn smooth_trip(stops: &[Point]) -> Task {
    let leg = |leg: &[Point]| {
        let mut query = Query::new(leg[0], leg[1]);
        query.smooth = Some(Smoothing::default());
        query
    };
    Task::Trip(stops.windows(2).map(leg).collect(), Rules::default())
}

/// Drives the task, and gives the position at each step.
fn positions(rig: &mut Rig, mut before_step: impl FnMut(&mut Rig)) -> Vec<Point> {
    let mut positions = Vec::new();
    let status = rig.finish(|rig| {
        positions.push(rig.senses.position);
        before_step(rig);
    });
    assert_eq!(status, Status::Done);
    positions
}

#[track_caller]
fn assert_gentle(positions: &[Point]) {
    for &[a, b, c] in positions.array_windows() {
        let acceleration = (b.distance(c) - a.distance(b)).abs() / (0.25 * 0.25);
        assert!(acceleration <= 0.56, "{acceleration} m/s2 at {b}");
    }
    let moves = positions.array_windows().enumerate().filter(|(_, [from, to])| from != to);
    let headings: Vec<_> = moves.map(|(step, [from, to])| (step, from.bearing(*to))).collect();
    for [(before, from), (step, to)] in headings.array_windows() {
        let rate = ((to - from + PI).rem_euclid(TAU) - PI).abs() / (0.25 * (step - before) as f64);
        assert!(rate <= 1.1, "{rate} rad/s at {}", positions[*step]);
    }
}

#[test]
fn a_curve_is_driven_there_and_back_gently_and_in_its_planned_time() {
    let mut rig = slalom();
    rig.pilot.assign(smooth_trip(&[at(2.0, 1.0), at(14.0, 5.0), at(2.0, 1.0)]));
    let positions = positions(&mut rig, |rig| {
        assert_eq!(rig.local.drivable().at(rig.senses.position), Some(true))
    });
    assert_gentle(&positions);
    assert!(rig.is_at(at(2.0, 1.0)));
    let [out, back] = rig.pilot.driven_legs() else { panic!("two legs were driven") };
    let late_s = [out, back].map(|leg| {
        leg.ended_s - leg.started_s - leg.planned.curve.as_ref().unwrap().figures.duration_s
    });
    assert!(
        late_s[0].abs() < 1.0 && (2.5..4.5).contains(&late_s[1]),
        "it turns round between them: {late_s:?}"
    );
}

#[test]
fn a_vehicle_brakes_gently_for_a_new_obstacle_and_gets_a_new_curve() {
    let mut rig = Rig::new(&yard(&[]), at(2.0, 3.0));
    rig.pilot.assign(smooth_trip(&[at(2.0, 3.0), at(16.0, 3.0)]));
    let positions = positions(&mut rig, |rig| {
        if rig.senses.time_s == 4.0 {
            rig.see(&yard(&[([9.0, 2.0, 9.5, 4.0], Occupied)]));
        }
        assert_eq!(rig.local.drivable().at(rig.senses.position), Some(true));
    });
    let first_stop =
        positions.array_windows().rposition(|[from, to]| from == to && from.x < 9.0).unwrap();
    assert_gentle(&positions[..first_stop - 1]);
    assert!(rig.is_at(at(16.0, 3.0)) && rig.pilot.driven_legs()[0].new_routes == 1);
}

#[test]
fn a_vehicle_gets_past_one_that_stands_on_its_curve_and_takes_the_curve_up_again() {
    let mut rig = Rig::new(&yard(&[]), at(2.0, 2.0));
    rig.pilot.assign(smooth_trip(&[at(2.0, 2.0), at(18.0, 4.0)]));
    rig.senses.neighbours = vec![Neighbour::new(at(8.0, 2.7), false)];
    let positions =
        positions(&mut rig, |rig| assert!(rig.senses.position.distance(at(8.0, 2.7)) >= 0.649));
    assert_gentle(&positions[positions.iter().position(|point| point.x > 13.0).unwrap()..]);
    assert!(rig.is_at(at(18.0, 4.0)) && rig.pilot.driven_legs()[0].new_routes == 0);
}

#[test]
fn a_vehicle_that_is_stopped_between_cell_centres_gets_past_all_the_same() {
    for case in 0..10 {
        let mut rig = Rig::new(&yard(&[]), at(2.0, 3.0));
        rig.pilot.assign(smooth_trip(&[at(2.0, 3.0), at(16.0, 3.0)]));
        let stop_at_x = 5.0 + 0.23 * f64::from(case);
        positions(&mut rig, |rig| {
            let here = rig.senses.position;
            if here.x > stop_at_x && rig.senses.neighbours.is_empty() {
                rig.senses.neighbours.push(Neighbour::new(here.moved(0.0, 0.65), false));
            }
        });
        assert!(rig.is_at(at(16.0, 3.0)) && rig.senses.time_s < 40.0, "{stop_at_x}");
    }
}

#[test]
fn a_vehicle_that_falls_short_or_strays_a_little_keeps_to_its_curve() {
    for (share, error_m) in [(0.4, 0.0), (1.0, 0.03), (0.6, 0.03)] {
        let (mut rig, mut rng) = (slalom(), StdRng::seed_from_u64(1));
        rig.pilot.assign(smooth_trip(&[at(2.0, 1.0), at(14.0, 5.0)]));
        let mut truth = rig.senses.position;
        while *rig.pilot.status() == Status::Working {
            assert!(rig.senses.time_s < 200.0, "{share}, {error_m} m: it is still at {truth}");
            let mut error = || error_m * rng.random_range(-1.0..1.0);
            rig.senses.position = Point::new(truth.x + error(), truth.y + error());
            if let Some(end) = rig.step_with_services().motion.end() {
                truth = truth.moved(truth.bearing(end), share * truth.distance(end));
            }
        }
        assert!(truth.distance(at(14.0, 5.0)) < 0.1 && rig.pilot.driven_legs()[0].new_routes == 0);
    }
}

#[test]
fn the_speed_is_the_least_that_the_mask_and_the_link_allow() {
    // The mask's value, the link and its rate, and the speed.
    let table = [
        (0, true, None, 2.0),
        (40, true, Some(50.0), 1.2),
        (100, true, Some(10.0), 1.0),
        (0, true, Some(1.0), 0.5),
        (0, false, None, 0.5),
        (90, false, None, 0.2),
    ];
    for (percent, online, rate_mbps, expected_mps) in table {
        let mut rig = Rig::with(&yard(&[]), at(2.0, 3.0), |config| {
            config.speed_mps = 2.0;
            config.offline_speed_mps = Some(0.5);
            config.needs_mbps = Some(20.0);
        });
        rig.set_off(at(12.0, 3.0));
        rig.local.set_speed_mask(Some(Grid::filled(*rig.local.map().frame(), percent)));
        (rig.senses.online, rig.senses.rate_mbps) = (online, rate_mbps);
        let moves: Vec<Move> = rig.step().motion.moves;
        assert!(moves.iter().all(|piece| (piece.speed_mps - expected_mps).abs() < 1e-9));
        assert!(rig.is_at(at(2.0 + expected_mps / 4.0, 3.0)), "{percent}%, {rate_mbps:?}");
    }
}

#[test]
fn a_curve_that_the_local_map_closes_is_not_asked_for_again_and_again() {
    // Navigation's cells lead round the post, but its curve is that of a map without one.
    let (start, goal) = (at(2.0, 3.0), at(8.0, 3.0));
    let mut rig = Rig::new(&yard(&[([3.0, 2.9, 3.2, 3.2], Occupied)]), start);
    let without_post = Rig::new(&yard(&[]), start);
    rig.pilot.assign(smooth_trip(&[start, goal]));
    for _ in 0..60 {
        let Some(request) = rig.step().request else { continue };
        let answers = [&rig, &without_post].map(|rig| rig.answer_to(&request));
        let [Answer::Routes(mut routes), Answer::Routes(others)] = answers else { panic!() };
        routes[0].curve.clone_from(&others[0].curve);
        rig.pilot.handle_answer(Answer::Routes(routes));
    }
    assert!(rig.is_at(goal), "{}", rig.senses.position);
}
