//! The robot's side of the fleet: it joins, syncs, and reports on its link.

mod link;
mod wifi;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use radioway_client::{
    ClientError, Connection, Credentials, Services, Transport, Vehicle, VehicleConfig, outbox_frame,
};
use radioway_grid::{Frame, Point, Pose};
use radioway_proto::{checked_id, required, v1};
use radioway_radio::Coverage;
use tokio::task::JoinSet;
use tonic::Code;

use self::link::Link;
use crate::arguments::{FleetArguments, RobotArguments};
use crate::diagnostics::Health;
use crate::lidars::PlacedScan;

pub(crate) struct Fleet {
    arguments: FleetArguments,
    radius_m: f64,
    clearance_m: f64,
    services: Services,
    link: Link,
    /// `None` until the frame of the fleet's map is known.
    vehicle: Option<Vehicle>,
    /// The latest scans from before that, each with the robot's pose.
    early_scans: VecDeque<(PlacedScan, Pose)>,
    /// The call that is under way: for the frame at first, and from then on a sync.
    call: JoinSet<Result<Option<Frame>, ClientError>>,
    next_call: Instant,
    /// Why the last call failed, if it did.
    failure: Option<ClientError>,
    /// Where the fleet expects a link, and when that was worked out. `None` until the first sync.
    coverage: Option<(Coverage, Instant)>,
    /// Where the robot was at its latest scan.
    position: Option<Point>,
}

const SYNC_PERIOD: Duration = Duration::from_secs(2);
/// Coverage changes slowly, and takes work where walls hinder the signal.
const COVERAGE_PERIOD: Duration = Duration::from_secs(10);
/// How long a bridge that stops tries to deliver the rest.
const LAST_SYNC_TIME: Duration = Duration::from_secs(3);
/// Some minutes of one lidar, in about 20 MB.
const MAX_EARLY_SCANS: usize = 4096;
/// The cell size of a map that the bridge starts, which is the usual one in Nav2.
const NEW_MAP_RESOLUTION_M: f64 = 0.05;

impl Fleet {
    /// Checks the settings. It makes no call yet.
    pub(crate) fn new(arguments: FleetArguments, robot: &RobotArguments) -> Result<Self> {
        checked_id("--vehicle-id", arguments.vehicle_id.clone())?;
        let credentials = arguments.credentials.as_ref().map(Credentials::load).transpose()?;
        let transport = credentials.map(Transport::secure).unwrap_or_default();
        let open = |url: &str| Connection::open_with(url, &transport);
        let coordination = open(&arguments.connect).context("--connect")?;
        let navigation = arguments.navigation.as_deref().map(open).transpose();
        let navigation = navigation.context("--navigation")?.unwrap_or(coordination.clone());
        let saved_frame = arguments.outbox.as_deref().map(outbox_frame).transpose()?.flatten();
        let mut fleet = Self {
            link: Link::new(coordination.clone(), arguments.wifi_status.clone())?,
            services: Services::new(coordination, navigation, Vec::new()),
            arguments,
            radius_m: robot.radius,
            clearance_m: robot.clearance_m(),
            vehicle: None,
            early_scans: VecDeque::new(),
            call: JoinSet::new(),
            next_call: Instant::now(),
            failure: None,
            coverage: None,
            position: None,
        };
        if let Some(frame) = saved_frame {
            fleet.start_vehicle(frame)?;
        }
        Ok(fleet)
    }

    /// The vehicle, once it has the fleet's map, and where it expects a link.
    pub(crate) fn joined(&self) -> Option<(&Vehicle, &Coverage)> {
        self.vehicle.as_ref().zip(self.coverage.as_ref().map(|(coverage, _)| coverage))
    }

    pub(crate) fn is_online(&self, now: Instant) -> bool {
        self.link.is_up(now)
    }

    /// `robot` is the pose of the robot's centre when the scan was taken.
    pub(crate) fn observe(&mut self, placed: PlacedScan, robot: Pose) {
        self.position = Some(robot.position);
        if let Some(vehicle) = &self.vehicle {
            return vehicle.observe_mounted(&placed.scan, placed.arrived.into(), robot);
        }
        if self.early_scans.len() == MAX_EARLY_SCANS {
            self.early_scans.pop_front();
        }
        self.early_scans.push_back((placed, robot));
    }

    /// Takes the results of the calls that have ended, and starts those that are due.
    ///
    /// # Errors
    ///
    /// If the fleet does not let this robot in, or the outbox file is unusable.
    pub(crate) fn poll(&mut self, now: Instant) -> Result<()> {
        self.link.poll(now);
        if let Some(ended) = self.call.try_join_next() {
            self.note_call(ended?, now)?;
        }
        if self.call.is_empty() && now >= self.next_call {
            self.next_call = now + SYNC_PERIOD;
            match self.vehicle.clone() {
                Some(vehicle) => self.call.spawn(sync(vehicle)),
                None => self.call.spawn(self.ask_for_frame()),
            };
        }
        Ok(())
    }

    /// Notes, for the fleet, whether there is a link where the robot is.
    pub(crate) fn report_link(&self, position: Point, now: Instant) {
        if let Some((vehicle, coverage)) = self.joined()
            && let Some(signal) = self.link.finding(coverage, position, now)
            && let Err(error) = vehicle.report_link(position, signal)
        {
            tracing::debug!(%error, "a link was not reported");
        }
    }

    /// Delivers the rest if it can, and otherwise saves it.
    pub(crate) async fn leave(mut self) -> Result<()> {
        self.call.shutdown().await;
        let Some(vehicle) = &self.vehicle else { return Ok(()) };
        let _ = tokio::time::timeout(LAST_SYNC_TIME, vehicle.sync()).await;
        vehicle.save_outbox().await?;
        match (vehicle.undelivered(), &self.arguments.outbox) {
            (0, _) => tracing::info!("every scan is delivered"),
            (scans, Some(file)) => tracing::info!("{scans} scans wait in {}", file.display()),
            (scans, None) => tracing::warn!("{scans} scans are lost; --outbox would keep them"),
        }
        Ok(())
    }

    pub(crate) fn link_health(&self, now: Instant) -> Health {
        self.link.health(now)
    }

    pub(crate) fn health(&self) -> Health {
        let address = &self.arguments.connect;
        let health = match (&self.failure, self.joined()) {
            (Some(error @ ClientError::Unreachable(_)), _) => {
                Health::warn(format!("{address}: {}", explain(error)))
            }
            (Some(error), _) if self.vehicle.is_none() => Health::error(format!(
                "{address} has no map ({error}). Give `radioway serve` a --map, or the bridge --new-map"
            )),
            (Some(error), _) => Health::error(format!("{address}: {}", explain(error))),
            (None, None) => Health::warn(format!("{address} has not answered yet")),
            (None, Some((vehicle, coverage))) => {
                self.health_when_in_step(vehicle, coverage.frame())
            }
        };
        let early = self.early_scans.len() as u64;
        health.with("undelivered scans", self.vehicle.as_ref().map_or(early, Vehicle::undelivered))
    }

    fn health_when_in_step(&self, vehicle: &Vehicle, frame: &Frame) -> Health {
        if let Some(position) = self.position.filter(|&at| !frame.contains(frame.cell_of(at))) {
            Health::error(format!("the robot is at {position}, outside the fleet's map of {frame}"))
        } else if vehicle.is_suspect() {
            Health::error(
                "scans disagree with the fleet's map, and are held out. Is the robot localised on that map?",
            )
        } else {
            Health::ok(format!("in step with {}, on a map of {frame}", self.arguments.connect))
        }
    }

    fn note_call(&mut self, ended: Result<Option<Frame>, ClientError>, now: Instant) -> Result<()> {
        self.failure = ended.as_ref().err().cloned();
        let is_coverage_due =
            self.coverage.as_ref().is_none_or(|(_, at)| now - *at >= COVERAGE_PERIOD);
        match (ended, &self.vehicle) {
            (Ok(Some(frame)), _) => self.start_vehicle(frame)?,
            (Ok(None), Some(vehicle)) if is_coverage_due => {
                self.coverage = Some((vehicle.expected_coverage(), now));
            }
            (Err(error), None) if !may_pass_before_joining(&error) => {
                bail!("{}: {}", self.arguments.connect, explain(&error))
            }
            _ => {}
        }
        Ok(())
    }

    fn ask_for_frame(&self) -> impl Future<Output = Result<Option<Frame>, ClientError>> + use<> {
        let coordination = self.services.coordination.clone();
        let new_map_m = self.arguments.new_map;
        let mut request = v1::RegisterVehicleRequest {
            vehicle_id: self.arguments.vehicle_id.clone(),
            frame: None,
            radius_m: Some(self.radius_m),
        };
        async move {
            let response = match (coordination.register(request.clone()).await, new_map_m) {
                (Err(error), Some(width_m)) if error.is_refusal(Code::FailedPrecondition) => {
                    let cells = (width_m / NEW_MAP_RESOLUTION_M).round() as u32;
                    let origin = Pose::new(-width_m / 2.0, -width_m / 2.0, 0.0);
                    let frame = Frame::new(cells, cells, NEW_MAP_RESOLUTION_M, origin)?;
                    request.frame = Some(frame.into());
                    coordination.register(request).await?
                }
                (response, _) => response?,
            };
            Ok(Some(required("frame", response.frame)?))
        }
    }

    fn start_vehicle(&mut self, frame: Frame) -> Result<()> {
        let mut config = VehicleConfig::new(&self.arguments.vehicle_id, frame);
        config.radius_m = Some(self.radius_m);
        config.clearance_m = self.clearance_m;
        config.outbox_file.clone_from(&self.arguments.outbox);
        self.vehicle = Some(Vehicle::new(config, self.services.clone())?);
        self.next_call = Instant::now();
        for (placed, robot) in std::mem::take(&mut self.early_scans) {
            self.observe(placed, robot);
        }
        Ok(())
    }
}

/// A failed call, with what to try.
pub(crate) fn explain(error: &ClientError) -> String {
    let advice = match error {
        ClientError::Unreachable(cause) if cause.contains("certificate") => {
            "Are the --credentials this fleet's, and the address one of its hosts?"
        }
        ClientError::Unreachable(_) => "If it runs with credentials, the bridge needs them too",
        _ if error.is_refusal(Code::Unauthenticated)
            || error.is_refusal(Code::PermissionDenied) =>
        {
            "Give --credentials the folder that was made for this --vehicle-id"
        }
        _ if error.is_refusal(Code::Unimplemented) => {
            "Another service runs at that address: check --connect and --navigation"
        }
        _ => return error.to_string(),
    };
    format!("{error}. {advice}")
}

/// The link may come, and an operator may yet import a map.
fn may_pass_before_joining(error: &ClientError) -> bool {
    matches!(error, ClientError::Unreachable(_)) || error.is_refusal(Code::FailedPrecondition)
}

/// The zones are navigation's, so the map is of use even if they do not come.
async fn sync(vehicle: Vehicle) -> Result<Option<Frame>, ClientError> {
    vehicle.sync().await?;
    if let Err(error) = vehicle.sync_keep_out().await {
        tracing::debug!(%error, "no keep-out zones came");
    }
    Ok(None)
}
