//! Tells glass and black surfaces, which return nothing, from obstacles that have gone.

use std::collections::{BTreeMap, BTreeSet};

use radioway_grid::{Beam, Cell, Occupancy, OccupancyGrid, Point, Ray, Window};

use super::fan::Fan;
use super::near_miss_m;

/// What the map has in the way of a beam that did not return.
struct Obstacle {
    distance_m: f64,
    /// It is small or a gate, the map has floor close behind it, and no second obstacle would have
    /// returned the beam.
    may_have_gone: bool,
}

/// Whether each occupied cell that has been looked at belongs to something small.
type Sizes = BTreeMap<Cell, bool>;

/// The size of the largest thing whose absence a beam without a return can show. A wall is longer.
const MOVABLE_SIZE_M: f64 = 3.0;
/// The thickness of a gate, or of the wall that it is in.
const GATE_M: f64 = 0.4;

/// Ends each beam that has no return at the first obstacle on its way, unless that may have gone.
/// If more beams have been swallowed than have returned, the lidar is blinded, and none of them shows
/// that anything has gone. Gives the beams that it has ended.
pub(super) fn stop_swallowed_beams(fan: &mut Fan, map: &OccupancyGrid) -> Vec<Beam> {
    let mut sizes = Sizes::new();
    let on_its_way = |index| first_obstacle(map, fan, index, &mut sizes);
    let obstacles: Vec<_> = (0..fan.beams.len()).map(on_its_way).collect();
    let swallowed = obstacles.iter().flatten().filter(|first| !first.may_have_gone).count();
    let is_blinded = swallowed > fan.beams.iter().filter(|beam| beam.hit).count();
    let mut stopped = Vec::new();
    for (beam, obstacle) in fan.beams.iter_mut().zip(obstacles) {
        if let Some(obstacle) = obstacle.filter(|first| is_blinded || !first.may_have_gone) {
            beam.range_m = obstacle.distance_m;
            stopped.push(*beam);
        }
    }
    stopped
}

/// `None` for a beam that has returned, too.
fn first_obstacle(
    map: &OccupancyGrid,
    fan: &Fan,
    index: usize,
    sizes: &mut Sizes,
) -> Option<Obstacle> {
    let beam = Some(&fan.beams[index]).filter(|beam| !beam.hit)?;
    let frame = map.frame();
    let mut way = Ray::new(frame, fan.sensor.position, fan.yaw_of(beam))
        .take_while(|crossing| crossing.enter_m < beam.range_m)
        .skip_while(|crossing| !frame.contains(crossing.cell))
        .map_while(|crossing| Some((crossing, map.get(crossing.cell)?)));
    let (first, _) = way.find(|&(_, state)| state == Occupancy::Occupied)?;
    let last_sure_return_m = beam.range_m - near_miss_m(frame);
    let mut first_floor_m = f64::INFINITY;
    let mut last = first;
    for (crossing, state) in way {
        match state {
            Occupancy::Free => first_floor_m = first_floor_m.min(crossing.enter_m),
            Occupancy::Occupied if crossing.enter_m < last_sure_return_m => last = crossing,
            _ => {}
        }
    }
    let is_shallow = first_floor_m.max(last.enter_m) <= first.enter_m + MOVABLE_SIZE_M;
    let is_single = last.enter_m <= first_floor_m + GATE_M;
    let may_have_gone = is_shallow
        && (is_small(map, first.cell, sizes) && is_small(map, last.cell, sizes)
            || is_single && is_between_posts(map, fan, index, frame.centre(first.cell), sizes));
    Some(Obstacle { distance_m: first.enter_m, may_have_gone })
}

/// Whether the beam at `index` meets `point` in a gap of at most [`MOVABLE_SIZE_M`] between two
/// returns from long walls. That is how a gate looks once it is open.
fn is_between_posts(
    map: &OccupancyGrid,
    fan: &Fan,
    index: usize,
    point: Point,
    sizes: &mut Sizes,
) -> bool {
    let mut post = |beam: &Beam| {
        let end = beam.hit.then(|| fan.end_of(beam))?;
        let is_wall =
            |cell| map.get(cell) == Some(Occupancy::Occupied) && !is_small(map, cell, sizes);
        let mut around = Window::around(map.frame().cell_of(end), 1).cells();
        (end.distance(point) <= MOVABLE_SIZE_M && around.any(is_wall)).then_some(end)
    };
    let others = || fan.beams[index + 1..].iter().chain(&fan.beams[..index]);
    let side = |other: &Beam| (other.yaw - fan.beams[index].yaw).sin();
    let left = others().take_while(|other| side(other) > 0.0).find_map(&mut post);
    let right = others().rev().take_while(|other| side(other) < 0.0).find_map(post);
    let Some((left, right)) = left.zip(right) else { return false };
    let width_m = left.distance(right);
    let (sin, cos) = (left.bearing(point) - left.bearing(right)).sin_cos();
    let along_m = left.distance(point) * cos;
    let across_m = left.distance(point) * sin;
    width_m <= MOVABLE_SIZE_M && 0.0 < along_m && along_m < width_m && across_m.abs() <= GATE_M
}

/// Whether the obstacle that `first` belongs to fits into a square of [`MOVABLE_SIZE_M`]. A gap of
/// one cell does not part it.
fn is_small(map: &OccupancyGrid, first: Cell, sizes: &mut Sizes) -> bool {
    let most_cells = (MOVABLE_SIZE_M / map.frame().resolution_m()) as usize + 1;
    let mut cells = BTreeSet::from([first]);
    let mut waiting = vec![first];
    let mut bounds = Window::default();
    let mut is_small = true;
    while let Some(cell) = waiting.pop() {
        bounds = bounds.including(cell);
        is_small = bounds.xs().len().max(bounds.ys().len()) <= most_cells;
        let known = sizes.get(&cell).copied();
        if known.is_some() || !is_small {
            is_small = known.unwrap_or(false);
            break;
        }
        let is_new_part =
            |&other: &Cell| map.get(other) == Some(Occupancy::Occupied) && cells.insert(other);
        waiting.extend(Window::around(cell, 2).cells().filter(is_new_part));
    }
    sizes.extend(cells.into_iter().map(|cell| (cell, is_small)));
    is_small
}
