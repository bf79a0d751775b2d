//! Uploads as the vehicle client makes them, from drives of 3 s across a site of 48 copies of a map.

use std::f64::consts::TAU;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Result;
use parking_lot::Mutex;
use prost::Message;
use radioway_client::{Connection, Services, Vehicle, VehicleConfig};
use radioway_grid::{Cell, Clearance, Frame, Grid, LaserScan, Occupancy, OccupancyGrid, Pose, Ray};
use radioway_proto::v1;
use radioway_proto::v1::coordination_service_server::{
    CoordinationService, CoordinationServiceServer,
};
use radioway_radio::Signal;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tonic::codec::CompressionEncoding::Gzip;
use tonic::{Request, Response, Status};

use crate::cases::Case;
use crate::packed::Packed;

pub(crate) struct Drives {
    pub(crate) site: OccupancyGrid,
    uploads: Vec<v1::UploadObservationsRequest>,
    packed: Vec<Packed>,
    /// Whether a sync is `UploadObservations` and `GetMap`, and not `SyncMap`.
    two_calls: bool,
}

/// Keeps what it is sent.
#[derive(Clone, Default)]
struct Recorder(Arc<Mutex<Vec<v1::UploadObservationsRequest>>>);

const SCANS: u32 = 12;
const SCAN_PERIOD: Duration = Duration::from_millis(250);
const STEP_M: f64 = 0.25;
const BEAMS: usize = 720;
const RANGE_M: f64 = 12.0;

impl Drives {
    pub(crate) const COUNT: usize = 500;

    pub(crate) async fn record(case: &str, two_calls: bool) -> Result<Self> {
        let map = Case::load(case)?.map;
        let width = map.frame().width();
        let height = map.frame().height();
        let frame = Frame::new(6 * width, 8 * height, map.frame().resolution_m(), Pose::default())?;
        let site = Grid::from_fn(frame, |cell| {
            map[Cell::new(cell.x % width as i32, cell.y % height as i32)]
        });
        let drivable = Clearance::distance(0.3)?.drivable(&site);

        let recorder = Recorder::default();
        let service = CoordinationServiceServer::new(recorder.clone()).accept_compressed(Gzip);
        let mut config = VehicleConfig::new("v", frame);
        // These scans have no noise, and the recorder has no map to judge them by.
        config.plain_fusion = true;
        let vehicle = Vehicle::new(config, Services::all_at(Connection::in_process(service)))?;
        let mut rng = Pcg64::seed_from_u64(1);
        while recorder.0.lock().len() < Self::COUNT {
            let start = frame.centre(frame.cell_at(rng.random_range(0..frame.cell_count())));
            let yaw = rng.random_range(0.0..TAU);
            let places: Vec<_> =
                (0..SCANS).map(|step| start.moved(yaw, f64::from(step) * STEP_M)).collect();
            if places.iter().all(|&place| drivable.at(place) == Some(true)) {
                let began = tokio::time::Instant::now() - SCAN_PERIOD * SCANS;
                for (step, position) in (0..).zip(places) {
                    let pose = Pose::new(position.x, position.y, rng.random_range(0.0..TAU));
                    vehicle.observe_at(&scan(&site, pose)?, began + SCAN_PERIOD * step);
                    vehicle.report_link(
                        position,
                        Some(Signal { access_point: "ap1".into(), dbm: -60.0 }),
                    )?;
                }
                // The recorder has no map to give, so the sync fails once it has uploaded.
                drop(vehicle.sync().await);
            }
        }
        let uploads = std::mem::take(&mut *recorder.0.lock());
        let pack = |upload: &v1::UploadObservationsRequest| match two_calls {
            true => Packed::new(upload),
            false => Packed::new(&v1::SyncMapRequest { upload: Some(upload.clone()), since: None }),
        };
        let packed = uploads.iter().map(pack).collect::<Result<_>>()?;
        Ok(Self { site, uploads, packed, two_calls })
    }

    /// Uploads a drive, downloads what has changed, and gives the version that this leads to.
    /// `pallet` is the number of a place, and whether a pallet stands there now.
    pub(crate) async fn sync(
        &self,
        service: &Connection,
        (id, sequence): (&str, u64),
        drive: usize,
        pallet: Option<(usize, bool)>,
        since: Option<v1::MapVersion>,
    ) -> Result<v1::MapVersion> {
        let mut upload =
            v1::UploadObservationsRequest { vehicle_id: id.into(), sequence, ..Default::default() };
        if let Some((place, present)) = pallet {
            let frame = self.site.frame();
            let side = 20;
            let corner = (place * 7919 + 500_000) % (frame.cell_count() / 2);
            let rows = (1..side).flat_map(|_| [frame.width() - side, side]);
            let runs = [corner as u32, side].into_iter().chain(rows).collect();
            let (free_runs, occupied_runs) =
                if present { (Vec::new(), runs) } else { (runs, Vec::new()) };
            let content =
                v1::observation::Content::Cells(v1::ObservedCells { free_runs, occupied_runs });
            upload.observations.push(v1::Observation { age_s: 0.0, content: Some(content) });
        }
        let packed = &self.packed[drive % Self::COUNT];
        if self.two_calls {
            let mut client = packed.with(&upload, service)?.coordination();
            client.upload_observations(v1::UploadObservationsRequest::default()).await?;
            return Ok(service.map_change(since).await?.version);
        }
        let rest = v1::SyncMapRequest { upload: Some(upload), since };
        let connection = packed.with(&rest, service)?;
        Ok(connection.sync_map(v1::SyncMapRequest::default(), || ()).await?.version)
    }
}

fn scan(site: &OccupancyGrid, pose: Pose) -> Result<LaserScan> {
    let increment = TAU / BEAMS as f64;
    let range = |beam| {
        let ray = Ray::new(site.frame(), pose.position, pose.yaw + beam as f64 * increment);
        let mut near = ray.take_while(|crossing| crossing.enter_m < RANGE_M);
        let hit = near.find(|crossing| site.get(crossing.cell) != Some(Occupancy::Free));
        hit.map_or(f32::INFINITY, |crossing| ((crossing.enter_m + crossing.leave_m) / 2.0) as f32)
    };
    Ok(LaserScan::new(pose, 0.0, increment, RANGE_M as f32, (0..BEAMS).map(range).collect())?)
}

impl fmt::Display for Drives {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let contents = self
            .uploads
            .iter()
            .flat_map(|upload| &upload.observations)
            .flat_map(|seen| &seen.content);
        let cells = contents.map(|content| match content {
            v1::observation::Content::Cells(cells) => [&cells.free_runs, &cells.occupied_runs]
                .iter()
                .flat_map(|runs| runs.iter().skip(1).step_by(2))
                .map(|&length| length as usize)
                .sum(),
            v1::observation::Content::Scan(_) => 0,
        });
        let (cells, bytes): (usize, usize) =
            (cells.sum(), self.uploads.iter().map(Message::encoded_len).sum());
        let cells = cells / Self::COUNT;
        let bytes = bytes / Self::COUNT;
        write!(
            f,
            "The site has {}. An upload has {cells} cells in {bytes} bytes on average.",
            self.site.frame()
        )
    }
}

#[tonic::async_trait]
impl CoordinationService for Recorder {
    async fn register_vehicle(
        &self,
        _: Request<v1::RegisterVehicleRequest>,
    ) -> Result<Response<v1::RegisterVehicleResponse>, Status> {
        Ok(Response::new(Default::default()))
    }

    async fn upload_observations(
        &self,
        request: Request<v1::UploadObservationsRequest>,
    ) -> Result<Response<v1::UploadObservationsResponse>, Status> {
        self.0.lock().push(request.into_inner());
        Ok(Response::new(Default::default()))
    }
}
