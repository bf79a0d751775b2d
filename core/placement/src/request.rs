//! What is asked for, and the answer.

use radioway_grid::{Grid, InvalidValue, OccupancyGrid, Point};
use radioway_radio::{AccessPoint, Coverage};

use crate::candidates::Spot;
use crate::exact::Choice;
use crate::fewest::Fewest;
use crate::search::choose;
use crate::sketch::Sketch;
use crate::{Demand, Progress};

/// A site, and what further access points are to do for it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Request<'a> {
    pub(crate) map: &'a OccupancyGrid,
    coverage: &'a Coverage,
    pub(crate) demand: &'a Demand,
    pub(crate) model: AccessPoint,
    goal: Goal,
    /// How many access points a cell must hear to count as covered. The default is 1.
    pub redundancy: u8,
    /// The only places where they may go, one at each. Without these, any free cell will do.
    pub mounts: Option<Vec<Point>>,
}

/// When there are enough.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// So many, or fewer if more would gain nothing.
    Add(usize),
    /// As few as it can find that cover this share of the demand, from 0 to 1.
    Coverage(f64),
    /// As few as it can find that leave no way of the demand with a longer outage, in metres.
    MaxOutage(f64),
}

/// Where the access points go.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Placement {
    /// In the order in which each gains the most, given those before it.
    pub added: Vec<Added>,
    /// False if the places that are allowed cannot meet the goal. `added` then comes as near as was found.
    pub is_goal_met: bool,
    /// How many access points each cell hears with them, up to at least the redundancy.
    pub counts: Grid<u8>,
}

/// One further access point.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Added {
    /// It still has the id of the model.
    pub access_point: AccessPoint,
    /// The index of its mounting point, if there are some.
    pub mount: Option<usize>,
    /// The share of the demand that is covered with it and those before it.
    pub share_covered: f64,
}

/// With the redundancy, no more than this fit the count of a cell.
pub(crate) const MAX_ADDED: usize = 250;
const MAX_REDUNDANCY: u8 = 4;

impl<'a> Request<'a> {
    /// `coverage` is what the site has now. The new access points are like `model`, but for their positions.
    pub fn new(
        map: &'a OccupancyGrid,
        coverage: &'a Coverage,
        demand: &'a Demand,
        model: AccessPoint,
        goal: Goal,
    ) -> Self {
        Self { map, coverage, demand, model, goal, redundancy: 1, mounts: None }
    }

    /// Finds the places. It uses all cores, and the same request always gives the same answer.
    ///
    /// # Errors
    ///
    /// If a value is out of range, the grids have different frames, or there is nothing to cover.
    pub fn solve(&self, progress: Progress<'_>) -> Result<Placement, InvalidValue> {
        self.check()?;
        let counts = self.coverage.counts();
        let sketch = Sketch::new(self, &counts, progress);
        let mut choice = Choice::new(self, &sketch, &self.demand.weights, &counts);
        let fewest = Fewest { request: self, sketch: &sketch, counts: &counts, progress };
        let is_goal_met = match self.goal {
            Goal::Add(count) => {
                while choice.spots.len() < count && choice.add_best() {
                    progress("choosing", choice.spots.len() - 1, count);
                }
                let (greedy_value, greedy) = (choice.board.value, choice.spots.clone());
                choice.set(&choose(
                    &sketch,
                    sketch.board(&self.demand.weights, &counts),
                    count,
                    1.0,
                ));
                if choice.board.value < greedy_value {
                    choice.set(&greedy);
                }
                choice.polish(progress);
                while choice.spots.len() < count && choice.add_best() {}
                true
            }
            Goal::Coverage(share) => fewest.for_share(&mut choice, share),
            Goal::MaxOutage(metres) => fewest.for_outages(&mut choice, metres),
        };

        let mut left = choice.spots.clone();
        choice.spots.clear();
        choice.reweigh(&self.demand.weights, &counts);
        let mut added = Vec::new();
        while choice.add_best_of(left.clone()) {
            left.retain(|spot| !choice.spots.contains(spot));
            added.extend(choice.spots.last().map(|&spot| self.added(spot, &choice.board.counts)));
        }
        Ok(Placement { added, is_goal_met, counts: choice.board.counts })
    }

    /// The model's range, as far as it matters on this map.
    pub(crate) fn range_cells(&self) -> f64 {
        let frame = self.map.frame();
        (self.model.range_m / frame.resolution_m())
            .min(f64::from(frame.width().max(frame.height())))
    }

    fn added(&self, spot: Spot, counts: &Grid<u8>) -> Added {
        let frame = self.map.frame();
        let mounts = self.mounts.as_deref().unwrap_or_default();
        let mount = mounts.iter().position(|&mount| frame.cell_of(mount) == spot.cell);
        let mut access_point = spot.access_point(&self.model, frame);
        let Point { x, y } = access_point.position;
        // A micrometre is as good as a cell's centre, and shorter to write.
        let centre = Point::new((x * 1e6).round() / 1e6, (y * 1e6).round() / 1e6);
        access_point.position = mount.map_or(centre, |index| mounts[index]);
        Added {
            access_point,
            mount,
            share_covered: self.demand.share_covered(counts, self.redundancy),
        }
    }

    fn check(&self) -> Result<(), InvalidValue> {
        self.model.clone().checked()?;
        InvalidValue::check("redundancy", self.redundancy, 1..=MAX_REDUNDANCY)?;
        if self.model.measured.is_some() {
            return Err(InvalidValue::new(
                "model",
                "is known only by its signal, and cannot be moved",
            ));
        } else if [self.coverage.frame(), self.demand.weights.frame()] != [self.map.frame(); 2] {
            return Err(InvalidValue::new(
                "the coverage and the demand",
                "must have the map's frame",
            ));
        } else if self.demand.weights.values().iter().all(|&weight| weight == 0) {
            return Err(InvalidValue::new("the demand", "has nothing to cover"));
        }
        self.mounts.iter().flatten().try_for_each(|mount| mount.checked().map(drop))?;
        match self.goal {
            Goal::Add(count) => {
                InvalidValue::check("the number to add", count, 0..=MAX_ADDED).map(drop)
            }
            Goal::Coverage(share) => {
                InvalidValue::check("the share to cover", share, 0.0..=1.0).map(drop)
            }
            Goal::MaxOutage(_) if self.demand.ways.is_empty() => {
                Err(InvalidValue::new("a bound on outages", "needs ways"))
            }
            Goal::MaxOutage(metres) => {
                InvalidValue::check("the longest outage", metres, 0.0..=1e9).map(drop)
            }
        }
    }
}
