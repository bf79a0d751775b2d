//! Finds paths on the local map.

use std::collections::VecDeque;

use radioway_grid::{Cell, Occupancy, Wavefront};

use super::gaps::{is_in_gap, tolerance_m, way_back_from_gap};
use super::spacing::spacing_m;
use crate::context::Context;

/// The cells still to be driven through. A new path starts at the anchor.
pub(crate) type Path = VecDeque<Cell>;

/// The shortest way to a cell that is `wanted`, round any vehicle that has long stood in the way. If
/// there is no other, it leads through gaps that may prove too narrow.
pub(crate) fn shortest_path(context: &Context<'_>, wanted: impl Fn(Cell) -> bool) -> Option<Path> {
    search(context, |cell| is_open(context, cell), &wanted).or_else(|| {
        let is_passable = |cell| {
            (context.is_drivable(cell) || is_in_gap(context, cell))
                && is_clear_of_parked(context, cell)
        };
        (tolerance_m(context) > 0.0).then(|| search(context, is_passable, &wanted))?
    })
}

/// Where a way to a `wanted` cell was once open and is now closed, the part before the blockage.
/// From its end, the vehicle sees whether the blockage is still there.
pub(super) fn path_to_blockage(
    context: &Context<'_>,
    wanted: impl Fn(Cell) -> bool,
) -> Option<Path> {
    let way = search(context, |cell| context.local_map.once_drivable()[cell], wanted)?;
    Some(way.into_iter().take_while(|&cell| context.is_drivable(cell)).collect())
}

/// Whether the only way that the map has to `goal` leads through a place where the lidar has shown no room.
pub(crate) fn is_behind_pinch(context: &Context<'_>, goal: Cell) -> bool {
    let has_way =
        |passable: &dyn Fn(Cell) -> bool| search(context, passable, |cell| cell == goal).is_some();
    !context.memory.pinches.is_empty()
        && !has_way(&|cell| context.is_drivable(cell))
        && has_way(&|cell| context.local_map.drivable()[cell])
}

/// Whether `cell` is drivable, and clear of the vehicles that are taken to be parked.
pub(crate) fn is_open(context: &Context<'_>, cell: Cell) -> bool {
    context.is_drivable(cell) && is_clear_of_parked(context, cell)
}

fn is_clear_of_parked(context: &Context<'_>, cell: Cell) -> bool {
    context.memory.parked.iter().all(|parked| {
        parked.position.distance(context.frame().centre(cell)) > spacing_m(context)
            || parked.avoid_until_s < context.now_s()
    })
}

/// If the vehicle stands in an obstacle's margin, the way first leads out of it.
fn search(
    context: &Context<'_>,
    passable: impl Fn(Cell) -> bool,
    wanted: impl Fn(Cell) -> bool,
) -> Option<Path> {
    let is_free = |cell| context.local_map.map()[cell] == Occupancy::Free;
    let mut way_out = Wavefront::new(context.frame(), context.anchor(), is_free);
    let way_back = way_back_from_gap(context);
    let is_out = |cell| way_back.map_or_else(|| context.is_drivable(cell), |back| cell == back);
    let first_drivable = way_out.find(|&cell| is_out(cell))?;
    let mut way_on = Wavefront::new(context.frame(), first_drivable, passable);
    let goal = way_on.find(|&cell| wanted(cell))?;
    let mut path = Path::from(way_out.path_to(first_drivable)?);
    path.extend(way_on.path_to(goal)?.into_iter().skip(1));
    Some(path)
}
