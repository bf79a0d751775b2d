//! Recorded scans, fed to a coordination service.

mod judged;

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use radioway_client::{ClientError, Connection, Services, Transport, Vehicle, VehicleConfig};
use radioway_coordination::Coordination;
use radioway_grid::{Frame, Grid, InvalidValue, LaserScan, Occupancy, OccupancyGrid, Point, Pose};
use radioway_mapping::Fusion;
use radioway_runtime::Server;
use radioway_transport::with_call_timeout;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tokio::time::Instant;
use tonic::Status;
use tower::ServiceExt;

use self::judged::JudgedLog;
use crate::SimError;

/// Makes a map from a log of scans.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Replay {
    scans: Vec<LaserScan>,
    /// The log is cut into this many stretches, each for a vehicle of its own.
    pub vehicles: usize,
    /// The side of a cell. The default is 0.05 m.
    pub resolution_m: f64,
    /// The rule of the coordination service, unless that runs elsewhere.
    pub fusion: Fusion,
    /// Fuses the scans as they are, without judging them first.
    pub plain_fusion: bool,
    /// With a seed, scans are uploaded in a random order, and a third of all answers are lost, so
    /// that uploads are repeated.
    pub shuffle: Option<u64>,
    /// The address of a running coordination service. If it has a map, its frame is used.
    pub connect: Option<String>,
    /// How to reach it.
    pub transport: Transport,
}

/// Logs have no reliable times, so scans count as this far apart, with the last taken just now.
const SCAN_PERIOD: Duration = Duration::from_millis(250);
const MAX_ATTEMPTS: usize = 200;

impl Replay {
    /// One vehicle that uploads in order, to a service of its own.
    pub fn new(scans: Vec<LaserScan>) -> Self {
        Self {
            scans,
            vehicles: 1,
            resolution_m: 0.05,
            fusion: Fusion::default(),
            plain_fusion: false,
            shuffle: None,
            connect: None,
            transport: Transport::default(),
        }
    }

    /// Gives the master map. This blocks, and must not be called from async code.
    pub fn run(&self) -> Result<OccupancyGrid, SimError> {
        InvalidValue::check("vehicles", self.vehicles, 1..=1024)?;
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .start_paused(self.connect.is_none())
            .build()?;
        runtime.block_on(async {
            let mut server = Server::simulated();
            let coordination = match &self.connect {
                Some(url) => Connection::open_with(url, &self.transport)?,
                None => {
                    let mut coordination = Coordination::default();
                    coordination.fusion = self.fusion;
                    coordination.mount(&mut server).await?
                }
            };
            let map = match coordination.map().await {
                Ok(master) => master.map().clone(),
                Err(ClientError::Refused(_)) => Grid::filled(self.frame()?, Occupancy::Unknown),
                Err(error) => return Err(SimError::Coordination(error)),
            };
            self.upload(&coordination, map).await.map_err(SimError::Coordination)?;
            Ok(coordination.map().await.map_err(SimError::Coordination)?.map().clone())
        })
    }

    async fn upload(
        &self,
        coordination: &Connection,
        map: OccupancyGrid,
    ) -> Result<(), ClientError> {
        let frame = *map.frame();
        let mut order: Vec<_> = (0..self.scans.len()).collect();
        let mut link = coordination.clone();
        if let Some(mut rng) = self.shuffle.map(Pcg64::seed_from_u64) {
            order.shuffle(&mut rng);
            link = losing_answers(link, rng);
        }
        let ids: Vec<_> = (1..=self.vehicles).map(|number| format!("replay-{number}")).collect();
        let mut is_plain = self.plain_fusion;
        for id in &ids {
            is_plain |= coordination.register_vehicle(id, frame).await?.plain_fusion;
        }
        let now = Instant::now();
        let age = |index: usize| SCAN_PERIOD * (self.scans.len() - 1 - index) as u32;
        let vehicle_of = |index: usize| index * ids.len() / self.scans.len();

        // One upload for each scan gives each scan its vote.
        if !is_plain {
            let mut log = JudgedLog::new(&self.scans, map);
            for index in order {
                let mut request = log.upload(index, &ids[vehicle_of(index)]);
                self.retry(async || {
                    request.observations[0].age_s = (age(index) + now.elapsed()).as_secs_f64();
                    with_call_timeout(link.coordination().upload_observations(request.clone()))
                        .await
                })
                .await?;
            }
            log.warn_of_scans_held_out();
            return Ok(());
        }
        let vehicle = |id| {
            let mut config = VehicleConfig::new(id, frame);
            config.plain_fusion = true;
            Vehicle::new(config, Services::all_at(link.clone()))
        };
        let vehicles = ids.iter().map(vehicle).collect::<Result<Vec<_>, _>>()?;
        for index in order {
            let taken = now.checked_sub(age(index)).ok_or_else(|| {
                InvalidValue::new("scans", "reach back further than this machine's clock")
            })?;
            let vehicle = &vehicles[vehicle_of(index)];
            vehicle.observe_at(&self.scans[index], taken);
            self.retry(async || vehicle.sync().await).await?;
        }
        Ok(())
    }

    /// Repeats a call whose answer was lost on purpose.
    async fn retry<T>(
        &self,
        mut call: impl AsyncFnMut() -> Result<T, ClientError>,
    ) -> Result<T, ClientError> {
        let repeats = if self.shuffle.is_some() { MAX_ATTEMPTS - 1 } else { 0 };
        for _ in 0..repeats {
            match call().await {
                Err(ClientError::Unreachable(_)) => {}
                result => return result,
            }
        }
        call().await
    }

    /// All that the scans reach, with a margin, from whole metres.
    fn frame(&self) -> Result<Frame, InvalidValue> {
        let points =
            self.scans.iter().flat_map(|scan| scan.returns().chain([scan.pose().position]));
        let widen = |(low, high): (Point, Point), (point, _): (Point, Point)| {
            (
                Point::new(low.x.min(point.x), low.y.min(point.y)),
                Point::new(high.x.max(point.x), high.y.max(point.y)),
            )
        };
        let (low, high) = points
            .map(|point| (point, point))
            .reduce(widen)
            .ok_or_else(|| InvalidValue::new("scans", "must not be empty"))?;
        let origin = Pose::new(low.x.floor() - 1.0, low.y.floor() - 1.0, 0.0);
        let resolution_m = InvalidValue::check("resolution", self.resolution_m, 1e-3..=1e3)?;
        let cells = |metres: f64| ((metres + 1.0) / resolution_m).ceil() as u32;
        Frame::new(
            cells(high.x - origin.position.x),
            cells(high.y - origin.position.y),
            resolution_m,
            origin,
        )
    }
}

fn losing_answers(connection: Connection, rng: Pcg64) -> Connection {
    let rng = Arc::new(Mutex::new(rng));
    Connection::in_process(connection.map_result(
        move |answer| match rng.lock().random_ratio(1, 3) {
            true => Err(Status::unavailable("the answer was lost")),
            false => answer,
        },
    ))
}
