use std::ops::ControlFlow;

use radioway_grid::InvalidValue;
use tokio::task::LocalSet;

use crate::mission::Mission;
use crate::scenario::Remembering;
use crate::{MapSample, Report, Scenario, SimError, Testbed};

/// One run of a scenario.
#[derive(Debug)]
pub struct Simulation {
    scenario: Scenario,
    remote: Option<Remote>,
    keeps_first_syncs: bool,
}

/// Services that already run.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Remote {
    /// The address of coordination.
    pub coordination: String,
    /// The address of navigation.
    pub navigation: String,
    /// The address of each offload node.
    pub offload: Vec<String>,
    /// How many times faster than real time the mission runs. The default is 10.
    pub speed: f64,
}

/// How far a mission has got.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Progress {
    /// The time since it began.
    pub time_s: f64,
    /// What the fleet is doing, in a word or two.
    pub activity: &'static str,
    /// The master map's latest figures.
    pub map: MapSample,
}

impl Remote {
    /// Every service behind one address, as `radioway serve all` offers them.
    pub fn all_at(url: impl Into<String>) -> Self {
        let url = url.into();
        Self { coordination: url.clone(), navigation: url.clone(), offload: vec![url], speed: 10.0 }
    }
}

impl Simulation {
    /// A run that starts its own services, on virtual time.
    pub fn new(scenario: Scenario) -> Self {
        Self { scenario, remote: None, keeps_first_syncs: false }
    }

    /// Uses running services and the real clock instead. If coordination has no access points, it
    /// is given the scenario's.
    #[must_use]
    pub fn connect(self, remote: Remote) -> Self {
        Self { remote: Some(remote), ..self }
    }

    /// Fills [`Report::first_syncs`], which takes two copies of the map for each vehicle.
    #[must_use]
    pub fn keep_first_syncs(self) -> Self {
        Self { keeps_first_syncs: true, ..self }
    }

    /// Runs the mission to its end. This blocks, and must not be called from async code.
    pub fn run(self) -> Result<Report, SimError> {
        self.run_with(|_| ControlFlow::Continue(()))
    }

    /// Like [`Simulation::run`], and calls `watch` at every step. If that breaks, the mission stops
    /// and reports what it has so far.
    pub fn run_with(
        mut self,
        watch: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Report, SimError> {
        self.scenario.check()?;
        if self.remote.is_none()
            && self.scenario.image_detector.is_none()
            && !self.scenario.frames.is_empty()
        {
            return Err(InvalidValue::new("frames", "need an image detector").into());
        }
        self.scenario.image_detector = self.scenario.image_detector.map(Remembering::around);
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .start_paused(self.remote.is_none())
            .build()?;
        LocalSet::new().block_on(&runtime, async {
            let testbed = match &self.remote {
                None => Testbed::start(&self.scenario).await?,
                Some(remote) => {
                    InvalidValue::check("speed", remote.speed, 0.01..=200.0)?;
                    Testbed::remote(remote)
                }
            };
            Mission::start(self.scenario, &testbed, self.remote.as_ref())
                .await?
                .keeping_first_syncs(self.keeps_first_syncs)
                .run(&testbed, watch)
                .await
        })
    }
}
