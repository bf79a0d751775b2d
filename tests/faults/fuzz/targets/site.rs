//! A small site with a little of everything, and a good request of each kind for it.

use std::time::Duration;

use http_body_util::{BodyExt, Full};
use prost::Message;
use radioway_client::Connection;
use radioway_coordination::{Coordination, Store};
use radioway_grid::{Frame, Grid, LaserScan, Occupancy, OccupancyGrid, Point, Pose};
use radioway_mapping::Observation;
use radioway_proto::v1::observation::Content;
use radioway_proto::{MapChange, Tile, v1};
use radioway_radio::{AccessPoint, AccessPoints, LinkRecord, Signal, SignalMap};
use radioway_runtime::Server;
use radioway_traffic::{Control, Dispatcher, Order, Report};
use tonic::Status;
use tonic::body::Body;
use tower::ServiceExt;

use super::Verdict;
use super::memory_log::{Contents, MemoryLog};

/// A service that runs until it is dropped.
pub(super) struct Running {
    pub(super) service: Connection,
    _server: Server,
}

/// The name of an RPC, and its message.
pub(super) type Request = (&'static str, Vec<u8>);

pub(super) const VEHICLE: &str = "forklift";
/// With this for the size of the log, no snapshot is ever due.
pub(super) const NO_SNAPSHOTS: usize = usize::MAX;
const PLACE: Point = Point { x: 1.1, y: 1.1 };

/// Runs `work` on virtual time.
pub(super) fn simulate<T>(work: impl Future<Output = T>) -> T {
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    runtime.enable_time().start_paused(true).build().unwrap().block_on(work)
}

pub(super) fn frame() -> Frame {
    Frame::new(16, 12, 0.2, Pose::default()).unwrap()
}

/// The store after a request of each kind, with a snapshot of all of that.
pub(super) fn history() -> Contents {
    simulate(async {
        let log = MemoryLog::default();
        let running = Running::start(log.store(NO_SNAPSHOTS)).await.unwrap();
        for (rpc, message) in settings().into_iter().chain(uploads(1)).chain(traffic(1)) {
            running.call(rpc, &message).await.unwrap();
        }
        running.dispatch().await;
        drop(running);
        // A snapshot takes a few steps, and the first comes with a change.
        let running = Running::start(log.store(1)).await.unwrap();
        running.service.trust_vehicle(VEHICLE, 0.0).await.unwrap();
        while log.contents().snapshot.is_none() {
            running.dispatch().await;
        }
        log.contents()
    })
}

impl Running {
    pub(super) async fn start(store: Store) -> Result<Self, String> {
        let mut coordination = Coordination::default();
        coordination.store = store;
        let mut server = Server::simulated_with(1, Duration::from_secs(1_000_000_000));
        let service = coordination.mount(&mut server).await.map_err(|error| error.to_string())?;
        Ok(Self { service, _server: server })
    }

    /// Sends any bytes as a call's message.
    pub(super) async fn call(&self, rpc: &str, message: &[u8]) -> Verdict {
        let body = [&[0][..], &(message.len() as u32).to_be_bytes(), message].concat();
        let request = http::Request::post(format!("/radioway.v1.CoordinationService/{rpc}"));
        let request = request.body(Body::new(Full::new(bytes::Bytes::from(body)))).unwrap();
        let (head, body) = self.service.clone().oneshot(request).await.unwrap().into_parts();
        let body = body.collect().await.unwrap();
        let status = Status::from_header_map(body.trailers().unwrap_or(&head.headers)).unwrap();
        match status.code() {
            tonic::Code::Ok => Ok(()),
            _ => Err(status.message().into()),
        }
    }

    /// Lets the dispatcher take a round.
    pub(super) async fn dispatch(&self) {
        tokio::time::sleep(Duration::from_millis(Dispatcher::PERIOD_MS + 1)).await;
    }
}

pub(super) fn settings() -> Vec<Request> {
    let vehicle_id = String::from(VEHICLE);
    let map = room();
    let mut snapshot = MapChange::new(v1::MapVersion { epoch: 1, number: 1 }, frame(), true);
    snapshot.tiles = vec![Tile::cut(&map, frame().window())];
    snapshot.link_records =
        vec![LinkRecord { position: PLACE, time_ms: 5, signal: Some(signal()) }];
    let import = v1::ImportMapRequest { update: snapshot.into_parts().next() };
    let registration = v1::RegisterVehicleRequest {
        vehicle_id: vehicle_id.clone(),
        frame: Some(frame().into()),
        radius_m: Some(0.3),
    };
    let mut measured = AccessPoint::new("measured", Point::new(2.0, 2.0), 5.0);
    measured.measured = Some(SignalMap::new(Grid::filled(frame(), 9), -80.0).unwrap().into());
    let list = AccessPoints::new(vec![AccessPoint::new("mast", PLACE, 9.0), measured]).unwrap();
    let access_points = v1::SetAccessPointsRequest { access_points: Some((&list).into()) };
    let claim =
        v1::ClaimTargetRequest { vehicle_id, target: Some(PLACE.into()), duration_s: Some(30.0) };
    let part = v1::GetMapPartRequest { max_bytes: 100, ..Default::default() };
    vec![
        ("ImportMap", import.encode_to_vec()),
        ("RegisterVehicle", registration.encode_to_vec()),
        ("SetAccessPoints", access_points.encode_to_vec()),
        ("ClaimTarget", claim.encode_to_vec()),
        ("GetMapPart", part.encode_to_vec()),
    ]
}

/// One of cells as the vehicle client sends it, and one of raw scans. `round` numbers them.
pub(super) fn uploads(round: u64) -> Vec<Request> {
    let observation = |age_s, content| v1::Observation { age_s, content: Some(content) };
    let raw = |age_s| observation(age_s, Content::Scan((&scan()).into()));
    let cells = Content::Cells((&Observation::of_scan(&frame(), &scan())).into());
    let link_sample =
        v1::LinkSample { age_s: 0.5, position: Some(PLACE.into()), signal: Some(signal().into()) };
    let of_cells = v1::UploadObservationsRequest {
        vehicle_id: VEHICLE.into(),
        boot_id: 7,
        sequence: 2 * round,
        pose: Some(scan().pose().into()),
        observations: vec![observation(1.0, cells)],
        readings: Some(3),
        link_samples: vec![link_sample],
        itinerary: Some(v1::Itinerary { waypoints: vec![PLACE.into()] }),
        check_scan: Some((&scan()).into()),
        ..Default::default()
    };
    let of_scans = v1::UploadObservationsRequest {
        vehicle_id: VEHICLE.into(),
        boot_id: 7,
        sequence: 2 * round + 1,
        observations: vec![raw(1.0), raw(0.0)],
        doubted_scans: vec![raw(2.0)],
        ..Default::default()
    };
    let since = Some(v1::MapVersion { epoch: 1, number: 1 });
    let sync = v1::SyncMapRequest { upload: Some(of_cells), since, ..Default::default() };
    vec![("SyncMap", sync.encode_to_vec()), ("UploadObservations", of_scans.encode_to_vec())]
}

/// An order, a station and a report. `round` numbers them.
pub(super) fn traffic(round: u64) -> Vec<Request> {
    let mut order = Order::new(format!("o{round}"), Point::new(2.1, 1.1), PLACE);
    order.priority = round as i32;
    order.from_dwell_s = 1.0;
    let orders = v1::AddOrdersRequest { orders: vec![(&order).into()] };
    let station = v1::Station { name: "dock".into(), position: Some(PLACE.into()) };
    let mut report = Report::default();
    report.boot_id = 7;
    report.sequence = round;
    report.control = Some(Control::Grants);
    report.position = PLACE;
    report.radius_m = 0.3;
    report.speed_mps = 1.0;
    report.offline_speed_mps = 0.5;
    report.max_offline_s = Some(30.0);
    report.blocked_at = (round > 1).then_some(Point::new(2.5, 1.9));
    let report =
        v1::ReportProgressRequest { vehicle_id: VEHICLE.into(), report: Some((&report).into()) };
    vec![
        ("AddOrders", orders.encode_to_vec()),
        ("SetStations", v1::SetStationsRequest { stations: vec![station] }.encode_to_vec()),
        ("ReportProgress", report.encode_to_vec()),
    ]
}

/// A zone, and the hold of a vehicle.
pub(super) fn restrictions() -> Vec<Request> {
    let corners = [(2.5, 1.2), (3.0, 1.2), (2.8, 1.9)].map(|(x, y)| Point::new(x, y).into());
    let zone = v1::Zone { id: "wet".into(), corners: corners.into(), speed_percent: Some(40) };
    let hold = v1::HoldVehicleRequest { vehicle_id: VEHICLE.into(), held: true };
    vec![
        ("SetZone", v1::SetZoneRequest { zone: Some(zone) }.encode_to_vec()),
        ("HoldVehicle", hold.encode_to_vec()),
    ]
}

/// Some beams at the wall on the right, of which one does not return.
pub(super) fn scan() -> LaserScan {
    let ranges_m = vec![1.94, 1.91, 1.9, f32::INFINITY, 1.94, 1.99];
    LaserScan::new(Pose::new(PLACE.x, PLACE.y, 0.1), -0.3, 0.1, 9.0, ranges_m).unwrap()
}

fn room() -> OccupancyGrid {
    Grid::from_fn(frame(), |cell| {
        let is_wall = cell.x % 15 == 0 || cell.y % 11 == 0;
        if is_wall { Occupancy::Occupied } else { Occupancy::Free }
    })
}

fn signal() -> Signal {
    Signal { access_point: "mast".into(), dbm: -60.0 }
}
