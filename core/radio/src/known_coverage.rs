use radioway_grid::{Cell, OccupancyGrid};

use crate::{AccessPoints, Coverage, LinkLog};

/// Where a vehicle can count on a link, and so where its grant may end.
///
/// That is where the radio model has coverage and no vehicle has lost its link. Vehicles' reports can
/// only take coverage away, since what is learnt from one report spreads to cells where nobody has had a
/// link. A site that lists no access points is taken to be covered all over.
#[derive(Debug, Clone)]
pub struct KnownCoverage {
    model: Coverage,
    learnt: Coverage,
}

impl KnownCoverage {
    /// `earlier` only saves work, if it has the same access points.
    pub fn new(
        access_points: &AccessPoints,
        map: &OccupancyGrid,
        link_log: &LinkLog,
        earlier: Option<&Self>,
    ) -> Self {
        let model = match earlier.filter(|known| known.model.access_points() == access_points) {
            Some(earlier) => earlier.model.on(map),
            None => Coverage::new(access_points, map),
        };
        Self { learnt: model.corrected(link_log), model }
    }

    /// Whether a vehicle in `cell` can count on a link.
    #[inline]
    pub fn covers(&self, cell: Cell) -> bool {
        (self.model.covers(cell) && self.learnt.covers(cell))
            || self.model.access_points().is_empty()
    }

    /// What the radio model predicts, without the vehicles' reports.
    pub fn model(&self) -> &Coverage {
        &self.model
    }
}
