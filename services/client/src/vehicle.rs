use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use parking_lot::Mutex;
use radioway_grid::{Frame, InvalidValue, LaserScan, Point, Pose};
use radioway_mapping::{Observation, Strategy};
use radioway_proto::{checked_id, v1};
use radioway_radio::{Coverage, Signal};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tokio::time::Instant;
use tracing::Instrument;

use crate::offload::Offloader;
use crate::outbox::Outbox;
use crate::outbox_file::OutboxFile;
use crate::sync::Uplink;
use crate::{LocalMap, MapReplica, OnBoard, Placement, Services, Trace};

/// The settings of a [`Vehicle`].
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct VehicleConfig {
    /// A name that no other vehicle of the fleet has.
    pub id: String,
    /// The master map's frame. Knowing it lets a vehicle start work out of coverage.
    pub frame: Frame,
    /// How far its centre must stay from obstacles.
    pub clearance_m: f64,
    /// How it explores.
    pub strategy: Strategy,
    /// It does not explore unknown cells this near to a wall. With a real lidar, give about two
    /// cells plus twice its error, or it will chase every dent that noise makes in a wall.
    pub wall_margin_m: f64,
    /// If set, it explores no further from coverage than this much driving.
    pub max_depth_m: Option<f64>,
    /// How long others keep away from its target if it falls silent. The default is a minute.
    pub claim_time: Duration,
    /// How it chooses where a task runs.
    pub placement: Placement,
    /// Its own computer.
    pub on_board: OnBoard,
    /// Makes its choices repeatable.
    pub seed: u64,
    /// Tells this run's uploads from those of earlier runs. It is random by default, and two runs
    /// against the same coordination service must never share it.
    pub boot_id: u64,
    /// A file in which to keep what is undelivered, so that it outlasts a restart. Every sync
    /// rewrites it.
    pub outbox_file: Option<PathBuf>,
}

/// One vehicle's side of Radioway. Clones share their state, so one task can feed it scans while
/// another syncs.
#[derive(Debug, Clone)]
pub struct Vehicle(pub(crate) Arc<Shared>);

#[derive(Debug)]
pub(crate) struct Shared {
    pub(crate) config: VehicleConfig,
    pub(crate) services: Services,
    pub(crate) offloader: Offloader,
    /// Never held across a call.
    pub(crate) state: Mutex<State>,
    /// Held for a whole sync, so that there is one at a time.
    pub(crate) uplink: tokio::sync::Mutex<Uplink>,
    /// The seed of the next trace.
    next_trace: AtomicU64,
}

#[derive(Debug)]
pub(crate) struct State {
    pub(crate) local: LocalMap,
    pub(crate) outbox: Outbox,
    /// Readings that have left the outbox, in an upload that is not yet acknowledged.
    pub(crate) unacknowledged: u32,
    pub(crate) master: Option<MapReplica>,
    pub(crate) pose: Option<Pose>,
    /// Until it has gone into an upload.
    pub(crate) itinerary: Option<v1::Itinerary>,
    pub(crate) given_up: Vec<Point>,
    /// The targets of other vehicles, as last heard.
    pub(crate) claims: Vec<Point>,
    coverage: Option<Coverage>,
    pub(crate) rng: StdRng,
}

impl VehicleConfig {
    /// The default settings, with a clearance of 0.3 m.
    pub fn new(id: impl Into<String>, frame: Frame) -> Self {
        let mut rng = rand::rng();
        Self {
            id: id.into(),
            frame,
            clearance_m: 0.3,
            strategy: Strategy::default(),
            placement: Placement::default(),
            on_board: OnBoard::default(),
            wall_margin_m: 0.0,
            max_depth_m: None,
            claim_time: Duration::from_secs(60),
            seed: rng.random(),
            boot_id: rng.random(),
            outbox_file: None,
        }
    }
}

impl Vehicle {
    /// A vehicle that has seen nothing yet but what is in its outbox file. It makes no call until
    /// it is asked to.
    pub fn new(config: VehicleConfig, services: Services) -> Result<Self, InvalidValue> {
        checked_id("id", config.id.clone())?;
        let mut state = State {
            local: LocalMap::new(config.frame, config.clearance_m)?,
            outbox: Outbox::new(config.frame, Instant::now()),
            unacknowledged: 0,
            master: None,
            pose: None,
            itinerary: None,
            given_up: Vec::new(),
            claims: Vec::new(),
            coverage: None,
            rng: StdRng::seed_from_u64(config.seed),
        };
        let mut uplink = Uplink::default();
        if let Some(path) = &config.outbox_file {
            let (file, found) = OutboxFile::open(path, &config.id, &config.frame)?;
            let batches =
                found.in_flight.iter().map(|upload| &upload.batch).chain([&found.waiting]);
            batches
                .flat_map(|batch| &batch.observations)
                .for_each(|(_, seen)| state.local.see(seen));
            state.unacknowledged =
                found.in_flight.as_ref().map_or(0, |upload| upload.batch.readings);
            state.outbox.restore(found.waiting);
            (uplink.in_flight, uplink.file) = (found.in_flight, Some(file));
        }
        let offloader = Offloader::new(&config, &services.offload);
        Ok(Self(Arc::new(Shared {
            offloader,
            next_trace: config.boot_id.into(),
            config,
            services,
            state: Mutex::new(state),
            uplink: uplink.into(),
        })))
    }

    /// Puts a scan that was taken just now into the local map, and queues it for the next sync.
    pub fn observe(&self, scan: &LaserScan) {
        self.observe_at(scan, Instant::now());
    }

    /// Like [`Vehicle::observe`], for a scan that was taken earlier.
    pub fn observe_at(&self, scan: &LaserScan, taken: Instant) {
        let observation = Observation::of_scan(&self.0.config.frame, scan);
        let mut state = self.0.state.lock();
        state.local.see(&observation);
        state.outbox.add(&observation, taken);
        state.pose = Some(scan.pose());
    }

    /// Notes what the modem hears at `position`: `None` for no link. From such reports the fleet
    /// learns where its radio model is wrong. One that would be refused is refused here.
    pub fn report_link(&self, position: Point, signal: Option<Signal>) -> Result<(), InvalidValue> {
        let signal = signal.map(|signal| v1::Signal::from(signal).try_into()).transpose()?;
        self.0.offloader.set_online(signal.is_some());
        self.0.state.lock().outbox.add_link(position.checked()?, signal, Instant::now());
        Ok(())
    }

    /// Tells operators where the vehicle means to drive, with the next sync. Give no waypoints when
    /// it stops. Of more than 1024, only some are sent.
    pub fn report_itinerary(&self, waypoints: &[Point]) -> Result<(), InvalidValue> {
        let kept = waypoints.iter().rev().step_by(waypoints.len().div_ceil(1024).max(1)).rev();
        let waypoints =
            kept.map(|point| point.checked().map(Into::into)).collect::<Result<_, _>>()?;
        self.0.state.lock().itinerary = Some(v1::Itinerary { waypoints });
        Ok(())
    }

    /// The number of scans that coordination has not yet acknowledged.
    pub fn undelivered(&self) -> u64 {
        let state = self.0.state.lock();
        u64::from(state.outbox.readings()) + u64::from(state.unacknowledged)
    }

    /// Looks at the local map. `look` must not call the vehicle, which waits meanwhile.
    pub fn with_map<T>(&self, look: impl FnOnce(&LocalMap) -> T) -> T {
        look(&self.0.state.lock().local)
    }

    /// Where the vehicle expects a link. Before its first sync, that is nowhere.
    pub fn expected_coverage(&self) -> Coverage {
        self.0.state.lock().coverage()
    }

    /// Runs `work` within the caller's trace, or a new one.
    pub(crate) async fn traced<T>(&self, work: impl Future<Output = T>) -> T {
        let new = || Trace::seeded(self.0.next_trace.fetch_add(1, Ordering::Relaxed));
        let trace = Trace::current().unwrap_or_else(new);
        let span = tracing::debug_span!("vehicle", id = self.0.config.id, trace_id = trace.id());
        trace.scope(work).instrument(span).await
    }
}

impl State {
    pub(crate) fn coverage(&mut self) -> Coverage {
        let access_points =
            self.master.as_ref().map(|master| master.access_points().clone()).unwrap_or_default();
        let mut coverage = match self
            .coverage
            .take()
            .filter(|earlier| *earlier.access_points() == access_points)
        {
            Some(earlier) => earlier.on(self.local.map()),
            None => Coverage::new(&access_points, self.local.map()),
        };
        if let Some(master) = &self.master {
            coverage = coverage.corrected(master.link_log());
        }
        self.coverage.insert(coverage).clone()
    }
}
