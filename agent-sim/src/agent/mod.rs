//! One simulated vehicle's software. It reads from top to bottom as the mission does.

mod drive;
mod explore;
mod reconnect;
mod tasks;
mod traffic;
mod trips;

use std::cell::{Cell as Shared, RefCell};
use std::rc::Rc;
use std::time::Duration;

use radioway_client::{Placement, Vehicle, VehicleConfig};
use radioway_detection::WorkTimes;
use radioway_grid::{Frame, OccupancyGrid, Point};
use radioway_planner::Route;
use rand::RngExt;
use rand_pcg::Pcg64;
use tokio::task::spawn_local;
use tokio::time::Interval;

pub(crate) use self::trips::DrivenLeg;
use crate::pace::{Pace, STEP_S};
use crate::task_log::TaskRecord;
use crate::world::Body;
use crate::{Policy, Scenario};

/// What the operator has told the fleet to do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    Explore,
    Trips,
    Deliver,
}

/// The desk at which the operator and one agent meet. No map or route reaches the agent
/// over it.
#[derive(Debug, Default)]
pub(crate) struct Desk {
    /// The trips that are this vehicle's, each with its number.
    pub(crate) trips: RefCell<Vec<(usize, [Point; 2])>>,
    /// The phase in which the agent has nothing left to do.
    pub(crate) done_with: Shared<Option<Phase>>,
    /// Whether that is because something is in its way.
    pub(crate) blocked: Shared<bool>,
    pub(crate) scans: Shared<u64>,
    pub(crate) syncs: Shared<u64>,
    pub(crate) wants_first_sync: Shared<bool>,
    /// The local map before and after that sync.
    pub(crate) first_sync: RefCell<Option<[OccupancyGrid; 2]>>,
    pub(crate) tasks_started: Shared<u64>,
    /// Those that have ended.
    pub(crate) tasks: RefCell<Vec<TaskRecord>>,
    pub(crate) legs: RefCell<Vec<DrivenLeg>>,
}

/// What all agents of a mission share.
#[derive(Debug)]
pub(crate) struct Briefing {
    pub(crate) scenario: Scenario,
    pub(crate) pace: Pace,
    pub(crate) phase: Shared<Phase>,
}

pub(crate) struct Agent {
    briefing: Rc<Briefing>,
    desk: Rc<Desk>,
    body: Body,
    vehicle: Vehicle,
    frame: Frame,
    rng: Pcg64,
    steps: Interval,
    /// Off once the last scan has been delivered.
    recording: bool,
    next_task_s: f64,
    wheels: drive::Wheels,
    manners: traffic::Manners,
    /// The route that navigation gave, while the vehicle drives it.
    route: Option<Route>,
    parked: traffic::Parked,
    tether: reconnect::Tether,
    /// Since when it has found every way forward blocked.
    blocked_since_s: Option<f64>,
}

/// How long a vehicle keeps trying a way that is blocked.
const PATIENCE_S: f64 = 180.0;

impl Briefing {
    /// The settings of a vehicle's client. `remote_nodes` is the number of offload nodes, if the
    /// services run elsewhere.
    pub(crate) fn vehicle_config(&self, id: String, remote_nodes: Option<usize>) -> VehicleConfig {
        let Self { scenario, pace, .. } = self;
        let mut config = VehicleConfig::new(id, *scenario.map.frame());
        (config.clearance_m, config.wall_margin_m) =
            (scenario.clearance_m(), scenario.wall_margin_m());
        config.strategy = scenario.strategy;
        // There and back, with a little to spare.
        config.max_depth_m = scenario
            .offline_allowance_s()
            .map(|seconds| 0.45 * seconds * scenario.vehicles.speed_mps);
        config.claim_time =
            pace.duration(config.claim_time.as_secs_f64()).min(Duration::from_secs(3600));
        let cloud = remote_nodes
            .map_or(scenario.nodes.iter().position(|node| node.cloud), |nodes| {
                nodes.checked_sub(1)
            });
        let nearest =
            (0..scenario.nodes.len()).min_by_key(|&i| scenario.nodes[i].backhaul_ms.to_bits());
        config.placement = match scenario.tasks.policy {
            Policy::Fastest => Placement::Fastest,
            Policy::Nearest => {
                Placement::Node(nearest.filter(|_| remote_nodes.is_none()).unwrap_or_default())
            }
            Policy::Cloud => Placement::Node(cloud.unwrap_or_default()),
        };
        let on_board_time = pace.duration(scenario.tasks.on_board_ms / 1e3);
        (config.on_board.times, config.on_board.simulated) =
            (WorkTimes::new(on_board_time, on_board_time), true);
        config.on_board.image_detector.clone_from(&scenario.image_detector);
        config
    }
}

impl Agent {
    pub(crate) fn new(
        briefing: Rc<Briefing>,
        desk: Rc<Desk>,
        body: Body,
        vehicle: Vehicle,
        mut rng: Pcg64,
    ) -> Self {
        let frame = *briefing.scenario.map.frame();
        Self {
            steps: briefing.pace.every(STEP_S, 0.0),
            wheels: drive::Wheels::at(frame.cell_of(body.position())),
            next_task_s: rng.random_range(0.0..briefing.scenario.tasks.period_s),
            recording: true,
            manners: traffic::Manners::default(),
            route: None,
            parked: Vec::new(),
            tether: reconnect::Tether::default(),
            blocked_since_s: None,
            briefing,
            desk,
            body,
            vehicle,
            frame,
            rng,
        }
    }

    pub(crate) async fn run(mut self) {
        self.sync_in_background();
        self.step().await;
        self.explore().await;
        self.drive_trips().await;
        self.deliver().await;
        loop {
            self.idle(1.0).await;
        }
    }

    /// Waits for the next step of the clock, and looks around.
    async fn step(&mut self) {
        self.steps.tick().await;
        while self.body.is_broken() {
            self.steps.tick().await;
        }
        if self.is_online() {
            self.tether.online_at_s = self.now_s();
        }
        if self.recording {
            if let Err(error) = self.vehicle.report_link(self.body.position(), self.body.signal()) {
                tracing::debug!(%error, "a link was not reported");
            }
            let (scan, hits) = self.body.scan(&self.briefing.scenario.lidar, &mut self.rng);
            self.vehicle.observe(&scan);
            self.desk.scans.set(self.desk.scans.get() + 1);
            self.advise_offloading();
            self.start_task(scan, &hits);
        }
    }

    fn sync_in_background(&mut self) {
        let period_s = self.briefing.scenario.vehicles.sync_period_s;
        let mut syncs = self.briefing.pace.every(period_s, self.rng.random_range(0.0..period_s));
        let (body, vehicle, desk) =
            (self.body.clone(), self.vehicle.clone(), Rc::clone(&self.desk));
        spawn_local(async move {
            loop {
                syncs.tick().await;
                sync(&body, &vehicle, &desk).await;
            }
        });
    }

    /// Brings home what is left.
    async fn deliver(&mut self) {
        self.blocked_since_s = None;
        while !(self.reconnect().await && self.sync().await) {
            if !self.has_patience() {
                self.report(Phase::Deliver, true);
            }
            self.idle(3.0).await;
        }
        self.recording = false;
        while self.desk.tasks.borrow().len() < self.desk.tasks_started.get() as usize {
            self.idle(STEP_S).await;
        }
        self.report(Phase::Deliver, false);
    }

    async fn sync(&self) -> bool {
        sync(&self.body, &self.vehicle, &self.desk).await
    }

    /// Notes that the vehicle is blocked, and says whether it should still keep trying.
    fn has_patience(&mut self) -> bool {
        let now_s = self.now_s();
        now_s - *self.blocked_since_s.get_or_insert(now_s) < PATIENCE_S
    }

    fn report(&self, done_with: Phase, blocked: bool) {
        self.desk.done_with.set(Some(done_with));
        self.desk.blocked.set(blocked);
    }

    fn phase(&self) -> Phase {
        self.briefing.phase.get()
    }

    fn now_s(&self) -> f64 {
        self.briefing.pace.now_s()
    }
}

/// Says whether the vehicle is now level with coordination.
async fn sync(body: &Body, vehicle: &Vehicle, desk: &Desk) -> bool {
    let local_map = || vehicle.with_map(|local| local.map().clone());
    let before = (desk.wants_first_sync.get() && body.link().is_some()).then(local_map);
    let level = body.link().is_some()
        && vehicle
            .sync()
            .await
            .inspect_err(|error| tracing::debug!(%error, "a sync failed"))
            .is_ok();
    if level && desk.wants_first_sync.replace(false) {
        desk.first_sync.replace(before.map(|before| [before, local_map()]));
    }
    desk.syncs.set(desk.syncs.get() + u64::from(level));
    level
}
