use radioway_grid::Point;

use crate::request::Request;

/// What comes out of one step of a [`Pilot`](crate::Pilot).
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Output {
    /// What to drive until the next step.
    pub motion: Motion,
    /// A call to make. The vehicle stands until the pilot has been given the answer.
    pub request: Option<Request>,
    /// Where the vehicle means to drive, for operators to see, if that has changed. It is empty
    /// when the vehicle has stopped.
    pub itinerary: Option<Vec<Point>>,
}

/// The stretch that a vehicle may drive until the next step. It replaces any earlier one.
///
/// The vehicle must stop at the end, since nothing beyond has been checked. It may fall short: the
/// next motion starts from wherever it then is.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Motion {
    /// Straight pieces of at most 0.1 m, in order. With none, the vehicle stands.
    pub moves: Vec<Move>,
}

/// One straight piece of a [`Motion`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Move {
    /// Where it ends.
    pub to: Point,
    /// The speed along it.
    pub speed_mps: f64,
}

impl Motion {
    /// Where the motion ends, or `None` if the vehicle stands.
    pub fn end(&self) -> Option<Point> {
        self.moves.last().map(|last| last.to)
    }
}
