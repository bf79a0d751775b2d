//! Gaps that the map shows as a little too narrow.
//!
//! On a fine map, one stray cell closes a door that the vehicle fits through with a few centimetres to
//! spare. The width of a door in a scan depends on neither the map nor the pose. So where there is no
//! other way, a vehicle drives up to such a gap, and goes through only if its lidar shows the room.
//!
//! A missing cell may likewise open a *pinch* that the vehicle does not fit through. Once the lidar has shown
//! that, the place counts as such a gap.

use radioway_grid::{Cell, Occupancy, Point, SLACK_CELLS, Wavefront, Window};

use super::sidestep::Surfaces;
use crate::context::Context;

/// Stray cells lie up to this far in front of a surface.
const MAP_ERROR_M: f64 = 0.051;
/// The other side of a gap is within the clearance, and so many cells more.
const OTHER_SIDE_CELLS: f64 = 1.5;
/// A vehicle that is this near to where a gap is too narrow may be in its mouth.
const MOUTH_M: f64 = 1.0;
/// Drivable cells from which no way leads further than this are an island.
const ISLAND_M: f64 = 0.5;
/// The nearest of many noisy returns is mostly too near, so a scan with room outweighs this many without.
const WEIGHT_OF_ROOM: u32 = 2;
const DOUBT_TO_GIVE_UP: u32 = 10;
const MAX_TOO_NARROW: usize = 256;

/// How much narrower a gap may look than the clearance asks. It is 0 unless the vehicle steers by its
/// scans, and has no more clearance than its radius.
pub(crate) fn tolerance_m(context: &Context<'_>) -> f64 {
    let (resolution_m, clearance_m) =
        (context.frame().resolution_m(), context.local_map.clearance_m());
    if context.local_map.surfaces().is_empty()
        || clearance_m >= context.config.radius_m + MAP_ERROR_M
    {
        return 0.0;
    }
    ((MAP_ERROR_M / resolution_m).floor() * resolution_m).min(clearance_m / 4.0)
}

/// Whether `cell` lies between two obstacles, and lacks its clearance by no more than the tolerance.
pub(crate) fn is_in_gap(context: &Context<'_>, cell: Cell) -> bool {
    let (local_map, frame) = (context.local_map, context.frame());
    let tolerance = tolerance_m(context) / frame.resolution_m();
    let is_known_too_narrow = || {
        let mut places = context.memory.too_narrow.iter();
        places.any(|place| place.distance(frame.centre(cell)) <= context.config.radius_m / 2.0)
    };
    if tolerance == 0.0
        || local_map.map().get(cell) != Some(Occupancy::Free)
        || !local_map.allows(cell)
        || is_known_too_narrow()
    {
        return false;
    }
    let clearance = local_map.clearance_m() / frame.resolution_m() + SLACK_CELLS;
    let reach = clearance + OTHER_SIDE_CELLS;
    let mut sides = Vec::new();
    for other in Window::around(cell, reach as u32).overlap(frame.window()).cells() {
        if local_map.map()[other] == Occupancy::Free {
            continue;
        }
        let (distance, is_passing) =
            (cell.distance(other), local_map.lasting_map()[other] == Occupancy::Free);
        if distance <= clearance - if is_passing { 0.0 } else { tolerance } {
            return false;
        } else if distance <= reach && !is_passing {
            sides.push((other.x - cell.x, other.y - cell.y));
        }
    }
    let Some(&(x, y)) = sides.iter().min_by_key(|(x, y)| x * x + y * y) else { return false };
    sides.iter().any(|(other_x, other_y)| x * other_x + y * other_y < 0)
}

/// Whether the lidar shows no room for a move, whatever the map says. A coarse map's cells are too rough for that.
pub(super) fn is_pinched(
    context: &Context<'_>,
    surfaces: &Surfaces,
    from: Point,
    to: Point,
) -> bool {
    tolerance_m(context) > 0.0 && surfaces.may_touch_seen(from, to)
}

/// Where a vehicle came from that stands in the mouth of a gap that has proved too narrow. The nearest
/// drivable cell may lie beyond the gap, or be one of a few in its middle that lead nowhere.
pub(super) fn way_back_from_gap(context: &Context<'_>) -> Option<Cell> {
    let is_near = |place: Point| place.distance(context.senses.position) <= MOUTH_M;
    if !context.memory.too_narrow.iter().copied().any(is_near)
        || is_open_floor(context, context.anchor())
    {
        return None;
    }
    let trail = context.memory.trail.latest_first();
    let mut in_mouth = trail.take_while(|&cell| is_near(context.frame().centre(cell)));
    in_mouth.find(|&cell| is_open_floor(context, cell))
}

/// Whether `cell` is drivable, and not on an island.
fn is_open_floor(context: &Context<'_>, cell: Cell) -> bool {
    let is_far = |other: Cell| other.distance(cell) * context.frame().resolution_m() > ISLAND_M;
    let is_drivable = |cell| context.is_drivable(cell);
    is_drivable(cell) && Wavefront::new(context.frame(), cell, is_drivable).any(is_far)
}

/// Counts one scan for or against there being room at a tight cell, and says whether the vehicle may go on.
///
/// Noise now and then shows room where there is none, so after a scan without room it waits until those
/// with room outweigh it. If the doubt keeps growing, it takes the place for too narrow.
pub(super) fn weigh_room(context: &mut Context<'_>, tight: Cell, has_room: bool) -> bool {
    let (place, is_drivable) = (context.frame().centre(tight), context.is_drivable(tight));
    let memory = &mut *context.memory;
    memory.doubt_of_room = match has_room {
        true => memory.doubt_of_room.saturating_sub(WEIGHT_OF_ROOM),
        false => memory.doubt_of_room + 1,
    };
    let may_go_on = memory.doubt_of_room == 0;
    if memory.doubt_of_room >= DOUBT_TO_GIVE_UP {
        // A vehicle with no other way tries again, and one lucky scan must not let it in then.
        memory.doubt_of_room = DOUBT_TO_GIVE_UP / 2;
        let places = if is_drivable { &mut memory.pinches } else { &mut memory.too_narrow };
        if places.len() == MAX_TOO_NARROW {
            places.pop_front();
        }
        places.push_back(place);
    }
    may_go_on
}
