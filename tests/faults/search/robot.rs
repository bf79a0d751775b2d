//! A vehicle's body and sensors, around the real client and the real pilot.

use std::path::PathBuf;
use std::sync::Arc;

use radioway_client::{Autopilot, AutopilotConfig, Connection, Services, Vehicle, VehicleConfig};
use radioway_grid::{Point, Pose};
use radioway_pilot::{Neighbour, Senses, Task};
use radioway_traffic::Control;
use rand::RngExt;

use crate::cluster::Cluster;
use crate::model::SharedModel;
use crate::schedule::{CALM_MS, Caller, Fault};
use crate::script::{Event, Script};
use crate::{hall, network};

pub(crate) struct Robot {
    index: usize,
    script: Arc<Script>,
    cluster: Arc<Cluster>,
    model: SharedModel,
    navigation: Connection,
    outbox_file: Option<PathBuf>,
    /// `None` while it is switched off.
    computer: Option<(Vehicle, Autopilot)>,
    position: Point,
    steps: u64,
}

pub(crate) const STEP_MS: u64 = 250;
pub(crate) const RADIUS_M: f64 = 0.3;
/// Fast, so that a run is short.
const SPEED_MPS: f64 = 2.0;
const STEPS_PER_SCAN: u64 = 4;
/// Few beams are enough to change the map. Judging and driving by scans need whole surfaces.
const FEW_BEAMS: u32 = 40;
const MANY_BEAMS: u32 = 180;
/// Less than a real vehicle would use, so that in this small hall a tile is often left out.
const DOWNLOAD_RADIUS_M: f64 = 1.0;
/// An error that judging should catch anywhere in the hall.
const POSE_ERROR: Pose = Pose { position: Point { x: 0.7, y: 0.5 }, yaw: 0.1 };

pub(crate) fn name(vehicle: usize) -> String {
    format!("v{vehicle}")
}

impl Robot {
    /// It has registered when this ends, so that all report before any is given a way.
    pub(crate) async fn start(
        index: usize,
        cluster: &Arc<Cluster>,
        model: &SharedModel,
        navigation: &Connection,
        outbox_file: Option<PathBuf>,
    ) -> Self {
        let mut robot = Self {
            index,
            script: Arc::clone(&cluster.script),
            cluster: Arc::clone(cluster),
            model: Arc::clone(model),
            navigation: navigation.clone(),
            outbox_file,
            computer: None,
            position: hall::STARTS[index],
            steps: 0,
        };
        let (vehicle, autopilot) = robot.switch_on();
        while vehicle.sync().await.is_err() {}
        robot.computer = Some((vehicle, autopilot));
        robot
    }

    pub(crate) async fn step(&mut self) {
        self.steps += 1;
        // A vehicle that restarts in a dead zone waits for an operator, as the manual says.
        if let Some(is_orderly) = self.reboot().filter(|_| hall::is_covered(self.position)) {
            return self.switch_off(is_orderly).await;
        }
        let (vehicle, mut autopilot) = self.computer.take().unwrap_or_else(|| self.switch_on());
        if vehicle.undelivered() == 0 {
            self.model.lock().scans.note_delivered(self.index, &self.script);
        }
        let senses = self.senses();
        if self.steps.is_multiple_of(STEPS_PER_SCAN) {
            self.scan(&vehicle, senses.is_localised, autopilot.syncs() > 0);
        }
        self.position = autopilot.step(&senses).unwrap().end().unwrap_or(self.position);
        self.model.lock().note_position(self.index, self.position);
        self.computer = Some((vehicle, autopilot));
    }

    /// Stops for good, and gives the client.
    pub(crate) fn park(self) -> Vehicle {
        self.computer.unwrap().0
    }

    /// Whether it is orderly, if the vehicle is to be off just now.
    fn reboot(&self) -> Option<bool> {
        self.script.faults().find_map(|fault| match fault {
            Fault::Reboot { vehicle, is_orderly } if vehicle == self.index => Some(is_orderly),
            _ => None,
        })
    }

    fn switch_on(&self) -> (Vehicle, Autopilot) {
        let mut rng = self.script.rng(("boot", self.index));
        let mut config = VehicleConfig::new(name(self.index), hall::frame());
        config.seed = rng.random();
        config.boot_id = rng.random();
        config.plain_fusion = !self.script.schedule.setup.is_judged;
        config.download_radius_m =
            self.script.schedule.setup.follows_a_part.then_some(DOWNLOAD_RADIUS_M);
        config.outbox_file.clone_from(&self.outbox_file);
        let coordination =
            network::connect(&self.cluster, &self.model, Caller::Vehicle(self.index));
        let services = Services::new(coordination, self.navigation.clone(), Vec::new());
        let vehicle = Vehicle::new(config, services).unwrap();

        let mut config = AutopilotConfig::default();
        config.pilot.seed = rng.random();
        config.pilot.radius_m = RADIUS_M;
        config.pilot.speed_mps = SPEED_MPS;
        let mut autopilot = Autopilot::new(vehicle.clone(), config).unwrap();
        autopilot.assign(Task::Orders(Control::Grants));
        (vehicle, autopilot)
    }

    async fn switch_off(&mut self, is_orderly: bool) {
        let Some((vehicle, autopilot)) = self.computer.take() else { return };
        drop(autopilot);
        self.script.count(Event::Reboot);
        self.model.lock().grants.note_reboot(self.index);
        if is_orderly && self.outbox_file.is_some() {
            vehicle.save_outbox().await.unwrap();
        } else {
            self.model.lock().scans.note_outbox_lost(self.index);
        }
    }

    fn senses(&self) -> Senses {
        let script = &self.script;
        let now_ms = script.now_ms();
        let begun = script.schedule.episodes.iter().filter(|episode| episode.from_ms <= now_ms);
        let jumps_s = begun.map(|episode| match episode.fault {
            Fault::VehicleClockJump { vehicle, by_s } if vehicle == self.index => f64::from(by_s),
            _ => 0.0,
        });
        let mut senses = Senses::new(now_ms as f64 / 1e3 + jumps_s.sum::<f64>(), self.position);
        let no_signal = Fault::Partition { caller: Caller::Vehicle(self.index), is_noticed: true };
        senses.online = hall::is_covered(self.position) && !script.has(no_signal);
        senses.is_localised = !script.has(Fault::LostPose { vehicle: self.index });
        if !senses.is_localised {
            script.count(Event::StepWithLostPose);
        }
        let model = self.model.lock();
        let others = model.grants.positions().enumerate().filter(|&(other, _)| other != self.index);
        senses.neighbours =
            others.map(|(other, position)| Neighbour::new(position, other < self.index)).collect();
        senses
    }

    /// Under plain fusion, the lidar stops with the faults, so that no later scan hides a lost one.
    /// With judging it goes on, since a suspect vehicle needs scans to be trusted again. So it does
    /// in a vehicle that has no map yet, and drives by its scans alone.
    fn scan(&self, vehicle: &Vehicle, is_localised: bool, has_map: bool) {
        let now_ms = self.script.now_ms();
        let is_judged = self.script.schedule.setup.is_judged;
        if !is_judged && (!is_localised || (has_map && now_ms >= CALM_MS)) {
            return;
        }
        let Pose { position: error, yaw } = if is_localised { Pose::default() } else { POSE_ERROR };
        let believed = Pose::new(self.position.x + error.x, self.position.y + error.y, yaw);
        let beams = if is_judged || now_ms >= CALM_MS { MANY_BEAMS } else { FEW_BEAMS };
        let scan = hall::scan(self.position, believed, beams, now_ms);
        vehicle.observe(&scan);
        self.model.lock().scans.note_taken(self.index, &scan, now_ms);
    }
}
