//! Where a vehicle is on the grid, worked out from its position and the motion that it was given.
//!
//! Off a curve, vehicles move along the lines between the centres of neighbouring drivable cells. Every point of
//! such a line keeps the clearance that its ends have.

use std::f64::consts::SQRT_2;

use radioway_grid::{Cell, Frame, Point};

use crate::output::Motion;

/// The line that a vehicle is on, and the pieces of its last motion.
#[derive(Debug, Default)]
pub(crate) struct Track {
    /// The last cell whose centre the vehicle passed. Every path starts here.
    pub(crate) anchor: Cell,
    /// The cell that the vehicle has set off for, or the anchor if it stands on that.
    pub(crate) towards: Cell,
    /// Where the vehicle was at the last step. `None` before the first.
    last_position: Option<Point>,
    /// What it was told to drive from there.
    pub(crate) pieces: Vec<Piece>,
    /// The direction in which it was last told to drive.
    pub(crate) heading: Option<f64>,
}

/// A straight piece of a motion, which leads towards the centre of a cell.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Piece {
    pub(crate) end: Point,
    pub(crate) towards: Cell,
    pub(crate) reaches_centre: bool,
}

/// What became of the last motion.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Progress {
    /// The vehicle has passed this many cells of its path.
    Passed(usize),
    /// It is not on its path, because it was pushed or its pose has jumped.
    Displaced,
}

/// A controller closes in on a point ever more slowly, so this near counts as there.
pub(crate) const ARRIVAL_TOLERANCE_M: f64 = 0.01;
/// A vehicle that strays further than this needs a new path from where it is. It leaves room for a
/// sidestep.
pub(crate) const MAX_DEVIATION_M: f64 = 0.2;

impl Track {
    /// Moves the anchor on, as far as the vehicle has really come.
    pub(crate) fn update(&mut self, frame: &Frame, position: Point) -> Progress {
        let pieces = std::mem::take(&mut self.pieces);
        let Some(start) = self.last_position.replace(position) else {
            return self.start_afresh(frame, position);
        };
        let off_m = |piece: &Piece| piece.end.distance(position);
        let nearest_m = pieces.iter().map(off_m).fold(start.distance(position), f64::min);
        let last_driven =
            pieces.iter().rposition(|piece| off_m(piece) <= nearest_m + ARRIVAL_TOLERANCE_M);
        let mut passed = 0;
        for piece in &pieces[..last_driven.map_or(0, |last| last + 1)] {
            if piece.reaches_centre {
                self.anchor = piece.towards;
                self.towards = piece.towards;
                passed += 1;
            } else if piece.towards != self.anchor {
                self.towards = piece.towards;
            }
        }
        let longest_line_m = SQRT_2 * frame.resolution_m();
        if position.distance(frame.centre(self.anchor)) > longest_line_m + MAX_DEVIATION_M {
            return self.start_afresh(frame, position);
        }
        Progress::Passed(passed)
    }

    pub(crate) fn set_anchor(&mut self, cell: Cell) {
        self.anchor = cell;
        self.towards = cell;
    }

    /// Notes the heading that a motion from `position` ends with.
    pub(crate) fn note_motion(&mut self, position: Point, motion: &Motion) {
        match motion.moves[..] {
            [] => {}
            [only] => self.heading = Some(position.bearing(only.to)),
            [.., before, last] => self.heading = Some(before.to.bearing(last.to)),
        }
    }

    fn start_afresh(&mut self, frame: &Frame, position: Point) -> Progress {
        self.set_anchor(nearest_cell(frame, position));
        Progress::Displaced
    }
}

/// The cell of the map that holds `position`, or else is nearest to it.
pub(crate) fn nearest_cell(frame: &Frame, position: Point) -> Cell {
    let Cell { x, y } = frame.cell_of(position);
    Cell::new(x.clamp(0, frame.width() as i32 - 1), y.clamp(0, frame.height() as i32 - 1))
}
