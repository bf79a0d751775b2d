//! Recorded scans, fed through vehicle clients and a coordination service.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use radioway_client::{ClientError, Connection, Services, Transport, Vehicle, VehicleConfig};
use radioway_coordination::Coordination;
use radioway_grid::{Frame, InvalidValue, LaserScan, OccupancyGrid, Point, Pose};
use radioway_mapping::Fusion;
use radioway_runtime::Server;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tokio::time::Instant;
use tonic::Status;
use tower::ServiceExt;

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
            let frame = match coordination.map().await {
                Ok(master) => *master.map().frame(),
                Err(ClientError::Refused(_)) => self.frame()?,
                Err(error) => return Err(SimError::Coordination(error)),
            };
            self.upload(&coordination, frame).await.map_err(SimError::Coordination)?;
            Ok(coordination.map().await.map_err(SimError::Coordination)?.map().clone())
        })
    }

    async fn upload(&self, coordination: &Connection, frame: Frame) -> Result<(), ClientError> {
        let mut order: Vec<_> = (0..self.scans.len()).collect();
        let mut link = coordination.clone();
        if let Some(mut rng) = self.shuffle.map(Pcg64::seed_from_u64) {
            order.shuffle(&mut rng);
            link = losing_answers(link, rng);
        }
        let vehicle = |number| {
            Vehicle::new(
                VehicleConfig::new(format!("replay-{number}"), frame),
                Services::all_at(link.clone()),
            )
        };
        let vehicles = (1..=self.vehicles).map(vehicle).collect::<Result<Vec<_>, _>>()?;
        let now = Instant::now();
        for i in order {
            let (vehicle, age) = (
                &vehicles[i * vehicles.len() / self.scans.len()],
                SCAN_PERIOD * (self.scans.len() - 1 - i) as u32,
            );
            let taken = now.checked_sub(age).ok_or_else(|| {
                InvalidValue::new("scans", "reach back further than this machine's clock")
            })?;
            vehicle.observe_at(&self.scans[i], taken);
            // One upload for each scan gives each scan its vote.
            for attempts_left in (0..MAX_ATTEMPTS).rev() {
                match vehicle.sync().await {
                    Err(ClientError::Unreachable(_))
                        if attempts_left > 0 && self.shuffle.is_some() => {}
                    result => {
                        result?;
                        break;
                    }
                }
            }
        }
        Ok(())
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
