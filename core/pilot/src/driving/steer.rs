//! Turns the start of a path into one step's motion.

use radioway_grid::{Cell, Occupancy, Window};

use super::gaps::{is_in_gap, is_pinched, tolerance_m, way_back_from_gap, weigh_room};
use super::paths::Path;
use super::sidestep::Surfaces;
use super::spacing::{CAUTION_M, closes_in_on, spacing_m};
use crate::context::Context;
use crate::output::Move;
use crate::senses::Neighbour;
use crate::track::{MAX_DEVIATION_M, Piece};

/// A motion is checked against neighbours in pieces no longer than this.
pub(super) const MAX_PIECE_M: f64 = 0.1;
/// Times and lengths below this are rounding errors.
const ROUNDING: f64 = 1e-9;

/// Whether the next stretch of `path` is still drivable, after any margin that it starts in.
pub(super) fn is_clear(context: &Context<'_>, path: &Path) -> bool {
    let is_free = |cell: Cell| context.local_map.map().get(cell) == Some(Occupancy::Free);
    if let Some(back) = way_back_from_gap(context) {
        let mut way_back = path.iter().copied().take_while(|&cell| cell != back);
        return path.contains(&back)
            && way_back.all(|cell| cell == context.anchor() || is_free(cell));
    }
    let ahead = path.iter().take((context.reach_m() / context.frame().resolution_m()) as usize + 2);
    let starts_in_margin = !context.is_drivable(context.anchor());
    let leads_out_of_margin = |&cell: &Cell| {
        starts_in_margin
            && !context.is_drivable(cell)
            && !is_in_gap(context, cell)
            && (cell == context.anchor() || is_free(cell))
    };
    let mut rest = ahead.copied().skip_while(leads_out_of_margin).peekable();
    rest.peek().is_some() && rest.all(|cell| context.is_drivable(cell) || is_in_gap(context, cell))
}

/// Sets this step's motion along `path`. If a neighbour cuts it short, gives that neighbour.
///
/// The cells stay in `path` until the next step shows that the vehicle has passed them.
pub(super) fn steer(context: &mut Context<'_>, path: &mut Path) -> Option<Neighbour> {
    if path.front() == Some(&context.anchor())
        && path.get(1).is_some_and(|&next| may_skip_anchor(context, next))
    {
        path.pop_front();
    }
    let spacing_m = spacing_m(context);
    let surfaces = Surfaces::near(context);
    skip_cells_behind(context, path);
    let gap = gap_ahead(context, path);
    let mut here = context.senses.position;
    let mut time_left_s = context.config.step_s;
    let mut cells = path.iter().copied().peekable();
    while let Some(&next) = cells.peek()
        && time_left_s > ROUNDING
    {
        let centre = match surfaces.clear_point_near(context, context.frame().centre(next)) {
            Ok(centre) => centre,
            Err(blocker) => return Some(blocker),
        };
        let is_pinched = is_pinched(context, &surfaces, here, centre);
        if let Some(tight) = gap.or((is_pinched || may_be_tight(context, next)).then_some(next)) {
            let has_room = !is_pinched
                && !surfaces.leads_into_contact(here, centre)
                && (gap.is_none() || surfaces.has_room(centre));
            let is_first_piece = context.memory.track.pieces.is_empty();
            if (is_first_piece && !weigh_room(context, tight, has_room)) || !has_room {
                return None;
            }
        } else if context.is_drivable(next) {
            context.memory.doubt_of_room = 0;
        }
        let is_cautious =
            gap.is_some() || closes_in_on(context, here, centre, spacing_m + CAUTION_M).is_some();
        let wanted_mps = context.config.speed_mps * if is_cautious { 0.5 } else { 1.0 };
        let limits_mps =
            [context.frame().cell_of(here), next].map(|cell| context.allowed_mps(cell));
        let speed_mps = limits_mps.into_iter().fold(wanted_mps, f64::min);
        let piece_m = (speed_mps * time_left_s).min(MAX_PIECE_M);
        let reaches_centre = here.distance(centre) <= piece_m + ROUNDING;
        let end = if reaches_centre { centre } else { here.moved(here.bearing(centre), piece_m) };
        if let Some(blocker) = closes_in_on(context, here, end, spacing_m) {
            return Some(blocker);
        }
        if end != here {
            context.output.motion.moves.push(Move { to: end, speed_mps });
        }
        context.memory.track.pieces.push(Piece { end, towards: next, reaches_centre });
        time_left_s -= here.distance(end) / speed_mps;
        here = end;
        if reaches_centre {
            cells.next();
        }
    }
    None
}

/// Whether the vehicle can make for `next` without going to the centre of its anchor first.
///
/// It can if it is already on that line. One that has left a curve is on no such line, and a neighbour may
/// bar the way to the centre. It then cuts across, where all the cells around that cut are drivable.
fn may_skip_anchor(context: &Context<'_>, next: Cell) -> bool {
    let (frame, here) = (context.frame(), context.senses.position);
    let is_barred = || {
        closes_in_on(context, here, frame.centre(context.anchor()), spacing_m(context)).is_some()
    };
    let can_cut_across = || {
        let [x, y] = frame.to_cells(here);
        let corner =
            |offset: f64| Cell::new((x + offset).floor() as i32, (y + offset).floor() as i32);
        let around = Window::around(next, 0).including(corner(-0.499)).including(corner(0.499));
        around.cells().all(|cell| context.is_drivable(cell))
    };
    next == context.memory.track.towards || (is_barred() && can_cut_across())
}

/// A vehicle that has stopped short of a gap may have its anchor in there, since each point that it drove to
/// was shifted back. It does not drive in, only to come back past where it stands.
fn skip_cells_behind(context: &Context<'_>, path: &mut Path) {
    let anchor = context.anchor();
    if tolerance_m(context) == 0.0 || path.front() != Some(&anchor) || context.is_drivable(anchor) {
        return;
    }
    let distance_m =
        |index: &usize| context.frame().centre(path[*index]).distance(context.senses.position);
    let reach = (MAX_DEVIATION_M / context.frame().resolution_m()) as usize + 2;
    let nearest = (0..path.len().min(reach)).min_by(|a, b| distance_m(a).total_cmp(&distance_m(b)));
    let behind = nearest.map_or(0, |nearest| (nearest + 1).min(path.len() - 1));
    path.drain(..behind);
}

/// A vehicle that tries gaps may stop in one, and its way out of the margin may then lead further in.
fn may_be_tight(context: &Context<'_>, next: Cell) -> bool {
    tolerance_m(context) > 0.0 && next != context.anchor() && !context.is_drivable(next)
}

/// The first cell of a gap that the vehicle is in, or that its rim may come to in this step.
fn gap_ahead(context: &Context<'_>, path: &Path) -> Option<Cell> {
    let reach_m = context.config.radius_m + context.config.speed_mps * context.config.step_s;
    let ahead = path.iter().take((reach_m / context.frame().resolution_m()) as usize + 1);
    ahead.copied().find(|&cell| !context.is_drivable(cell) && is_in_gap(context, cell))
}
