//! Turns the next part of a grant into one step's motion. The vehicle never leaves the grant: it waits for
//! whatever is in its way.

use radioway_grid::{Cell, Point, Window};

use super::gaps::tolerance_m;
use super::sidestep::Surfaces;
use super::spacing::{closes_in_on, spacing_m};
use super::steer::MAX_PIECE_M;
use crate::context::Context;
use crate::output::Move;
use crate::track::nearest_cell;

/// A point of a grant that a motion leads to.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Mark {
    /// Where the vehicle will be, which is a little aside if a surface is near.
    pub(crate) position: Point,
    /// How many of the corners it has come to, and how far it is beyond the last of those.
    pub(crate) corners: usize,
    pub(crate) beyond_m: f64,
}

/// The vehicle stops this far before an obstacle on its map.
const LOOK_AHEAD_M: f64 = 0.5;
/// An obstacle is reported this far beyond the first point that it keeps the vehicle from.
const OBSTACLE_DEPTH_M: f64 = 0.3;
/// Times and lengths below this are rounding errors.
const ROUNDING: f64 = 1e-9;

/// Sets this step's motion from `start` through `corners`, each of which has its speed limit. Gives a mark
/// for each piece of it, and what is in the way if anything is.
pub(crate) fn steer_along(
    context: &mut Context<'_>,
    start: Point,
    corners: &[(Point, f64)],
) -> (Vec<Mark>, Option<Point>) {
    // A grant passes no centres, and the next task's path must start from where the vehicle is.
    let cell = nearest_cell(context.frame(), context.senses.position);
    context.memory.track.set_anchor(cell);
    let surfaces = Surfaces::near(context);
    let mut marks = Vec::new();
    let mut mark = Mark { position: context.senses.position, corners: 0, beyond_m: 0.0 };
    let mut on_grant = start;
    let mut time_left_s = context.config.step_s;
    if let Some(obstacle) = obstacle_ahead(context, start, corners) {
        return (marks, Some(obstacle));
    }
    while let Some(&(corner, limit_mps)) = corners.get(mark.corners)
        && time_left_s > ROUNDING
    {
        let cells = [on_grant, corner].map(|point| context.frame().cell_of(point));
        let speed_mps =
            cells.into_iter().map(|cell| context.allowed_mps(cell)).fold(limit_mps, f64::min);
        let piece_m = (speed_mps * time_left_s).min(MAX_PIECE_M);
        let reaches_corner = on_grant.distance(corner) <= piece_m + ROUNDING;
        let next =
            if reaches_corner { corner } else { on_grant.moved(on_grant.bearing(corner), piece_m) };
        let here = mark.position;
        let aim = match surfaces.clear_point_near(context, next) {
            Ok(aim) => aim,
            Err(neighbour) => return (marks, Some(neighbour.position)),
        };
        // A vehicle that is off to one side gains less along the grant than it drives.
        let share = (piece_m / here.distance(aim).max(ROUNDING)).min(1.0);
        let end =
            if share + ROUNDING >= 1.0 { aim } else { here.moved(here.bearing(aim), piece_m) };
        if let Some(neighbour) = closes_in_on(context, here, end, spacing_m(context)) {
            return (marks, Some(neighbour.position));
        } else if surfaces.leads_into_contact(here, end) {
            return (
                marks,
                Some(next.moved(here.bearing(next), context.config.radius_m + OBSTACLE_DEPTH_M)),
            );
        }
        if end != here {
            context.output.motion.moves.push(Move { to: end, speed_mps });
        }
        time_left_s -= here.distance(end) / speed_mps;
        let gained_m = (on_grant.distance(next) - end.distance(aim)).max(0.0);
        if reaches_corner && end == aim {
            (on_grant, mark.corners, mark.beyond_m) = (corner, mark.corners + 1, 0.0);
        } else {
            on_grant = on_grant.moved(on_grant.bearing(corner), gained_m);
            mark.beyond_m += gained_m;
        }
        mark.position = end;
        marks.push(mark);
    }
    (marks, None)
}

/// What the local map has on the way just ahead, after any margin that the vehicle starts in. A keep-out zone
/// does not stop a vehicle that is in one, since its grant is its way out.
fn obstacle_ahead(context: &Context<'_>, start: Point, corners: &[(Point, f64)]) -> Option<Point> {
    let reach_m = LOOK_AHEAD_M + context.config.speed_mps * context.config.step_s;
    let lines =
        corners.iter().scan(start, |from, &(to, _)| Some((std::mem::replace(from, to), to)));
    let points = lines.flat_map(|(from, to)| {
        let pieces = (from.distance(to) / MAX_PIECE_M).ceil() as u32;
        let bearing = from.bearing(to);
        (1..=pieces).map(move |piece| {
            (from.moved(bearing, from.distance(to).min(f64::from(piece) * MAX_PIECE_M)), bearing)
        })
    });
    let is_in_zone = !context.local_map.allows(context.frame().cell_of(start));
    let is_closed = |point: Point| {
        let cell = context.frame().cell_of(point);
        !(is_passable(context, cell) || (is_in_zone && is_passable_but_for_zones(context, cell)))
    };
    let in_margin =
        if is_closed(start) { (context.config.radius_m / MAX_PIECE_M) as usize } else { 0 };
    let mut ahead = points.take((reach_m / MAX_PIECE_M) as usize).skip(in_margin);
    let (point, bearing) = ahead.find(|&(point, _)| is_closed(point))?;
    Some(point.moved(bearing, OBSTACLE_DEPTH_M))
}

fn is_passable(context: &Context<'_>, cell: Cell) -> bool {
    let is_by_a_neighbour = || {
        let (centre, near_m) = (context.frame().centre(cell), 2.0 * spacing_m(context));
        let is_passing = context.local_map.lasting_drivable().get(cell) == Some(true);
        is_passing
            && context
                .senses
                .neighbours
                .iter()
                .any(|other| other.position.distance(centre) < near_m)
    };
    cells_within_noise(context, cell).any(|cell| context.is_drivable(cell))
        || (!context.local_map.surfaces().is_empty() && is_by_a_neighbour())
}

fn is_passable_but_for_zones(context: &Context<'_>, cell: Cell) -> bool {
    cells_within_noise(context, cell).any(|cell| context.local_map.has_room_but_for_zones(cell))
}

/// A vehicle that steers by its scans may pass where noise has put a wall a cell too near.
fn cells_within_noise(context: &Context<'_>, cell: Cell) -> impl Iterator<Item = Cell> {
    let slack = (tolerance_m(context) / context.frame().resolution_m()).round() as u32;
    Window::around(cell, slack).cells()
}
