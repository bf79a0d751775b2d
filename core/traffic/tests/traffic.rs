//! Plans beside a checker and an exhaustive search that share no code with the solver.

#![allow(clippy::print_stdout)]

use std::cell::Cell as Counter;
use std::collections::{HashSet, VecDeque};

use radioway_grid::{Cell, Frame, Grid, Pose};
use radioway_traffic::{Roadmap, Solver, TrafficError, Trip};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

fn floor(rows: &[&str]) -> Grid<bool> {
    let frame = Frame::new(rows[0].len() as u32, rows.len() as u32, 1.0, Pose::default());
    Grid::from_fn(frame.expect("a frame"), |cell| {
        rows[cell.y as usize].as_bytes()[cell.x as usize] == b'.'
    })
}

fn random_case(seed: u64, (width, height): (u32, u32), vehicles: usize) -> (Grid<bool>, Vec<Trip>) {
    println!("seed {seed}");
    let mut rng = Pcg64::seed_from_u64(seed);
    let frame = Frame::new(width, height, 1.0, Pose::default()).expect("a frame");
    let floor = Grid::from_fn(frame, |_| rng.random_bool(0.8));
    let mut starts: Vec<_> = frame.window().cells().filter(|&cell| floor[cell]).collect();
    let mut goals = starts.clone();
    starts.shuffle(&mut rng);
    goals.shuffle(&mut rng);
    let trips = starts.into_iter().zip(goals).map(|(start, goal)| Trip::new(start, goal));
    (floor, trips.take(vehicles).collect())
}

fn improve_for(solver: &mut Solver<'_>, rounds: u32) {
    let asked = Counter::new(0);
    solver.improve(&|| f64::from(asked.replace(asked.get() + 1)) / f64::from(rounds));
}

fn is_legal(floor: &Grid<bool>, now: &[Cell], next: &[Cell]) -> bool {
    (0..now.len()).all(|i| {
        floor.get(next[i]) == Some(true)
            && now[i].distance(next[i]) <= 1.0
            && (0..i).all(|j| next[i] != next[j] && (next[i], next[j]) != (now[j], now[i]))
    })
}

#[track_caller]
fn check(floor: &Grid<bool>, trips: &[Trip], solver: &Solver<'_>) {
    let paths = solver.paths();
    let at =
        |step: usize| paths.iter().map(|path| path[step.min(path.len() - 1)]).collect::<Vec<_>>();
    let steps = paths.iter().map(Vec::len).max().unwrap_or(0);
    for step in 0..steps {
        assert!(is_legal(floor, &at(step), &at(step + 1)), "step {step}");
    }
    assert_eq!(at(0), trips.iter().map(|trip| trip.start).collect::<Vec<_>>());
    assert_eq!(at(steps), trips.iter().map(|trip| trip.goal).collect::<Vec<_>>());
    let last_arrival = |(path, trip): (&Vec<Cell>, &Trip)| {
        path.iter().rposition(|&cell| cell != trip.goal).map_or(0, |step| step as u64 + 1)
    };
    assert_eq!(solver.sum_of_costs(), paths.iter().zip(trips).map(last_arrival).sum::<u64>());
    assert!(solver.lower_bound() <= solver.sum_of_costs());
}

/// Tries every move of every vehicle in every arrangement.
fn has_plan(floor: &Grid<bool>, trips: &[Trip]) -> bool {
    let starts: Vec<_> = trips.iter().map(|trip| trip.start).collect();
    let (mut seen, mut waiting) = (HashSet::from([starts.clone()]), VecDeque::from([starts]));
    while let Some(now) = waiting.pop_front() {
        for choice in 0..5_usize.pow(now.len() as u32) {
            let moved = |(i, &cell): (u32, &Cell)| {
                cell.sides().get(choice / 5_usize.pow(i) % 5).copied().unwrap_or(cell)
            };
            let next: Vec<_> = (0..).zip(&now).map(moved).collect();
            if is_legal(floor, &now, &next) && seen.insert(next.clone()) {
                waiting.push_back(next);
            }
        }
    }
    seen.contains(&trips.iter().map(|trip| trip.goal).collect::<Vec<_>>())
}

#[test]
fn a_plan_is_found_exactly_where_there_is_one() {
    let (mut solved, mut impossible) = (0, 0);
    for seed in 0..150 {
        let (floor, trips) = random_case(seed, (4, 2), 3);
        let roadmap = Roadmap::of_cells(&floor);
        match Solver::start(&roadmap, &trips, seed, &|| false) {
            Ok(mut solver) => {
                improve_for(&mut solver, 200);
                check(&floor, &trips, &solver);
                solved += 1;
            }
            Err(error) => {
                assert!(!has_plan(&floor, &trips), "{error}");
                impossible += usize::from(error == TrafficError::Impossible);
            }
        }
    }
    assert!(solved > 50 && impossible > 5, "{solved} and {impossible}");
}

#[test]
fn plans_for_a_crowd_are_valid_and_get_better() {
    let (mut first, mut improved) = (0, 0);
    for seed in 0..12 {
        let (floor, mut trips) = random_case(seed, (16, 16), 70);
        let roadmap = Roadmap::of_cells(&floor);
        trips.retain(|&trip| Solver::start(&roadmap, &[trip], 0, &|| false).is_ok());
        let asked = Counter::new(0);
        let should_stop = || asked.replace(asked.get() + 1) > 20_000;
        // Vehicles that are shut in together may have no plan.
        let Ok(mut solver) = Solver::start(&roadmap, &trips, seed, &should_stop) else { continue };
        check(&floor, &trips, &solver);
        first += solver.sum_of_costs();
        improve_for(&mut solver, 1500);
        check(&floor, &trips, &solver);
        improved += solver.sum_of_costs();
    }
    assert!(first > 10_000 && improved < first * 8 / 10, "{improved} against {first}");
}

#[test]
fn two_vehicles_change_their_order_in_a_long_dead_end_with_little_search() {
    let floor = floor(&[".@@@@@@@@@@@@@@@@@@@", "....................", ".@@@@@@@@@@@@@@@@@@@"]);
    let (inner, outer) = (Cell::new(19, 1), Cell::new(18, 1));
    let trips = [Trip::new(inner, outer), Trip::new(outer, inner)];
    let (roadmap, asked) = (Roadmap::of_cells(&floor), Counter::new(0));
    let should_stop = || asked.replace(asked.get() + 1) > 60;
    check(&floor, &trips, &Solver::start(&roadmap, &trips, 1, &should_stop).unwrap());
}

#[test]
fn the_same_seed_and_effort_give_the_same_plan() {
    let (floor, trips) =
        (floor(&["......"; 6]), (0..6).map(|i| Trip::new(Cell::new(i, 0), Cell::new(5 - i, 5))));
    let (roadmap, trips) = (Roadmap::of_cells(&floor), trips.collect::<Vec<_>>());
    let [one, other] = [(); 2].map(|()| {
        let mut solver = Solver::start(&roadmap, &trips, 7, &|| false).unwrap();
        improve_for(&mut solver, 100);
        assert_eq!(solver.lower_bound(), 48);
        solver.paths()
    });
    assert_eq!(one, other);
}

#[test]
fn each_refusal_names_its_trip() {
    let roadmap = Roadmap::of_cells(&floor(&["...@."]));
    let refusal = |ends: [(i32, i32); 2]| {
        let trips = ends.map(|(start, goal)| Trip::new(Cell::new(start, 0), Cell::new(goal, 0)));
        Solver::start(&roadmap, &trips, 1, &|| false).unwrap_err()
    };
    assert_eq!(refusal([(0, 1), (3, 2)]), TrafficError::OffRoadmap { trip: 1, end: "start" });
    assert_eq!(refusal([(0, 9), (1, 2)]), TrafficError::OffRoadmap { trip: 0, end: "goal" });
    assert_eq!(refusal([(0, 2), (1, 2)]), TrafficError::SharedEnd { trip: 1, end: "goal" });
    assert_eq!(refusal([(0, 1), (1, 4)]), TrafficError::Unreachable { trip: 1 });
    assert_eq!(refusal([(0, 2), (2, 0)]), TrafficError::Impossible);
    let trips = [Trip::new(Cell::new(0, 0), Cell::new(2, 0))];
    assert_eq!(Solver::start(&roadmap, &trips, 1, &|| true).unwrap_err(), TrafficError::GaveUp);
}
