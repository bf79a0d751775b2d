use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::{Mutex, MutexGuard};
use radioway_grid::{InvalidValue, LaserScan, Point};
use radioway_mapping::Footprint;
use radioway_pilot::LocalMap;
use radioway_proto::{checked_id, v1};
use radioway_radio::{Coverage, Signal};
use radioway_transport::{ClientError, Connection, Services, Trace};
use tokio::time::Instant;
use tracing::Instrument;

use crate::config::VehicleConfig;
use crate::keep_out::KeepOutVersion;
use crate::offload::Offloader;
use crate::state::State;
use crate::uplink::Uplink;

/// One vehicle's side of Radioway. Clones share their state, so one task can feed it scans while
/// another syncs.
#[derive(Debug, Clone)]
pub struct Vehicle(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    config: VehicleConfig,
    coordination: Connection,
    navigation: Connection,
    offloader: Offloader,
    /// This lock is never held across a call.
    state: Arc<Mutex<State>>,
    /// This lock is held for a whole sync, so that there is one at a time.
    uplink: tokio::sync::Mutex<Uplink>,
    keep_out: Mutex<KeepOutVersion>,
    /// The seed of the next trace.
    next_trace: AtomicU64,
}

/// Coordination takes no more waypoints than this in an itinerary.
const MAX_ITINERARY_POINTS: usize = 1024;
/// Nor does it take a higher rate than this.
const MAX_TRAFFIC_MBPS: f64 = 1e6;

impl Vehicle {
    /// A vehicle that has seen nothing yet but what is in its outbox file. It makes no call until
    /// it is asked to.
    ///
    /// # Errors
    ///
    /// If the id or another setting is invalid, or the outbox file cannot be read or written, or is
    /// for another vehicle or map. Such a file is left as it is.
    pub fn new(config: VehicleConfig, services: Services) -> Result<Self, InvalidValue> {
        checked_id("id", config.id.clone())?;
        InvalidValue::check(
            "radius_m",
            config.radius_m.unwrap_or(0.0),
            0.0..=Footprint::MAX_RADIUS_M,
        )?;
        InvalidValue::check(
            "other_traffic_mbps",
            config.other_traffic_mbps,
            0.0..=MAX_TRAFFIC_MBPS,
        )?;
        InvalidValue::check(
            "download_radius_m",
            config.download_radius_m.unwrap_or(0.0),
            0.0..=1e6,
        )?;
        let state = Arc::new(Mutex::new(State::new(&config)?));
        let uplink = Uplink::open(&config, services.coordination.clone(), Arc::clone(&state))?;
        let offloader =
            Offloader::new(&config.id, config.placement, &config.on_board, &services.offload);
        Ok(Self(Arc::new(Shared {
            offloader,
            next_trace: config.boot_id.into(),
            config,
            coordination: services.coordination,
            navigation: services.navigation,
            state,
            uplink: uplink.into(),
            keep_out: Mutex::default(),
        })))
    }

    /// Puts a scan that was taken just now into the local map, and queues it for the next sync.
    ///
    /// A new obstacle is in the local map at once. It reaches the fleet once it has stood for a
    /// second or two, unless [fusion is plain](VehicleConfig::plain_fusion).
    pub fn observe(&self, scan: &LaserScan) {
        self.observe_at(scan, Instant::now());
    }

    /// Like [`Vehicle::observe`], for a scan that was taken earlier.
    pub fn observe_at(&self, scan: &LaserScan, taken: Instant) {
        self.state().observe(scan, taken);
    }

    /// Whether its scans disagree with its own map or with the master map, and are held out. Its pose
    /// is then wrong, or the site has been rearranged. Stop, localise again, and keep observing: the
    /// vehicle is trusted again by itself once its scans agree.
    pub fn is_suspect(&self) -> bool {
        let state = self.state();
        state.is_lost() || state.is_told_suspect
    }

    /// Notes what the modem hears at `position`: `None` for no link. From such reports the fleet
    /// learns where its radio model is wrong.
    ///
    /// # Errors
    ///
    /// If coordination would refuse the position or the signal. The report is then left out, so
    /// that it cannot hold up an upload.
    pub fn report_link(&self, position: Point, signal: Option<Signal>) -> Result<(), InvalidValue> {
        let signal: Option<Signal> =
            signal.map(|signal| v1::Signal::from(signal).try_into()).transpose()?;
        self.0.offloader.set_online(signal.is_some());
        self.0.offloader.airtime().set_serving(signal.as_ref().map(|it| &*it.access_point));
        self.state().outbox.add_link(position.checked()?, signal, Instant::now());
        Ok(())
    }

    /// Tells operators where the vehicle means to drive, with the next sync. Give no waypoints when
    /// it stops. Of more than 1024, only some are sent.
    ///
    /// # Errors
    ///
    /// If a waypoint is not finite. The earlier itinerary then stands.
    pub fn report_itinerary(&self, waypoints: &[Point]) -> Result<(), InvalidValue> {
        let stride = waypoints.len().div_ceil(MAX_ITINERARY_POINTS).max(1);
        let kept = waypoints.iter().rev().step_by(stride).rev();
        let kept = kept.map(|point| point.checked()).collect::<Result<Vec<_>, _>>()?;
        let mut state = self.state();
        state.itinerary =
            Some(v1::Itinerary { waypoints: kept.iter().map(|&point| point.into()).collect() });
        state.interest.itinerary = kept;
        Ok(())
    }

    /// Delivers all that the vehicle has seen, and fetches what others have.
    ///
    /// It may fail or be dropped at any point with nothing lost or counted twice: the next sync
    /// takes up where this one stopped. On a slow link it makes many short calls, and the pose goes
    /// with each upload.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: sync again later. Any other error needs an operator, such as
    /// for wrong credentials or a master map with another frame.
    pub async fn sync(&self) -> Result<(), ClientError> {
        let tasks_mbps = self.0.offloader.airtime().sending_mbps(Instant::now());
        self.state().sending_mbps =
            (tasks_mbps + self.0.config.other_traffic_mbps).min(MAX_TRAFFIC_MBPS);
        self.traced(async { self.0.uplink.lock().await.sync().await }).await
    }

    /// Writes what is undelivered to [`outbox_file`](crate::VehicleConfig::outbox_file), if that is
    /// set. Every sync does so too, link or no link; call this before shutting down.
    ///
    /// # Errors
    ///
    /// [`ClientError::Invalid`] if the file cannot be written. The outbox is still in memory.
    pub async fn save_outbox(&self) -> Result<(), ClientError> {
        Ok(self.0.uplink.lock().await.save().await?)
    }

    /// The number of scans that coordination has not yet acknowledged. It is at least 1 while any cell
    /// waits.
    pub fn undelivered(&self) -> u64 {
        let state = self.state();
        let readings = u64::from(state.outbox.readings()) + u64::from(state.unacknowledged);
        if readings == 0 { u64::from(!state.outbox.is_empty()) } else { readings }
    }

    /// Looks at the local map. `look` must not call the vehicle, which waits meanwhile.
    pub fn with_map<T>(&self, look: impl FnOnce(&LocalMap) -> T) -> T {
        look(&self.state().local)
    }

    /// Whether the local map had every change along the line through these points at the last download. With
    /// a [`download_radius_m`](VehicleConfig::download_radius_m), that is false for places which the vehicle
    /// was not following then. Report them as its itinerary, and sync.
    pub fn is_map_current_along(&self, way: &[Point]) -> bool {
        self.state().interest.is_current_along(way)
    }

    /// Where the vehicle expects a link. Before its first sync, that is nowhere.
    pub fn expected_coverage(&self) -> Coverage {
        self.state().coverage()
    }

    pub(crate) fn config(&self) -> &VehicleConfig {
        &self.0.config
    }

    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock()
    }

    pub(crate) fn keep_out_version(&self) -> MutexGuard<'_, KeepOutVersion> {
        self.0.keep_out.lock()
    }

    pub(crate) fn coordination(&self) -> &Connection {
        &self.0.coordination
    }

    pub(crate) fn navigation(&self) -> &Connection {
        &self.0.navigation
    }

    pub(crate) fn offloader(&self) -> &Offloader {
        &self.0.offloader
    }

    /// Runs `work` within the caller's trace, or a new one.
    pub(crate) async fn traced<T>(&self, work: impl Future<Output = T>) -> T {
        let new = || Trace::seeded(self.0.next_trace.fetch_add(1, Ordering::Relaxed));
        let trace = Trace::current().unwrap_or_else(new);
        let span = tracing::debug_span!("vehicle", id = self.0.config.id, trace_id = trace.id());
        trace.scope(work).instrument(span).await
    }
}
