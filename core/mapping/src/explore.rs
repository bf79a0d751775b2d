use radioway_grid::{Cell, Grid, Occupancy, OccupancyGrid, Point, Wavefront};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use crate::frontier::{self, Viewpoints};

/// How the next place to explore is chosen.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    Hash,
    serde::Deserialize,
    strum::Display,
    strum::EnumString,
    strum::VariantNames,
)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Strategy {
    /// The paper's rule: the undecided cell that is nearest in a straight line, plus a random
    /// offset of up to five cells, moved to the nearest place that can be reached.
    #[default]
    Nearest,
}

/// A place to drive to, and the reason.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Goal {
    /// The centre of a drivable cell that the vehicle can reach.
    pub waypoint: Point,
    /// The centre of an unknown cell that it will see from there.
    pub target: Point,
}

/// One vehicle's question of where to look next.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Exploration<'a> {
    map: &'a OccupancyGrid,
    drivable: &'a Grid<bool>,
    clearance_m: f64,
    position: Point,
    /// How to choose.
    pub strategy: Strategy,
    /// Seeds all that is random in the choice.
    pub seed: u64,
    /// Targets that the vehicle drove up to and still could not see. They are not offered again.
    pub given_up: &'a [Point],
}

/// The paper's bound on the random offset, in cells.
const MAX_OFFSET: i32 = 5;

impl<'a> Exploration<'a> {
    /// `drivable` holds the cells of `map` that are more than `clearance_m` from trouble.
    pub fn new(
        map: &'a OccupancyGrid,
        drivable: &'a Grid<bool>,
        clearance_m: f64,
        position: Point,
    ) -> Self {
        Self {
            map,
            drivable,
            clearance_m,
            position,
            strategy: Strategy::default(),
            seed: 0,
            given_up: &[],
        }
    }

    /// The drivable cell that the vehicle is in or, if it stands in a margin, gets to first.
    pub fn foothold(&self) -> Option<Cell> {
        let frame = self.map.frame();
        let is_free = |cell| self.map[cell] == Occupancy::Free;
        Wavefront::new(frame, frame.cell_of(self.position), is_free)
            .find(|&cell| self.drivable[cell])
    }

    /// `None` if nothing that the vehicle can reach is left to see.
    pub fn next_goal(&self) -> Option<Goal> {
        let frame = self.map.frame();
        let start = self.foothold()?;
        let viewpoints = Viewpoints::new(self.map, self.drivable, self.clearance_m, start);
        let given_up: Vec<_> = self.given_up.iter().map(|&point| frame.cell_of(point)).collect();
        let mut targets = frontier::cells(self.map);
        targets.retain(|target| !given_up.contains(target));

        let (waypoint, target) = match self.strategy {
            Strategy::Nearest => self.nearest(targets, &viewpoints),
        }?;
        Some(Goal { waypoint: frame.centre(waypoint), target: frame.centre(target) })
    }

    fn nearest(&self, mut targets: Vec<Cell>, viewpoints: &Viewpoints<'_>) -> Option<(Cell, Cell)> {
        let here = self.map.frame().cell_of(self.position);
        targets.sort_by_cached_key(|&target| here.distance(target).to_bits());
        let (viewpoint, target) =
            targets.into_iter().find_map(|target| Some((viewpoints.of(target)?, target)))?;

        let mut rng = Pcg32::seed_from_u64(self.seed);
        let [dx, dy] = [(); 2].map(|()| rng.random_range(-MAX_OFFSET..=MAX_OFFSET));
        let tentative = target.offset(dx, dy);
        let usable = |cell, _| viewpoints.is_reachable(cell) && viewpoints.sees(cell, target);
        let waypoint =
            self.drivable.nearest(tentative, tentative.distance(viewpoint) as u32 + 1, usable);
        Some((waypoint.unwrap_or(viewpoint), target))
    }
}
