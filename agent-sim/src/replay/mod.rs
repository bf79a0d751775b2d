//! Recorded scans, fed to a coordination service.

mod judged;
mod source;
mod uploader;

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use radioway_client::{ClientError, Connection, Transport};
use radioway_coordination::Coordination;
use radioway_grid::{Grid, InvalidValue, LaserScan, Occupancy, OccupancyGrid};
use radioway_mapping::Fusion;
use radioway_runtime::Server;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tonic::Status;
use tower::ServiceExt;

use self::judged::JudgedLog;
use self::source::Extent;
pub use self::source::{RecordedScan, ScanSource};
use self::uploader::{Upload, Uploader};
use crate::SimError;

/// Makes a map from a log of scans.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Replay {
    source: Arc<dyn ScanSource>,
    /// Shuffling mixes this many scans at a time, and holds them in memory.
    shuffled_together: usize,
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

/// For coordination, scans count as this far apart, with the last taken just now.
const SCAN_PERIOD: Duration = Duration::from_millis(250);

impl Replay {
    /// One vehicle that uploads in order, to a service of its own.
    pub fn new(scans: Vec<LaserScan>) -> Self {
        Self { shuffled_together: usize::MAX, ..Self::streaming(scans) }
    }

    /// Like [`Replay::new`], for more scans than should be in memory at once. A shuffle mixes them
    /// 256 at a time.
    pub fn streaming(source: impl ScanSource + 'static) -> Self {
        Self {
            source: Arc::new(source),
            shuffled_together: 256,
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
        let extent = Extent::of(&*self.source)?;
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
                Err(ClientError::Refused(_)) => {
                    Grid::filled(extent.frame(self.resolution_m)?, Occupancy::Unknown)
                }
                Err(error) => return Err(SimError::Coordination(error)),
            };
            self.upload(&coordination, map, extent.scans).await?;
            Ok(coordination.map().await.map_err(SimError::Coordination)?.map().clone())
        })
    }

    async fn upload(
        &self,
        coordination: &Connection,
        map: OccupancyGrid,
        count: usize,
    ) -> Result<(), SimError> {
        let frame = *map.frame();
        let ids: Vec<_> = (1..=self.vehicles).map(|number| format!("replay-{number}")).collect();
        let mut is_plain = self.plain_fusion;
        for id in &ids {
            let registered = coordination.register_vehicle(id, frame).await;
            is_plain |= registered.map_err(SimError::Coordination)?.plain_fusion;
        }
        let mut rng = self.shuffle.map(Pcg64::seed_from_u64);
        let (link, batch_size) = match rng.clone() {
            Some(rng) => (losing_answers(coordination.clone(), rng), self.shuffled_together),
            None => (coordination.clone(), 1),
        };
        let mut uploader = Uploader::new(self, link, frame, ids, count);
        let mut log = (!is_plain).then(|| JudgedLog::new(map));

        let mut batch = Vec::new();
        for (index, recorded) in self.source.scans().take(count).enumerate() {
            let recorded = recorded?;
            let upload = match &mut log {
                Some(log) => Upload::Judged(log.judge(&recorded), recorded.scan.pose()),
                None => Upload::Plain(recorded.scan),
            };
            batch.push((index, upload));
            if batch.len() < batch_size && index + 1 < count {
                continue;
            }
            if let Some(rng) = &mut rng {
                batch.shuffle(rng);
            }
            for (index, upload) in batch.drain(..) {
                uploader.send(index, upload).await.map_err(SimError::Coordination)?;
            }
        }
        log.inspect(JudgedLog::warn_of_scans_held_out);
        Ok(())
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
