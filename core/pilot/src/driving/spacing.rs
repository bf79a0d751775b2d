//! The distances that vehicles keep from each other.

use radioway_grid::{Cell, Point};

use crate::context::Context;
use crate::senses::Neighbour;

/// Nearer than this beyond the spacing, a vehicle that closes in drives at half speed.
pub(super) const CAUTION_M: f64 = 0.4;
/// What is left between two rims.
const GAP_M: f64 = 0.05;
/// The line between two cells passes this much nearer to a neighbour than its ends do, at most.
const CHORD_MARGIN_M: f64 = 0.01;

/// The least distance between the centres of two vehicles.
pub(super) fn spacing_m(context: &Context<'_>) -> f64 {
    2.0 * context.config.radius_m + GAP_M
}

/// Whether a path through `cell` keeps the spacing from every neighbour.
pub(super) fn has_room(context: &Context<'_>, cell: Cell) -> bool {
    has_room_at(context, context.frame().centre(cell))
}

pub(super) fn has_room_at(context: &Context<'_>, centre: Point) -> bool {
    let needed_m = spacing_m(context) + CHORD_MARGIN_M;
    context.senses.neighbours.iter().all(|other| other.position.distance(centre) >= needed_m)
}

/// A neighbour that a move from `from` to `to` would bring nearer, and within `limit_m`.
pub(super) fn closes_in_on(
    context: &Context<'_>,
    from: Point,
    to: Point,
    limit_m: f64,
) -> Option<Neighbour> {
    let neighbours = &context.senses.neighbours;
    let is_approached = |other: &&Neighbour| {
        other.position.distance(to) < other.position.distance(from).min(limit_m)
    };
    neighbours.iter().find(is_approached).copied()
}
