//! Runs a [`Pilot`] against the services.

mod calls;
mod reports;

use radioway_grid::{InvalidValue, Point};
use radioway_mapping::Footprint;
use radioway_pilot::{Motion, Output, Pilot, PilotConfig, Senses, Task};
use radioway_planner::Route;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tokio::time::Instant;

use self::calls::Calls;
use self::reports::Reports;
use crate::vehicle::Vehicle;

/// The settings of an [`Autopilot`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct AutopilotConfig {
    /// How the vehicle drives. Its seed is random by default.
    pub pilot: PilotConfig,
    /// The time from one background sync to the next. The default is 3 s.
    pub sync_period_s: f64,
    /// How many times faster than tokio's clock [`Senses::time_s`] runs. Only a simulation that is
    /// sped up needs anything but 1.
    pub clock_rate: f64,
}

/// Drives a [`Vehicle`]: it makes the calls that its [`Pilot`] asks for, syncs in the background,
/// reports its itinerary and its progress with orders, and tells offloading of the outages ahead.
///
/// The control loop stays yours. At each step, give the vehicle its scan, call [`Autopilot::step`],
/// and drive the motion. No step waits for the network. While the vehicle's scans disagree with its
/// map, it stands.
#[derive(Debug)]
pub struct Autopilot {
    vehicle: Vehicle,
    pilot: Pilot,
    calls: Calls,
    reports: Reports,
    sync_period_s: f64,
    clock_rate: f64,
    /// How long after the first step the first background sync is due. It is random, so that a fleet
    /// that starts together does not sync together.
    sync_phase_s: f64,
    /// When the next background sync is due. `None` before the first step.
    next_sync_s: Option<f64>,
    itinerary: Vec<Point>,
    /// Whether the itinerary leads through tiles that the vehicle has not been following, until a sync has
    /// set out to fetch them.
    has_stale_way: bool,
}

impl Default for AutopilotConfig {
    fn default() -> Self {
        let mut pilot = PilotConfig::default();
        pilot.seed = rand::rng().random();
        Self { pilot, sync_period_s: 3.0, clock_rate: 1.0 }
    }
}

impl Autopilot {
    /// An autopilot whose task is [`Task::Idle`]. Dropping it ends its calls, with nothing lost.
    ///
    /// # Errors
    ///
    /// If a setting is out of range, or the radius is more than the vehicle's
    /// [`clearance_m`](crate::VehicleConfig::clearance_m). The error names the setting.
    pub fn new(vehicle: Vehicle, config: AutopilotConfig) -> Result<Self, InvalidValue> {
        let AutopilotConfig { pilot, sync_period_s, clock_rate } = config;
        InvalidValue::check("sync_period_s", sync_period_s, 0.01..=3600.0)?;
        InvalidValue::check("clock_rate", clock_rate, 1e-3..=1e3)?;
        let clearance_m = vehicle.config().clearance_m;
        if pilot.radius_m > clearance_m {
            let problem = format!(
                "is {}, but the vehicle's clearance_m keeps it only {clearance_m} m from obstacles",
                pilot.radius_m
            );
            return Err(InvalidValue::new("radius_m", problem));
        }
        vehicle.offloader().airtime().clock_rate = clock_rate;
        Ok(Self {
            calls: Calls::new(vehicle.clone()),
            reports: Reports::new(vehicle.clone(), clock_rate),
            vehicle,
            sync_phase_s: StdRng::seed_from_u64(pilot.seed).random_range(0.0..sync_period_s),
            pilot: Pilot::new(pilot)?,
            sync_period_s,
            clock_rate,
            next_sync_s: None,
            itinerary: Vec::new(),
            has_stale_way: false,
        })
    }

    /// Replaces the current task, from the next step on.
    pub fn assign(&mut self, task: Task) {
        self.pilot.assign(task);
        self.reports.start_over();
    }

    /// Gives the motion to drive until the next step. Call it every
    /// [`step_s`](PilotConfig::step_s), within a tokio runtime.
    ///
    /// # Errors
    ///
    /// As for [`Pilot::step`]: the senses make no sense, and the vehicle must stop. A call that
    /// fails is no error, since the pilot then decides on board.
    pub fn step(&mut self, senses: &Senses) -> Result<Motion, InvalidValue> {
        if let Some(answer) = self.calls.try_answer() {
            self.pilot.handle_answer(answer);
        }
        self.reports.deliver(&mut self.pilot);
        let output = self.step_pilot(senses)?;
        self.reports.send_if_due(&mut self.pilot, senses);
        if let Some(request) = output.request {
            self.calls.start(request);
        }
        if let Some(itinerary) = output.itinerary {
            self.vehicle.report_itinerary(&itinerary)?;
            self.itinerary = itinerary;
            let follows_a_part = self.vehicle.config().download_radius_m.is_some();
            self.has_stale_way =
                follows_a_part && !self.vehicle.is_map_current_along(&self.itinerary);
        }
        self.sync_if_due(senses);
        self.forecast_outages(senses.position);
        Ok(output.motion)
    }

    /// Waits until the pilot has its answer, or for ever if it has asked for nothing. A step right
    /// after that sets off sooner than the next regular one. It is safe to cancel.
    pub async fn answered(&mut self) {
        let answer = self.calls.answer().await;
        self.pilot.handle_answer(answer);
    }

    /// The pilot, for its status and its route.
    pub fn pilot(&self) -> &Pilot {
        &self.pilot
    }

    /// Where the vehicle means to drive, as operators are told. It is empty while it has stopped.
    pub fn itinerary(&self) -> &[Point] {
        &self.itinerary
    }

    /// How many of its syncs have succeeded.
    pub fn syncs(&self) -> u64 {
        self.calls.syncs()
    }

    fn step_pilot(&mut self, senses: &Senses) -> Result<Output, InvalidValue> {
        let mut senses = senses.clone();
        if self.pilot.config().needs_mbps.is_some() {
            self.vehicle.follow_load();
            let share = self.vehicle.offloader().airtime().share(Instant::now());
            senses.rate_mbps = senses.rate_mbps.map(|rate_mbps| rate_mbps * share);
        }
        let state = &mut *self.vehicle.state();
        if let Some(perception) = &mut state.perception {
            let radius_m = self.pilot.config().radius_m;
            let neighbours =
                senses.neighbours.iter().map(|other| Footprint::new(other.position, radius_m));
            perception.note_neighbours(neighbours.collect(), &mut state.local);
        }
        senses.is_localised &= !state.is_lost();
        let output = state.with_site(|site| self.pilot.step(&senses, site))?;
        // Others are told where the vehicle is even if it drives between scans, or they would map it.
        if let Some(pose) = &mut state.pose {
            pose.position = senses.position;
        }
        Ok(output)
    }

    fn sync_if_due(&mut self, senses: &Senses) {
        if self.has_stale_way && senses.online && self.calls.start_background_sync(true) {
            self.has_stale_way = false;
        }
        let due_s = self.next_sync_s.get_or_insert(senses.time_s + self.sync_phase_s);
        if senses.time_s >= *due_s && self.calls.start_background_sync(senses.online) {
            let periods_missed = ((senses.time_s - *due_s) / self.sync_period_s).floor();
            *due_s += (periods_missed + 1.0) * self.sync_period_s;
        }
    }

    fn forecast_outages(&self, position: Point) {
        let speed_mps = self.pilot.config().speed_mps * self.clock_rate;
        match self.pilot.route() {
            Some(Route { curve: Some(curve), .. }) => {
                let driven_m =
                    distance_along(curve.points.iter().map(|point| point.position), position);
                let mean_mps =
                    curve.figures.length_m / curve.figures.duration_s.max(f64::MIN_POSITIVE);
                self.vehicle.set_forecast(
                    &curve.figures.forecast,
                    driven_m,
                    mean_mps * self.clock_rate,
                );
            }
            Some(route) => {
                let driven_m = distance_along(route.path.iter().copied(), position);
                self.vehicle.set_forecast(&route.forecast, driven_m, speed_mps);
            }
            None => self.vehicle.set_forecast(&[], 0.0, speed_mps),
        }
    }
}

/// The length of `path` up to its point that is nearest to `position`.
fn distance_along(path: impl Iterator<Item = Point>, position: Point) -> f64 {
    let places = path.scan((None, 0.0), |(last, along_m): &mut (Option<Point>, f64), point| {
        *along_m += last.replace(point).map_or(0.0, |last| last.distance(point));
        Some((point.distance(position), *along_m))
    });
    places.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |(_, along_m)| along_m)
}
