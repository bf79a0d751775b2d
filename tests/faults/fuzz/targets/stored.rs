//! Coordination's log and snapshots, and a vehicle's outbox. They are damaged below their checksums.

use bytes::Bytes;
use prost::Message;
use radioway_client::{Connection, Services, Vehicle, VehicleConfig};
use radioway_coordination::Store;
use radioway_grid::Point;
use tonic::Status;

use super::memory_log::{Contents, MemoryLog};
use super::site::{self, NO_SNAPSHOTS, Running, VEHICLE, simulate};
use super::{Target, Verdict, gunzip, gzip};
use crate::mutation::protobuf;
use crate::scratch;

/// A whole log as one input.
#[derive(Message)]
struct Entries {
    #[prost(bytes = "bytes", repeated, tag = "1")]
    entries: Vec<Bytes>,
}

const WEIGHT: u32 = 10;
const OUTBOX_HEADER: &[u8] = b"radioway outbox 1\n";

pub(super) fn all() -> Vec<Target> {
    let Contents { entries, snapshot } = site::history();
    let target = |name, sample, read| Target {
        name,
        weight: WEIGHT,
        samples: vec![sample],
        mutate: protobuf,
        read,
    };
    let log = Entries { entries: entries.clone() }.encode_to_vec();
    let read_log = |input: &[u8]| {
        let Entries { entries } = Entries::decode(input).map_err(|error| error.to_string())?;
        simulate(open(Contents { entries, snapshot: None }))
    };
    let read_snapshot = move |input: &[u8]| {
        simulate(open(Contents { entries: entries.clone(), snapshot: Some(gzip(input).into()) }))
    };
    vec![
        target("stored log", log, Box::new(read_log)),
        target("stored snapshot", gunzip(&snapshot.unwrap()), Box::new(read_snapshot)),
        target("stored outbox", simulate(outbox()), Box::new(|input| simulate(restore(input)))),
    ]
}

/// Starts a service, and puts it to work. A store that is damaged may make it refuse any call.
async fn open(contents: Contents) -> Verdict {
    let running = Running::start(MemoryLog::of(contents).store(NO_SNAPSHOTS)).await?;
    running.dispatch().await;
    for (rpc, message) in site::uploads(2).into_iter().chain(site::traffic(2)) {
        drop(running.call(rpc, &message).await);
    }
    for rpc in ["GetFleet", "ListCarriers", "ListClaims"] {
        drop(running.call(rpc, &[]).await);
    }
    running.dispatch().await;
    Ok(())
}

/// That of a vehicle with an upload in flight, and a scan and a link sample that wait.
async fn outbox() -> Vec<u8> {
    let running = Running::start(Store::default()).await.unwrap();
    let losing_uploads = tower::service_fn(move |request: http::Request<_>| {
        let service = running.service.clone();
        async move {
            match request.uri().path().ends_with("/RegisterVehicle") {
                true => tower::ServiceExt::oneshot(service, request).await,
                false => Err(Status::unavailable("lost")),
            }
        }
    });
    let folder = scratch::folder();
    let path = folder.path().join("outbox");
    let vehicle = vehicle(&path, Connection::in_process(losing_uploads)).unwrap();
    vehicle.observe(&site::scan());
    vehicle.sync().await.unwrap_err();
    vehicle.observe(&site::scan());
    vehicle.report_link(Point::new(1.0, 1.0), None).unwrap();
    vehicle.save_outbox().await.unwrap();
    gunzip(std::fs::read(path).unwrap().strip_prefix(OUTBOX_HEADER).unwrap())
}

/// A file that a vehicle takes must not keep it from syncing.
async fn restore(input: &[u8]) -> Verdict {
    let folder = scratch::folder();
    let path = folder.path().join("outbox");
    std::fs::write(&path, [OUTBOX_HEADER, &gzip(input)].concat()).unwrap();
    let running = Running::start(Store::default()).await.unwrap();
    vehicle(&path, running.service.clone())?.sync().await.unwrap();
    Ok(())
}

fn vehicle(outbox_file: &std::path::Path, service: Connection) -> Result<Vehicle, String> {
    let mut config = VehicleConfig::new(VEHICLE, site::frame());
    config.boot_id = 1;
    config.outbox_file = Some(outbox_file.into());
    Vehicle::new(config, Services::all_at(service)).map_err(|error| error.to_string())
}
