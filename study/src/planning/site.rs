use radioway_grid::{
    Cell, Clearance, Connectivity, GaussianFilter, InvalidValue, OccupancyGrid, Regions,
};
use radioway_planner::{Planner, Rules};
use radioway_radio::{Coverage, Weight};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::Pair;
use crate::Study;

/// Where routes are planned.
pub(crate) struct Site {
    pub(crate) map: OccupancyGrid,
    pub(crate) coverage: Coverage,
    pub(super) cut_corners: bool,
    /// The largest drivable region, which has at least two cells.
    pub(super) region: Vec<Cell>,
    /// One for each weight.
    pub(super) planners: [(Weight, Planner); 4],
    /// The rules, in a sentence.
    pub(super) description: String,
}

/// The paper's tau.
const THRESHOLD: f64 = 0.1;

impl Site {
    pub(crate) fn new(study: &Study) -> Result<Self, InvalidValue> {
        let scenario = study.scenario("paper-planning");
        let (map, clearance_m) = (scenario.map, scenario.vehicles.radius_m);
        let mut rules = Rules::default();
        // The filter's border is four cells of any size, which suits only the paper's own map.
        rules.cut_corners = study.map.is_none() && study.clearance_m.is_none();
        let description;
        (rules.clearance, description) = if rules.cut_corners {
            let text = "Routes are planned on the true map, with the paper's Gaussian filter and \
                        its rule that a diagonal step may pass a corner.";
            (Clearance::gaussian(GaussianFilter::new(Some(THRESHOLD), 1)?), text.to_owned())
        } else {
            let text = format!(
                "Routes are planned on the true map, keep {clearance_m} m from all that is not \
                 free, and cut no corner."
            );
            (Clearance::distance(clearance_m)?, text)
        };

        let region = largest_region(&map, rules.clearance);
        if region.len() < 2 {
            let problem = format!("has no room to drive at a clearance of {clearance_m} m");
            return Err(InvalidValue::new("the map", problem));
        }
        let coverage = Coverage::new(&scenario.access_points, &map);
        if !region.iter().any(|&cell| coverage.covers(cell)) {
            let problem = "cover none of the largest drivable region, so no route can gain by them";
            return Err(InvalidValue::new("the access points", problem));
        }
        let weights = [Weight::OnOff, Weight::Amplitude, Weight::Capacity, Weight::Tent];
        let planners = weights.map(|weight| {
            rules.weight = weight;
            (weight, Planner::new(&map, &coverage, rules))
        });
        Ok(Self { map, coverage, cut_corners: rules.cut_corners, region, planners, description })
    }

    pub(super) fn on_off(&self) -> &Planner {
        &self.planners[0].1
    }

    /// Pairs of different cells. A smaller count gives the first pairs of a larger one.
    pub(super) fn pairs(&self, count: usize, seed: u64) -> Vec<Pair> {
        let (mut rng, cells) = (Pcg64::seed_from_u64(seed), self.region.len());
        let centre = |index: usize| self.map.frame().centre(self.region[index % cells]);
        let draw = |number| {
            let start = rng.random_range(0..cells);
            Pair { number, from: centre(start), to: centre(start + rng.random_range(1..cells)) }
        };
        (1..=count).map(draw).collect()
    }
}

pub(crate) fn largest_region(map: &OccupancyGrid, clearance: Clearance) -> Vec<Cell> {
    let regions = Regions::of(&clearance.drivable(map), Connectivity::Edges, |drivable| drivable);
    let largest = regions.largest();
    regions.cells().filter(|&(_, region)| Some(region) == largest).map(|(cell, _)| cell).collect()
}
