//! One vehicle of the load benchmark. It makes the calls of the vehicle client, with recorded uploads.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use radioway_client::Connection;
use radioway_grid::{Frame, Point};
use radioway_proto::v1;
use radioway_transport::TileVersions;
use tokio::time::{Instant, sleep_until};

use crate::drives::{LEGS, Leg};
use crate::packed::Packed;

pub(crate) const PERIOD: Duration = Duration::from_secs(3);

pub(crate) struct ReplayedVehicle {
    pub(crate) number: usize,
    pub(crate) connection: Connection,
    pub(crate) walk: Arc<[PackedLeg]>,
    /// How far along its walk it is. It goes there and back, again and again.
    pub(crate) legs_driven: usize,
    pub(crate) frame: Frame,
    pub(crate) versions: TileVersions,
    /// Whether it asks only for what is near, and sends a check scan after an absence.
    pub(crate) is_todays: bool,
    pub(crate) sequence: u64,
    pub(crate) last_synced: Instant,
}

pub(crate) struct PackedLeg {
    upload: Packed,
    end: Point,
    last_scan: v1::LaserScan,
}

/// One sync, with all its attempts.
#[derive(Clone, Copy)]
pub(crate) struct Synced {
    pub(crate) due: Instant,
    pub(crate) done: Instant,
    pub(crate) failures: usize,
}

/// The lidar's range, and the way between two syncs.
const DOWNLOAD_RADIUS_M: f64 = 15.0;
/// Its itinerary is the next 30 m.
const LEGS_AHEAD: usize = 10;
/// As in the vehicle client.
const IN_STEP_TIME: Duration = Duration::from_secs(10);
const MAX_FAILURES: usize = 40;
/// One vehicle in so many finds at each sync that a pallet has come or gone.
const VEHICLES_A_PALLET: usize = 100;
const PALLET_CELLS: u32 = 20;

impl PackedLeg {
    pub(crate) fn new(Leg { upload, end, last_scan }: Leg) -> Result<Self> {
        let upload =
            Packed::new(&v1::SyncMapRequest { upload: Some(upload), ..Default::default() })?;
        Ok(Self { upload, end, last_scan })
    }
}

impl ReplayedVehicle {
    pub(crate) fn id(number: usize) -> String {
        format!("v{number}")
    }

    /// Syncs so many times. Latency counts from when each was due, so a backlog cannot hide. A sync that
    /// fails is tried again a period later, and those that fell due meanwhile follow at once.
    pub(crate) async fn run(&mut self, first_due: Instant, rounds: u32) -> Result<Vec<Synced>> {
        let mut syncs = Vec::new();
        for round in 0..rounds {
            let due = first_due + PERIOD * round;
            self.sequence += 1;
            self.legs_driven += 1;
            let mut failures = 0;
            let mut next_try = due;
            loop {
                sleep_until(next_try).await;
                next_try = Instant::now() + PERIOD;
                match self.sync().await {
                    Ok(()) => break,
                    Err(error) if failures == MAX_FAILURES => return Err(error),
                    Err(_) => failures += 1,
                }
            }
            self.last_synced = Instant::now();
            syncs.push(Synced { due, done: self.last_synced, failures });
        }
        Ok(syncs)
    }

    async fn sync(&mut self) -> Result<()> {
        let leg = self.leg(0);
        let is_out_of_step = self.is_todays && self.last_synced.elapsed() > IN_STEP_TIME;
        let upload = v1::UploadObservationsRequest {
            vehicle_id: Self::id(self.number),
            sequence: self.sequence,
            observations: self
                .number
                .is_multiple_of(VEHICLES_A_PALLET)
                .then(|| self.pallet())
                .into_iter()
                .collect(),
            check_scan: is_out_of_step.then(|| leg.last_scan.clone()),
            ..Default::default()
        };
        let way: Vec<_> = (0..=LEGS_AHEAD).map(|ahead| self.leg(ahead).end).collect();
        let tiles = self.is_todays.then(|| self.versions.along(&way, DOWNLOAD_RADIUS_M));
        let rest = v1::SyncMapRequest {
            upload: Some(upload),
            since: Some(self.versions.latest()),
            wanted: tiles.iter().flat_map(|tiles| self.versions.wanted(tiles)).collect(),
        };
        let connection = leg.upload.with(&rest, &self.connection)?;
        let change = connection.sync_map(v1::SyncMapRequest::default(), || ()).await?;
        match tiles {
            Some(tiles) => self.versions.note_tiles(&tiles, change.version),
            None => self.versions = TileVersions::new(self.frame, change.version),
        }
        Ok(())
    }

    fn leg(&self, ahead: usize) -> &PackedLeg {
        let there_and_back = (self.legs_driven + ahead) % (2 * LEGS);
        &self.walk[there_and_back.min(2 * LEGS - 1 - there_and_back)]
    }

    /// It stands where the walk begins, at every other sync.
    fn pallet(&self) -> v1::Observation {
        let width = self.frame.width();
        let corner =
            self.frame.index_of(self.frame.cell_of(self.walk[0].end)).unwrap_or_default() as u32;
        let corner = corner.min(self.frame.cell_count() as u32 - PALLET_CELLS * width);
        let rows = (1..PALLET_CELLS).flat_map(|_| [width - PALLET_CELLS, PALLET_CELLS]);
        let runs = [corner, PALLET_CELLS].into_iter().chain(rows).collect();
        let mut cells = v1::ObservedCells::default();
        *if self.sequence.is_multiple_of(2) {
            &mut cells.free_runs
        } else {
            &mut cells.occupied_runs
        } = runs;
        v1::Observation { age_s: 0.0, content: Some(v1::observation::Content::Cells(cells)) }
    }
}
