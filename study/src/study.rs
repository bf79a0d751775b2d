use std::sync::atomic::AtomicBool;

use radioway_grid::{InvalidValue, OccupancyGrid};
use radioway_radio::AccessPoints;
use radioway_sim::Scenario;

use crate::coarse::coarsened;
use crate::planning::{self, Site};
use crate::watch::Watch;
use crate::{Results, StudyError, claims, fleet};

/// What to study. The default is the paper's scene under the paper's rules.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Study {
    /// A map in place of the paper's square.
    pub map: Option<OccupancyGrid>,
    /// Access points in place of the paper's. With a `map` and none, one base station covers all.
    pub access_points: Option<AccessPoints>,
    /// How far vehicles keep from obstacles. Without it, that is 0.3 m, except that routes in the
    /// paper's square follow the paper's filter and corner rule.
    pub clearance_m: Option<f64>,
    /// Fixes the pairs and the missions. The default is 1.
    pub seed: u64,
    /// How much to run.
    pub size: Size,
    /// The number of random pairs of start and goal, if `size` is not to decide it.
    pub pairs: Option<usize>,
}

/// How much a [`Study`] runs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Size {
    /// Every experiment, on a few samples.
    Quick,
    /// Minutes of work: the paper's samples on a site like its own, and fewer on a larger one.
    #[default]
    Fitted,
    /// More alphas and missions than that, on all of a site however large.
    Exhaustive,
}

const MAX_PAIRS: usize = 10_000;

impl Default for Study {
    fn default() -> Self {
        let size = Size::default();
        Self { map: None, access_points: None, clearance_m: None, seed: 1, size, pairs: None }
    }
}

impl Study {
    /// The names of the [tables](Results::tables) that a study gives.
    pub const TABLES: &[&str] = &[
        "paper",
        "first-sync",
        "missions",
        "fleets",
        "coverage",
        "layouts",
        "weights",
        "routes",
        "pairs",
        "searches",
        "alphas",
        "zeta",
        "outage",
        "fastest",
    ];

    /// Runs every experiment, on all cores. This blocks, and must not be called from async code.
    ///
    /// `progress` hears of the stage, and of how many of its jobs are done out of how many. Once
    /// `stop` is raised, the study ends with the jobs that it has finished.
    ///
    /// # Errors
    ///
    /// If a setting is out of range, or the site has no room or no coverage to study.
    pub fn run(
        &self,
        stop: &AtomicBool,
        progress: &(dyn Fn(&str, usize, usize) + Sync),
    ) -> Result<Results, StudyError> {
        InvalidValue::check("pairs", self.pairs.unwrap_or(1), 1..=MAX_PAIRS)?;
        InvalidValue::check("clearance", self.clearance_m.unwrap_or(0.0), 0.0..=10.0)?;
        let watch = Watch { stop, progress };
        let coarse = self.map.as_ref().map_or(Ok(None), |map| coarsened(map, self.size))?;
        let note = coarse.as_ref().map(|map| {
            format!(
                "The map is large, so it is studied on cells of {:.3} m. Passages narrow by up to \
                 one such cell on each side, and may close.",
                map.frame().resolution_m()
            )
        });
        let study = Self {
            map: coarse.or_else(|| self.map.clone()),
            access_points: self.access_points.clone(),
            ..*self
        };
        let site = Site::new(&study)?;
        let mut results = Results::new(site.map.clone(), site.coverage.clone());
        results.notes.extend(note);
        planning::run(&study, site, &watch, &mut results)?;
        fleet::run(&study, &watch, &mut results)?;
        results.tables.push(claims::table(&results));
        results.complete = !watch.is_stopped();
        Ok(results)
    }

    /// The built-in scenario of this name, with all that the study has in its place.
    pub(crate) fn scenario(&self, name: &str) -> Scenario {
        let mut scenario = match &self.map {
            Some(map) => Scenario::new(map.clone(), AccessPoints::default()),
            None => Scenario::built_in(name).expect("the paper's scenarios are built in"),
        };
        if let Some(access_points) = &self.access_points {
            scenario.access_points = access_points.clone();
        }
        scenario.vehicles.radius_m = self.clearance_m.unwrap_or(scenario.vehicles.radius_m);
        scenario
    }
}
