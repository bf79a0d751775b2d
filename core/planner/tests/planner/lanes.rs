use std::collections::BTreeMap;

use pathfinding::prelude::{dijkstra, dijkstra_all};
use radioway_grid::{Cell, Frame, Grid, Occupancy, Point, Pose, Tiles, bresenham};
use radioway_planner::{Lane, Lanes, PlanError, Planner, Query, Rules};
use radioway_radio::{AccessPoints, Coverage};
use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::scene::{Reference, Scene, UNIT};

/// Where the reference search is: on the way to the lanes, at a junction, within a lane, or on the way
/// from them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    Onto(usize),
    Junction(u64),
    Within(usize, usize),
    Off(usize),
}

pub(crate) fn random_lanes(scene: &mut Scene) -> Lanes {
    let frame = *scene.map.frame();
    let junctions: BTreeMap<u64, Point> =
        (0..25).map(|id| (id, frame.centre(scene.cell()))).collect();
    let mut lanes = Vec::new();
    for (&from, &start) in &junctions {
        for (&to, &end) in junctions.iter().filter(|&(&to, _)| to != from) {
            if (1.0..9.0).contains(&start.distance(end)) && scene.rng.random_bool(0.7) {
                let mut lane = Lane::new(lanes.len() as u64, from, to);
                lane.speed_limit_percent =
                    *[None, None, Some(20.0)].choose(&mut scene.rng).unwrap();
                lane.speed_limit_mps = *[None, None, Some(0.4)].choose(&mut scene.rng).unwrap();
                lane.penalty_m = *[0.0, 0.0, 6.0].choose(&mut scene.rng).unwrap();
                lanes.push(lane);
            }
        }
    }
    Lanes::new(junctions, lanes).unwrap()
}

fn open_lanes(reference: &Reference, lanes: &Lanes) -> Vec<(Lane, Vec<Cell>)> {
    let cells = |(&lane, ends): (&Lane, [Point; 2])| {
        let [from, to] = ends.map(|end| reference.drivable.frame().cell_of(end));
        let mut cells: Vec<_> = bresenham(from.min(to), from.max(to)).collect();
        if from > to {
            cells.reverse();
        }
        let is_step = |step: &[Cell]| reference.neighbours(step[0]).any(|next| next == step[1]);
        (reference.drivable[from] && cells.windows(2).all(is_step)).then_some((lane, cells))
    };
    lanes.iter().filter_map(cells).collect()
}

/// The lengths of the shortest ways from a cell to all others.
fn lengths_from(reference: &Reference, end: Cell) -> impl Fn(Cell) -> Option<u64> {
    let steps = |&from: &Cell| {
        reference.neighbours(from).map(move |to| (to, reference.step_cost(from, to, 0.0)))
    };
    let all = dijkstra_all(&end, steps);
    move |cell| if cell == end { Some(0) } else { all.get(&cell).map(|&(_, length)| length) }
}

/// The least cost or time by way of these two legs over free floor, with the lanes' penalties.
fn least(
    reference: &Reference,
    mask: &Grid<u8>,
    lanes: &[(Lane, Vec<Cell>)],
    query: &Query,
    [onto, off]: [&[Cell]; 2],
) -> Option<u64> {
    let step = |outage, from: Cell, to: Cell, lane: Option<&(Lane, Vec<Cell>)>| {
        let top = query.speeds.top_mps;
        let mut speed = reference.speed_mps(&query.speeds, mask, to);
        let mut penalty = 0.0;
        if let Some((lane, cells)) = lane {
            speed = speed
                .min(lane.speed_limit_mps.unwrap_or(top))
                .min(top * lane.speed_limit_percent.unwrap_or(100.0) / 100.0);
            penalty = lane.penalty_m / (cells.len() - 1) as f64 / reference.metres(1);
        }
        let cost = if query.fastest {
            (from.distance(to) * top / speed / UNIT) as u64
        } else {
            reference.step_cost(from, to, query.alpha)
        };
        Some((reference.outage_after(query, outage, from, to)?, cost + penalty as u64))
    };
    let place_in = |number: usize, index: usize| match &lanes[number] {
        (lane, _) if index == 0 => Place::Junction(lane.from),
        (lane, cells) if index == cells.len() - 1 => Place::Junction(lane.to),
        _ => Place::Within(number, index),
    };
    let mut next = std::collections::HashMap::<Place, Vec<_>>::new();
    for (number, lane @ (_, cells)) in lanes.iter().enumerate() {
        for (index, &cell) in cells.iter().enumerate() {
            let place = place_in(number, index);
            if let Some(&to) = cells.get(index + 1) {
                next.entry(place)
                    .or_default()
                    .push((place_in(number, index + 1), Some((cell, to, Some(lane)))));
            }
            if cell == onto[onto.len() - 1] {
                next.entry(Place::Onto(onto.len() - 1)).or_default().push((place, None));
            }
            if cell == off[0] {
                next.entry(place).or_default().push((Place::Off(0), None));
            }
        }
    }
    for (leg, place) in [(onto, Place::Onto as fn(usize) -> Place), (off, Place::Off)] {
        for (index, pair) in leg.windows(2).enumerate() {
            next.entry(place(index))
                .or_default()
                .push((place(index + 1), Some((pair[0], pair[1], None))));
        }
    }
    let steps = |&(place, outage): &(Place, [u16; 2])| {
        let take = move |&(to, cells): &(Place, Option<_>)| {
            let (outage, cost) =
                cells.map_or(Some((outage, 0)), |(from, to, lane)| step(outage, from, to, lane))?;
            Some(((to, outage), cost))
        };
        next.get(&place).into_iter().flatten().filter_map(take)
    };
    dijkstra(&(Place::Onto(0), [0; 2]), steps, |&(place, _)| place == Place::Off(off.len() - 1))
        .map(|(_, cost)| cost)
}

#[test]
fn a_route_takes_the_shortest_ways_to_and_from_the_lanes_and_the_best_lanes_between() {
    let (mut compared, mut infeasible) = (0, 0);
    for seed in 0..40 {
        let mut scene = Scene::random(seed, 40, 30);
        let (reference, mask, lanes) =
            (scene.reference(), scene.speed_mask(), random_lanes(&mut scene));
        let planner = scene.planner().with_speed_mask(&mask).with_lanes(lanes.clone());
        let open = open_lanes(&reference, &lanes);
        assert_eq!(planner.blocked_lanes().count() + open.len(), lanes.iter().len());
        let on_lanes = || open.iter().flat_map(|(_, cells)| cells).copied();
        for round in 0..12 {
            let mut query = scene.query(&reference);
            (query.on_lanes, query.fastest, query.speeds) = (true, round % 2 == 0, scene.speeds());
            let Ok(free) = planner.plan(&query) else { continue };
            if round % 3 == 0 {
                query.max_outage_m = Some(0.7 * free.longest_outage_m);
            }
            let route = match planner.plan(&query) {
                Err(PlanError::OutageInfeasible { min_outage_m }) => {
                    assert!(
                        Some(min_outage_m) > query.max_outage_m
                            && min_outage_m <= free.longest_outage_m + 1e-6
                    );
                    infeasible += 1;
                    query.max_outage_m = Some(min_outage_m - 0.01);
                    assert!(planner.plan(&query).is_err());
                    query.max_outage_m = Some(min_outage_m);
                    planner.plan(&query)
                }
                route => route,
            };
            let route = route.unwrap();
            reference.check(&query, &route);
            if route.lanes.is_empty() {
                continue;
            }
            let cells: Vec<_> =
                route.path.iter().map(|&point| mask.frame().cell_of(point)).collect();
            let is_on_lane = |cell: &Cell| on_lanes().any(|other| other == *cell);
            let (onto, off) = (
                &cells[..=cells.iter().position(is_on_lane).unwrap()],
                &cells[cells.iter().rposition(is_on_lane).unwrap()..],
            );
            let length = |leg: &[Cell]| {
                leg.windows(2).map(|step| reference.step_cost(step[0], step[1], 0.0)).sum()
            };
            for (leg, end) in [onto, off].into_iter().zip(reference.ends(&query)) {
                assert_eq!(
                    on_lanes().filter_map(lengths_from(&reference, end)).min(),
                    Some(length(leg))
                );
            }

            let lane_cells = |id: &u64| open.iter().find(|(lane, _)| lane.id == *id).unwrap();
            let mut rest = &cells[onto.len() - 1..=cells.len() - off.len()];
            let mut penalty_m = 0.0;
            for (lane, own) in route.lanes.iter().map(lane_cells) {
                let joined = &own[own.iter().position(|&cell| cell == rest[0]).unwrap()..];
                let steps = joined.len().min(rest.len()) - 1;
                assert_eq!(
                    joined[..=steps],
                    rest[..=steps],
                    "the route leaves its lane, or drives it backwards"
                );
                penalty_m += lane.penalty_m * steps as f64 / (own.len() - 1) as f64;
                rest = &rest[steps..];
            }
            let own_m = penalty_m
                + if query.fastest {
                    route.duration_s * query.speeds.top_mps
                } else {
                    route.cost_m
                };
            let least_m =
                reference.metres(least(&reference, &mask, &open, &query, [onto, off]).unwrap());
            assert!(
                (own_m - least_m).abs() <= 1e-5 * least_m.max(route.length_m),
                "{query:?}: {own_m} against {least_m}"
            );
            compared += 1;
        }
    }
    assert!(compared > 100 && infeasible > 10, "{compared} routes, {infeasible} infeasible");
}

#[test]
fn a_one_way_ring_is_driven_round_until_the_map_blocks_it() {
    let mut map = Grid::filled(Frame::new(30, 30, 1.0, Pose::default()).unwrap(), Occupancy::Free);
    let coverage = Coverage::new(&AccessPoints::default(), &map);
    let corners =
        [(5.5, 5.5), (25.5, 5.5), (25.5, 25.5), (5.5, 25.5)].map(|(x, y)| Point::new(x, y));
    let ring = (0..4).map(|id| Lane::new(10 + id, id, (id + 1) % 4)).collect();
    let bare = Planner::new(&map, &coverage, Rules::default());
    let mut query = Query::new(Point::new(5.5, 15.5), Point::new(10.5, 26.5));
    query.on_lanes = true;
    assert!(matches!(bare.plan(&query), Err(PlanError::Invalid(_))));

    let planner = bare.with_lanes(Lanes::new((0..).zip(corners).collect(), ring).unwrap());
    let route = planner.plan(&query).unwrap();
    assert_eq!((route.lanes, route.length_m), (vec![13, 10, 11, 12], 66.0));

    map[Cell::new(25, 15)] = Occupancy::Occupied;
    let blocked = planner.updated(&map, &coverage, &Tiles::all(map.frame()));
    assert_eq!(blocked.plan(&query), Err(PlanError::NoLaneRoute));
    (query.from, query.to) = (Point::new(15.5, 15.5), Point::new(16.5, 15.5));
    assert_eq!(
        blocked.plan(&query).unwrap().length_m,
        1.0,
        "that is less free floor than by any lane"
    );
}
