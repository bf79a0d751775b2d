//! Joins a simulated body to the software of a real vehicle. It decides nothing about driving: it
//! reads the sensors, hands the mission's tasks to the autopilot, and moves as that says.

mod briefing;
mod detection;
mod scanning;
mod status;

use std::cell::RefCell;
use std::rc::Rc;

use radioway_client::{Autopilot, Vehicle};
use radioway_grid::{InvalidValue, LaserScan, OccupancyGrid};
use radioway_pilot::{Motion, Status, Task};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

pub(crate) use self::briefing::Briefing;
use self::detection::DetectionTask;
pub(crate) use self::status::{AgentStatus, Phase, RoundTrip};
use crate::pace::STEP_S;
use crate::world::{Body, Hits};

pub(crate) struct Agent {
    briefing: Rc<Briefing>,
    status: Rc<RefCell<AgentStatus>>,
    body: Body,
    vehicle: Vehicle,
    autopilot: Autopilot,
    rng: Pcg64,
    /// The phase that the autopilot's task belongs to.
    phase: Phase,
    /// Whether it has still to get a link and the latest map, before it takes orders.
    is_joining: bool,
    /// When the next detection task is due.
    next_detection_s: f64,
    /// When the current step ends, and when the moves that have been made in it do.
    step_end_s: f64,
    moving_until_s: f64,
    /// The local map at the last step with a link, while the first sync is being waited for.
    before_first_sync: Option<OccupancyGrid>,
}

impl Agent {
    pub(crate) fn new(
        briefing: Rc<Briefing>,
        status: Rc<RefCell<AgentStatus>>,
        body: Body,
        vehicle: Vehicle,
        mut rng: Pcg64,
    ) -> Result<Self, InvalidValue> {
        let config = briefing.autopilot_config(rng.random());
        let mut autopilot = Autopilot::new(vehicle.clone(), config)?;
        autopilot.assign(Task::Explore);
        Ok(Self {
            next_detection_s: rng.random_range(0.0..briefing.scenario.tasks.period_s),
            phase: Phase::Explore,
            is_joining: false,
            step_end_s: 0.0,
            moving_until_s: 0.0,
            before_first_sync: None,
            briefing,
            status,
            body,
            vehicle,
            autopilot,
            rng,
        })
    }

    pub(crate) async fn run(mut self) {
        let mut ticks = self.briefing.pace.every(STEP_S, 0.0);
        loop {
            let is_tick = tokio::select! {
                biased;
                () = self.autopilot.answered() => false,
                _ = ticks.tick() => true,
            };
            self.record_syncs();
            if self.body.is_broken() {
                continue;
            }
            self.follow_phase();
            if is_tick && self.is_scanning() {
                self.scan().await;
            }
            self.drive(is_tick);
            self.report_progress();
        }
    }

    /// The sensors rest while the vehicle stands waiting for an answer, and after its delivery. The
    /// last sync therefore brings every scan home.
    fn is_scanning(&self) -> bool {
        let pilot = self.autopilot.pilot();
        let has_delivered = self.phase == Phase::Deliver && *pilot.status() == Status::Done;
        !pilot.is_waiting() && !has_delivered
    }

    async fn scan(&mut self) {
        if let Err(error) = self.vehicle.report_link(self.body.position(), self.body.signal()) {
            tracing::debug!(%error, "a link was not reported");
        }
        if let Some(link) = self.body.link() {
            // The client's clock may run slower than the mission's.
            self.vehicle.set_link_rate(link.rate_mbps * self.briefing.pace.speed());
        }
        let Briefing { scenario, scanning, .. } = &*self.briefing;
        let scanned = scanning.scan(scenario, &self.body, &self.vehicle, &mut self.rng).await;
        let Some((scan, hits)) = scanned else { return };
        self.status.borrow_mut().scans += 1;
        if let Some(scans) = &mut self.status.borrow_mut().unrecorded_scans {
            scans.push((self.briefing.pace.now_s(), scan.clone()));
        }
        if self.status.borrow().wants_first_sync && self.body.link().is_some() {
            self.before_first_sync = Some(self.local_map());
        }
        self.detect_if_due(scan, hits);
    }

    /// A task works on a camera frame if the scenario has any, and else on this scan.
    fn detect_if_due(&mut self, scan: LaserScan, hits: Hits) {
        let Briefing { scenario, pace, .. } = &*self.briefing;
        if pace.now_s() < self.next_detection_s {
            return;
        }
        let delay_s = self.next_detection_s % STEP_S;
        // Tasks that fell due while the sensors rested are left out.
        let periods_missed =
            ((pace.now_s() - self.next_detection_s) / scenario.tasks.period_s).floor();
        self.next_detection_s += (periods_missed + 1.0) * scenario.tasks.period_s;
        let online = self.body.link().is_some();
        let task = match scenario.frames.choose(&mut self.rng) {
            Some(frame) => {
                DetectionTask { input: frame.clone().into(), truth: None, online, delay_s }
            }
            None => {
                let truth = Some((scan.clone(), hits));
                DetectionTask { input: scan.into(), truth, online, delay_s }
            }
        };
        task.start(
            self.vehicle.clone(),
            self.body.clone(),
            &self.briefing,
            Rc::clone(&self.status),
        );
    }

    /// A motion that begins within a step is driven only as far as the rest of that step allows.
    fn drive(&mut self, is_tick: bool) {
        let now_s = self.briefing.pace.now_s();
        if is_tick {
            (self.step_end_s, self.moving_until_s) = (now_s + STEP_S, now_s);
        }
        let motion = self.autopilot.step(&self.body.senses(now_s)).unwrap_or_else(|error| {
            tracing::warn!(%error, "a vehicle stands, since its senses are unusable");
            Motion::default()
        });
        for piece in motion.moves {
            let end_s = self.moving_until_s.max(now_s)
                + self.body.position().distance(piece.to) / piece.speed_mps;
            if !is_tick && end_s > self.step_end_s {
                break;
            }
            self.moving_until_s = end_s;
            self.body.move_to(piece.to);
        }
    }

    /// Gives the autopilot a new task when the mission has moved on to another phase.
    fn follow_phase(&mut self) {
        let phase = self.briefing.phase.get();
        if phase == self.phase {
            return;
        }
        self.phase = phase;
        self.is_joining = phase == Phase::Orders;
        match phase {
            Phase::Explore => self.autopilot.assign(Task::Explore),
            Phase::Trips => self.start_next_trip(),
            Phase::Orders | Phase::Deliver => {
                for trip in self.status.borrow_mut().trips_ahead.drain(..) {
                    warn_of_undriven(trip, "time ran out");
                }
                self.autopilot.assign(Task::Deliver);
            }
        }
    }

    fn start_next_trip(&mut self) {
        let trip = self.status.borrow().trips_ahead.front().copied();
        self.autopilot.assign(trip.map_or(Task::Idle, |trip| self.briefing.trip_task(trip)));
    }

    fn report_progress(&mut self) {
        if self.phase == Phase::Trips && self.record_ended_trip() {
            self.start_next_trip();
        } else if self.is_joining && *self.autopilot.pilot().status() == Status::Done {
            self.is_joining = false;
            self.autopilot.assign(self.briefing.orders_task());
        }
        let mut status = self.status.borrow_mut();
        let is_detecting = (status.tasks_ended.len() as u64) < status.tasks_started;
        let pilot_status = self.autopilot.pilot().status();
        let is_done = match pilot_status {
            Status::Done => !(self.phase == Phase::Deliver && is_detecting),
            Status::Blocked => true,
            _ => false,
        };
        status.done_with = is_done.then_some(self.phase);
        status.blocked = *pilot_status == Status::Blocked;
    }

    /// If a trip has just been driven or given up, records that and gives true.
    fn record_ended_trip(&self) -> bool {
        let pilot = self.autopilot.pilot();
        let mut status = self.status.borrow_mut();
        let has_ended = *pilot.status() != Status::Working;
        let Some(trip) = status.trips_ahead.pop_front_if(|_| has_ended) else { return false };
        if let [out, back] = pilot.driven_legs() {
            status.trips_driven.push((trip, [out.clone(), back.clone()]));
        } else if let Status::Failed(reason) = pilot.status() {
            status.has_given_up_a_trip = true;
            warn_of_undriven(trip, reason);
        }
        true
    }

    fn record_syncs(&mut self) {
        let mut status = self.status.borrow_mut();
        status.syncs = self.autopilot.syncs();
        if status.syncs > 0 && std::mem::take(&mut status.wants_first_sync) {
            let before = self.before_first_sync.take();
            status.first_sync = before.map(|before| [before, self.local_map()]);
        }
    }

    fn local_map(&self) -> OccupancyGrid {
        self.vehicle.with_map(|local| local.map().clone())
    }
}

fn warn_of_undriven(RoundTrip { number, from, to }: RoundTrip, reason: &str) {
    tracing::warn!("trip {} from {from} to {to} was not driven: {reason}", number + 1);
}
