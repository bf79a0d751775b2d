//! Tells glass and black surfaces, which return nothing, from obstacles that have gone.

use std::collections::{BTreeMap, BTreeSet};

use radioway_grid::{Beam, Cell, Occupancy, OccupancyGrid, Pose, Ray, Window};

use super::fan::Fan;
use super::near_miss_m;

/// What the map has in the way of a beam that did not return.
struct Obstacle {
    distance_m: f64,
    /// It is small, the map has floor close behind it, and no second obstacle would have returned
    /// the beam.
    may_have_gone: bool,
}

/// Whether each occupied cell that has been looked at belongs to something small.
type Sizes = BTreeMap<Cell, bool>;

/// The size of the largest thing whose absence a beam without a return can show. A wall is longer.
const MOVABLE_SIZE_M: f64 = 3.0;

/// Ends each beam that has no return at the first obstacle on its way, unless that may have gone.
/// If more beams have been swallowed than have returned, the lidar is blinded, and none of them shows
/// that anything has gone. Gives the beams that it has ended.
pub(super) fn stop_swallowed_beams(fan: &mut Fan, map: &OccupancyGrid) -> Vec<Beam> {
    let mut sizes = Sizes::new();
    let on_its_way = |beam: &Beam| {
        if beam.hit { None } else { first_obstacle(map, fan.sensor, beam, &mut sizes) }
    };
    let obstacles: Vec<_> = fan.beams.iter().map(on_its_way).collect();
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

fn first_obstacle(
    map: &OccupancyGrid,
    sensor: Pose,
    beam: &Beam,
    sizes: &mut Sizes,
) -> Option<Obstacle> {
    let frame = map.frame();
    let mut way = Ray::new(frame, sensor.position, sensor.yaw + beam.yaw)
        .take_while(|crossing| crossing.enter_m < beam.range_m)
        .skip_while(|crossing| !frame.contains(crossing.cell))
        .map_while(|crossing| Some((crossing, map.get(crossing.cell)?)));
    let (first, _) = way.find(|&(_, state)| state == Occupancy::Occupied)?;
    let last_sure_return_m = beam.range_m - near_miss_m(frame);
    let mut is_clear_behind = false;
    for (crossing, state) in way {
        if crossing.enter_m <= first.enter_m + MOVABLE_SIZE_M {
            is_clear_behind |= state == Occupancy::Free;
        } else if state == Occupancy::Occupied && crossing.enter_m < last_sure_return_m {
            is_clear_behind = false;
            break;
        }
    }
    let may_have_gone = is_clear_behind && is_small(map, first.cell, sizes);
    Some(Obstacle { distance_m: first.enter_m, may_have_gone })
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
