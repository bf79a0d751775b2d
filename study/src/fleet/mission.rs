use std::ops::ControlFlow;

use radioway_grid::OccupancyGrid;
use radioway_mapping::{Fusion, Strategy};
use radioway_sim::{MapSample, Outcome, Scenario, SimError, Simulation};

use super::layout::Layout;
use crate::watch::Watch;

/// What sets one mission apart from another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Setting {
    pub(super) layout: Layout,
    pub(super) noisy: bool,
    pub(super) strategy: Strategy,
    pub(super) fusion: Fusion,
    pub(super) vehicles: usize,
    /// Added to the study's seed.
    pub(super) repeat: u64,
}

/// What is kept of a mission.
#[derive(Debug)]
pub(super) struct Mission {
    pub(super) setting: Setting,
    pub(super) seed: u64,
    pub(super) finished: bool,
    /// The paper's T_epsilon or, where that is never reached, the time when the fleet gave up.
    pub(super) time_s: f64,
    pub(super) collisions: u64,
    /// The master map's figures once a second, and at the end.
    pub(super) history: Vec<MapSample>,
    /// Scans times cells: a measure of the computing that is the same on any machine.
    pub(super) work: f64,
    /// Of the [first missions](Setting::FIRST) only: the master map, and the local maps around each first sync.
    pub(super) maps: Option<(OccupancyGrid, Vec<Option<[OccupancyGrid; 2]>>)>,
}

pub(super) const NOISE_M: f64 = 0.03;
pub(super) const NOISE_DEG: f64 = 0.3;
pub(super) const TIME_LIMIT_S: f64 = 4.0 * 3600.0;
/// One less the paper's epsilon.
const CONVERGED: f64 = 0.9999;

impl Setting {
    /// The paper's mission.
    pub(super) const PAPER: Self = Self {
        layout: Layout::Fixed,
        noisy: false,
        strategy: Strategy::Nearest,
        fusion: Fusion::LastArrival,
        vehicles: 4,
        repeat: 0,
    };
    /// The missions that run first, and whose maps are kept.
    pub(super) const FIRST: [Self; 2] = [Self::PAPER, Self { noisy: true, ..Self::PAPER }];
}

impl Mission {
    pub(super) fn run(
        scenario: &Scenario,
        setting: Setting,
        seed: u64,
        watch: &Watch<'_>,
    ) -> Result<Self, SimError> {
        let seed = seed.wrapping_add(setting.repeat);
        let mut scenario = scenario.clone();
        scenario.seed = seed;
        scenario.strategy = setting.strategy;
        scenario.fusion = setting.fusion;
        scenario.vehicles.count = setting.vehicles;
        setting.layout.apply(&mut scenario);
        if setting.noisy {
            scenario.lidar.range_noise_m = NOISE_M;
            scenario.lidar.angle_noise_deg = NOISE_DEG;
        }
        // Only the map matters here, so there are no trips and as good as no detection tasks.
        scenario.trips.count = 0;
        scenario.tasks.period_s = 1e7;
        // The study compares the fusion rules themselves, as the paper does.
        scenario.plain_fusion = true;
        scenario.time_limit_s = TIME_LIMIT_S;

        let is_first = Setting::FIRST.contains(&setting);
        let mut simulation = Simulation::new(scenario);
        if is_first {
            simulation = simulation.keep_first_syncs();
        }
        let report = simulation.run_with(|progress| {
            if progress.map.coverage >= CONVERGED || watch.is_stopped() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        Ok(Self {
            setting,
            seed,
            finished: report.convergence_time_s.is_some() || report.outcome == Outcome::Complete,
            time_s: report.convergence_time_s.unwrap_or(report.exploration_time_s),
            collisions: report.collisions,
            history: report.history,
            work: report.observations as f64 * report.map.frame().cell_count() as f64,
            maps: is_first.then_some((report.map, report.first_syncs)),
        })
    }

    /// The master map's figures at a time, which may be after the end.
    pub(super) fn at(&self, time_s: f64) -> MapSample {
        let taken = self.history.partition_point(|sample| sample.time_s.round() <= time_s);
        self.history[..taken].last().copied().unwrap_or_default()
    }

    pub(super) fn end(&self) -> MapSample {
        self.at(f64::MAX)
    }
}
