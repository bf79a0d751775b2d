//! The places that an access point may be put at.

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use radioway_grid::{Cell, Frame, Occupancy, Window};
use radioway_radio::{AccessPoint, Sector, Technology};

use crate::Request;

/// A place, and for an access point with a sector, a direction.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Spot {
    pub(crate) cell: Cell,
    pub(crate) direction: Option<u32>,
}

#[derive(Debug)]
pub(crate) struct Candidates {
    pub(crate) spots: Vec<Spot>,
    /// The distance between them in cells. `None` for mounting points, between which nothing may be put.
    pub(crate) spacing: Option<u32>,
}

/// WiGig serves a sector, and is tried in so many directions.
const DIRECTIONS: u32 = 6;
/// Free cells are tried at this many to a range, but no more than so many in all.
const SPOTS_A_RANGE: f64 = 14.0;
const MAX_SPOTS: f64 = 6000.0;

impl Candidates {
    pub(crate) fn new(request: &Request<'_>) -> Self {
        let frame = request.map.frame();
        let is_turned =
            request.model.technology == Technology::Wigig && request.model.sector.is_none();
        let directions: Vec<_> =
            if is_turned { (0..DIRECTIONS).map(Some).collect() } else { vec![None] };
        let (cells, spacing): (BTreeSet<_>, _) = match &request.mounts {
            Some(mounts) => (mounts.iter().map(|&mount| frame.cell_of(mount)).collect(), None),
            None => {
                let is_free = |cell| request.map[cell] == Occupancy::Free;
                let free =
                    request.map.values().iter().filter(|&&cell| cell == Occupancy::Free).count();
                let least = ((free * directions.len()) as f64 / MAX_SPOTS).sqrt().ceil();
                let spacing = (request.range_cells() / SPOTS_A_RANGE).max(least).max(1.0) as u32;
                (
                    blocks(frame, spacing)
                        .filter_map(|block| most_central(block, is_free))
                        .collect(),
                    Some(spacing),
                )
            }
        };
        let spots = cells
            .into_iter()
            .flat_map(|cell| directions.iter().map(move |&direction| Spot { cell, direction }));
        Self { spots: spots.collect(), spacing }
    }
}

impl Spot {
    /// An access point like `model` at this spot.
    pub(crate) fn access_point(self, model: &AccessPoint, frame: &Frame) -> AccessPoint {
        let facing = |direction: u32| Sector {
            azimuth: TAU * f64::from(direction) / f64::from(DIRECTIONS),
            ..Sector::default()
        };
        let mut access_point = model.clone();
        access_point.position = frame.centre(self.cell);
        access_point.sector = self.direction.map(facing).or(model.sector);
        access_point
    }
}

/// The frame in squares of this side, row by row.
pub(crate) fn blocks(frame: &Frame, side: u32) -> impl Iterator<Item = Window> + use<> {
    let whole = frame.window();
    whole.ys().step_by(side as usize).flat_map(move |y| {
        let block =
            move |x| Window::new(Cell::new(x, y), Cell::new(x, y).offset(side as i32, side as i32));
        whole.xs().step_by(side as usize).map(move |x| block(x).overlap(whole))
    })
}

/// Of the cells of a block that are `wanted`, the nearest to its middle.
pub(crate) fn most_central(block: Window, wanted: impl Fn(Cell) -> bool) -> Option<Cell> {
    let middle = block.start().offset(block.xs().len() as i32 / 2, block.ys().len() as i32 / 2);
    if wanted(middle) {
        return Some(middle);
    }
    let cells = block.cells().filter(|&cell| wanted(cell));
    cells.min_by_key(|cell| (cell.x - middle.x).pow(2) + (cell.y - middle.y).pow(2))
}
