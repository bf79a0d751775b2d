use radioway_grid::{Cell, Grid, Occupancy, OccupancyGrid, Point, Wavefront, Window};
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
    /// The reachable frontier with the most expected gain for the way there, away from what other
    /// vehicles have claimed, and in coverage where there is a choice.
    #[default]
    Frontier,
    /// The paper's rule: the undecided cell that is nearest in a straight line, plus a random
    /// offset of up to five cells, moved to the nearest place that can be reached.
    Nearest,
}

/// What an exploring vehicle should do.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Choice {
    /// Drive to the goal's waypoint, and ask again.
    Go(Goal),
    /// Other vehicles have claimed all that is left, or are in the single lanes that lead there. Ask again in a few seconds.
    Wait,
    /// Nothing that the vehicle can reach is left to see.
    Complete,
}

/// A place to drive to, and the reason.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Goal {
    /// The centre of a drivable cell that the vehicle can reach.
    pub waypoint: Point,
    /// The centre of an unknown cell that it will see from there.
    pub target: Point,
    /// The unknown area that is expected to come into view. Only `frontier` works it out.
    pub gain_m2: f64,
}

/// One vehicle's question of where to look next.
#[derive(Clone)]
#[non_exhaustive]
pub struct Exploration<'a> {
    pub(crate) map: &'a OccupancyGrid,
    drivable: &'a Grid<bool>,
    pub(crate) clearance_m: f64,
    position: Point,
    /// How to choose.
    pub strategy: Strategy,
    /// Seeds all that is random in the choice.
    pub seed: u64,
    /// Targets that the vehicle has given up. They are not offered again.
    pub given_up: &'a [Point],
    /// Unknown cells this near to an occupied one are no targets. A noisy lidar dents walls, and
    /// without a margin vehicles would chase the unknown cells behind each dent.
    pub wall_margin_m: f64,
    /// The targets that other vehicles have claimed.
    pub claims: &'a [Point],
    /// Says whether a cell has radio coverage.
    pub covered: Option<&'a dyn Fn(Cell) -> bool>,
    /// The cells through which the way to a waypoint may lead, if not just the drivable ones.
    pub through: Option<&'a Grid<bool>>,
}

/// The paper's bound on the random offset, in cells.
const MAX_OFFSET: i32 = 5;

impl Goal {
    /// A claim on a target keeps other vehicles from all targets within this distance.
    pub const CLAIM_RADIUS_M: f64 = 1.5;
}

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
            wall_margin_m: 0.0,
            claims: &[],
            covered: None,
            through: None,
        }
    }

    /// `None` if the vehicle is not in a drivable cell, and cannot get to one through free ones.
    pub fn choose(&self) -> Option<Choice> {
        let frame = self.map.frame();
        let is_free = |cell| self.map[cell] == Occupancy::Free;
        let start = Wavefront::new(frame, frame.cell_of(self.position), is_free)
            .find(|&cell| self.passable()[cell])?;
        let viewpoints =
            Viewpoints::new(self.map, self.drivable, self.passable(), self.clearance_m, start);
        let mut given_up: Vec<_> =
            self.given_up.iter().map(|&point| frame.cell_of(point)).collect();
        given_up.sort_unstable();
        let mut targets = frontier::cells(self.map);
        let margin = (self.wall_margin_m / frame.resolution_m()) as u32;
        let by_wall = |target| {
            margin > 0
                && self
                    .map
                    .view(Window::around(target, margin))
                    .iter()
                    .any(|&cell| cell == Occupancy::Occupied)
        };
        targets.retain(|&target| given_up.binary_search(&target).is_err() && !by_wall(target));
        Some(match self.strategy {
            Strategy::Frontier => self.best_frontier(start, targets, &viewpoints),
            Strategy::Nearest => {
                self.nearest(targets, &viewpoints).map_or(Choice::Complete, Choice::Go)
            }
        })
    }

    pub(crate) fn passable(&self) -> &'a Grid<bool> {
        self.through.unwrap_or(self.drivable)
    }

    fn nearest(&self, mut targets: Vec<Cell>, viewpoints: &Viewpoints<'_>) -> Option<Goal> {
        let frame = self.map.frame();
        let here = frame.cell_of(self.position);
        targets.sort_by_cached_key(|&target| here.distance(target).to_bits());
        let (viewpoint, target) =
            targets.into_iter().find_map(|target| Some((viewpoints.of(target)?, target)))?;

        let mut rng = Pcg32::seed_from_u64(self.seed);
        let [dx, dy] = [(); 2].map(|()| rng.random_range(-MAX_OFFSET..=MAX_OFFSET));
        let tentative = target.offset(dx, dy);
        let usable = |cell, _| viewpoints.is_reachable(cell) && viewpoints.sees(cell, target);
        let waypoint =
            self.drivable.nearest(tentative, tentative.distance(viewpoint) as u32 + 1, usable);
        Some(Goal {
            waypoint: frame.centre(waypoint.unwrap_or(viewpoint)),
            target: frame.centre(target),
            gain_m2: 0.0,
        })
    }
}

/// The drivable cells that are no more than `depth_m` of driving from a covered one.
pub fn near_coverage(
    drivable: &Grid<bool>,
    covered: impl Fn(Cell) -> bool,
    depth_m: f64,
) -> Grid<bool> {
    let frame = drivable.frame();
    let mut near = Grid::from_fn(*frame, |cell| drivable[cell] && covered(cell));
    let edge = frame
        .window()
        .cells()
        .filter(|&cell| near[cell] && !cell.sides().into_iter().all(&covered));
    let mut wavefront = Wavefront::from_all(frame, edge, |cell| drivable[cell] && !covered(cell));
    wavefront.within(depth_m).for_each(|cell| near[cell] = true);
    near
}
