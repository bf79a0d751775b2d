use std::ops::ControlFlow;
use std::time::Duration;

use radioway_client::{Credentials, Services};
use radioway_grid::InvalidValue;
use tokio::task::LocalSet;

use crate::mission::Mission;
use crate::scenario::Remembering;
use crate::{MapSample, Report, Scenario, SimError, Snapshot, Testbed, VdaFleet};

/// One run of a scenario.
#[derive(Debug)]
pub struct Simulation {
    scenario: Scenario,
    remote: Option<Remote>,
    keeps_first_syncs: bool,
}

/// A simulation whose services run, until it is dropped.
#[derive(Debug)]
pub struct Stage {
    simulation: Simulation,
    testbed: Testbed,
    runtime: tokio::runtime::Runtime,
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
    /// An operator's, if the services ask for credentials.
    pub credentials: Option<Credentials>,
    /// The vehicles that speak VDA 5050, if any do. A bridge must run beside the services.
    pub vda_fleet: Option<VdaFleet>,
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
        Self {
            coordination: url.clone(),
            navigation: url.clone(),
            offload: vec![url],
            speed: 10.0,
            credentials: None,
            vda_fleet: None,
        }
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
        self,
        watch: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<Report, SimError> {
        self.stage()?.play(watch)
    }

    /// Starts the services and no more, for those who want to look at them around the mission.
    pub fn stage(mut self) -> Result<Stage, SimError> {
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
        let testbed = runtime.block_on(async {
            match &self.remote {
                None => Testbed::start(&self.scenario).await,
                Some(remote) => {
                    InvalidValue::check("speed", remote.speed, 0.01..=200.0)?;
                    Ok(Testbed::remote(remote))
                }
            }
        })?;
        Ok(Stage { simulation: self, testbed, runtime })
    }
}

impl Stage {
    /// The services as an operator reaches them. Any thread may call them, and is answered while
    /// the stage plays or idles.
    pub fn services(&self) -> Result<Services, SimError> {
        let _inside = self.runtime.enter();
        self.testbed.wired()
    }

    /// Runs the mission, as [`Simulation::run_with`] does.
    pub fn play(&self, watch: impl FnMut(Progress) -> ControlFlow<()>) -> Result<Report, SimError> {
        LocalSet::new()
            .block_on(&self.runtime, async { self.start().await?.run(&self.testbed, watch).await })
    }

    /// Like [`Stage::play`], and also shows `watch` the vehicles, their scans and the master map. The
    /// mission takes the same course as it would unrecorded.
    pub fn record(
        &self,
        mut watch: impl FnMut(Progress, &Snapshot<'_>) -> ControlFlow<()>,
    ) -> Result<Report, SimError> {
        LocalSet::new().block_on(&self.runtime, async {
            let mission = self.start().await?;
            let recorder = mission.recorder();
            let watch = |progress| recorder.with_snapshot(|snapshot| watch(progress, &snapshot));
            mission.run(&self.testbed, watch).await
        })
    }

    /// Lets the services run for `time` on their own clock. On virtual time, that is at once.
    pub fn idle(&self, time: Duration) {
        self.runtime.block_on(async { tokio::time::sleep(time).await });
    }

    async fn start(&self) -> Result<Mission, SimError> {
        let Simulation { scenario, remote, keeps_first_syncs } = &self.simulation;
        let mission = Mission::start(scenario.clone(), &self.testbed, remote.as_ref()).await?;
        Ok(mission.keeping_first_syncs(*keeps_first_syncs))
    }
}
