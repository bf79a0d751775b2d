//! Uploads a replay's scans in the names of its vehicles. One upload for each scan gives each its vote.

use std::time::Duration;

use radioway_client::{ClientError, Connection, Services, Vehicle, VehicleConfig};
use radioway_grid::{Frame, InvalidValue, LaserScan, Pose};
use radioway_mapping::Observation;
use radioway_proto::v1;
use radioway_proto::v1::coordination_service_client::CoordinationServiceClient;
use radioway_transport::with_call_timeout;
use tokio::time::Instant;

use super::{Replay, SCAN_PERIOD};

/// With a third of all answers lost, this many in a row never are.
const MAX_ATTEMPTS: usize = 200;

pub(super) struct Uploader {
    link: Connection,
    frame: Frame,
    senders: Vec<Sender>,
    /// How many scans the replay has. The last counts as taken at `start`.
    scans: usize,
    start: Instant,
    boot_id: u64,
    /// How often a call is made before its failure counts.
    attempts: usize,
    /// Whether uploads cross a network. Within one process, packing them would only take time.
    is_remote: bool,
}

/// What one scan brings to the map.
pub(super) enum Upload {
    Judged(Observation, Pose),
    Plain(LaserScan),
}

struct Sender {
    id: String,
    /// The number of its latest judged upload.
    sequence: u64,
    /// Plain scans go through a vehicle's client, which is made for the first of them.
    vehicle: Option<Vehicle>,
}

impl Uploader {
    pub(super) fn new(
        replay: &Replay,
        link: Connection,
        frame: Frame,
        vehicle_ids: Vec<String>,
        scans: usize,
    ) -> Self {
        let sender = |id| Sender { id, sequence: 0, vehicle: None };
        Self {
            link,
            frame,
            senders: vehicle_ids.into_iter().map(sender).collect(),
            scans,
            start: Instant::now(),
            boot_id: rand::random(),
            attempts: if replay.shuffle.is_some() { MAX_ATTEMPTS } else { 1 },
            is_remote: replay.connect.is_some(),
        }
    }

    /// `index` is the scan's place in the log, which says how old it is and whose it is.
    pub(super) async fn send(&mut self, index: usize, upload: Upload) -> Result<(), ClientError> {
        let age = SCAN_PERIOD * (self.scans - 1 - index) as u32;
        let sender = index * self.senders.len() / self.scans;
        match upload {
            Upload::Judged(seen, pose) => self.send_cells(sender, age, &seen, pose).await,
            Upload::Plain(scan) => self.send_scan(sender, age, &scan).await,
        }
    }

    async fn send_cells(
        &mut self,
        sender: usize,
        age: Duration,
        seen: &Observation,
        pose: Pose,
    ) -> Result<(), ClientError> {
        let sender = &mut self.senders[sender];
        sender.sequence += 1;
        let content = Some(v1::observation::Content::Cells(seen.into()));
        let mut request = v1::UploadObservationsRequest {
            vehicle_id: sender.id.clone(),
            boot_id: self.boot_id,
            sequence: sender.sequence,
            observations: vec![v1::Observation { age_s: 0.0, content }],
            pose: Some(pose.into()),
            ..Default::default()
        };
        let mut client = if self.is_remote {
            self.link.coordination()
        } else {
            CoordinationServiceClient::new(self.link.clone())
        };
        retry(self.attempts, async || {
            request.observations[0].age_s = (age + self.start.elapsed()).as_secs_f64();
            with_call_timeout(client.upload_observations(request.clone())).await
        })
        .await
    }

    async fn send_scan(
        &mut self,
        sender: usize,
        age: Duration,
        scan: &LaserScan,
    ) -> Result<(), ClientError> {
        let taken = self.start.checked_sub(age).ok_or_else(|| {
            InvalidValue::new("scans", "reach back further than this machine's clock")
        })?;
        let Sender { id, vehicle, .. } = &mut self.senders[sender];
        let vehicle = match vehicle {
            Some(vehicle) => vehicle,
            None => {
                let mut config = VehicleConfig::new(&*id, self.frame);
                config.plain_fusion = true;
                vehicle.insert(Vehicle::new(config, Services::all_at(self.link.clone()))?)
            }
        };
        vehicle.observe_at(scan, taken);
        retry(self.attempts, async || vehicle.sync().await).await
    }
}

/// Repeats a call whose answer was lost on purpose.
async fn retry<T>(
    attempts: usize,
    mut call: impl AsyncFnMut() -> Result<T, ClientError>,
) -> Result<(), ClientError> {
    for _ in 1..attempts {
        match call().await {
            Err(ClientError::Unreachable(_)) => {}
            result => return result.map(drop),
        }
    }
    call().await.map(drop)
}
