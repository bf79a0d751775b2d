//! The calls that a vehicle's sync is made of.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use http_body_util::{BodyExt, Full};
use radioway_client::{Connection, Services};
use radioway_coordination::Coordination;
use radioway_grid::{Occupancy, Point};
use radioway_runtime::Server;
use radioway_tests::{beam, vehicle};
use tonic::body::Body;
use tonic::{Code, Status};
use tower::ServiceExt;

use crate::api::coordination;

#[derive(Clone, Copy)]
enum SyncMap {
    Works,
    IsRefused(Code),
    /// Its stream ends after the first message.
    BreaksOff,
}

/// Makes syncs with a scan each. Gives the calls made, and how many of the syncs succeeded.
async fn syncs(count: u32, sync_map: SyncMap) -> (String, usize) {
    let running = coordination(Coordination::default()).await;
    let (service, calls) = (running.connect(), Arc::new(Mutex::new(Vec::new())));
    let noted = Arc::clone(&calls);
    let between = tower::service_fn(move |request: http::Request<Body>| {
        let name = request.uri().path().rsplit('/').next().unwrap().to_owned();
        let treatment = if name == "SyncMap" { sync_map } else { SyncMap::Works };
        noted.lock().unwrap().push(name);
        pass_on(request, service.clone(), treatment)
    });
    let vehicle = vehicle("a", Services::all_at(Connection::in_process(between)));

    let mut successes = 0;
    for y in (1..=count).map(|row| f64::from(row) + 0.05) {
        vehicle.observe(&beam(y, 5.0));
        successes += usize::from(vehicle.sync().await.is_ok());
        let master = running.connect().map().await.unwrap();
        assert_eq!(master.map().at(Point::new(5.05, y)), Some(Occupancy::Occupied));
    }
    assert_eq!(running.connect().fleet().await.unwrap()[0].readings, u64::from(count));
    (calls.lock().unwrap().join(" "), successes)
}

async fn pass_on(
    request: http::Request<Body>,
    service: Connection,
    treatment: SyncMap,
) -> Result<http::Response<Body>, Status> {
    match treatment {
        SyncMap::Works => service.oneshot(request).await,
        SyncMap::IsRefused(code) => Ok(Status::new(code, "").into_http()),
        SyncMap::BreaksOff => {
            let (head, body) = service.oneshot(request).await?.into_parts();
            let messages = body.collect().await?.to_bytes();
            let length = u32::from_be_bytes(messages[1..5].try_into().unwrap()) as usize;
            Ok(http::Response::from_parts(head, Body::new(Full::new(messages.slice(..5 + length)))))
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_sighting_that_loses_to_a_confirmation_leaves_the_vehicles_own_map_too() {
    let service = Coordination::default().mount(&mut Server::simulated()).await.unwrap();
    let [stale, fresh] = ["a", "b"].map(|id| vehicle(id, Services::all_at(service.clone())));
    let nearer = || stale.with_map(|local| local.map().at(Point::new(4.95, 1.05)));
    fresh.observe(&beam(1.05, 5.0));
    fresh.sync().await.unwrap();
    stale.sync().await.unwrap();

    // One sees the wall a cell nearer. Later, the other sees it where the master map has it.
    for (vehicle, range_m) in [(&stale, 4.9), (&fresh, 5.0)] {
        tokio::time::sleep(Duration::from_secs(5)).await;
        vehicle.observe(&beam(1.05, range_m));
    }
    assert_eq!(nearer(), Some(Occupancy::Occupied));
    fresh.sync().await.unwrap();
    stale.sync().await.unwrap();
    assert_eq!(nearer(), Some(Occupancy::Free));
}

#[tokio::test]
async fn a_sync_is_one_call() {
    assert_eq!(syncs(2, SyncMap::Works).await, ("RegisterVehicle SyncMap SyncMap".into(), 2));
}

#[tokio::test]
async fn an_acknowledged_upload_is_not_sent_again_when_the_map_breaks_off() {
    let calls = "RegisterVehicle SyncMap UploadObservations GetMapPart SyncMap";
    assert_eq!(syncs(2, SyncMap::BreaksOff).await, (calls.into(), 0));
}

#[tokio::test]
async fn a_server_without_the_one_call_is_asked_for_it_ever_more_rarely() {
    for code in [Code::Unimplemented, Code::PermissionDenied] {
        let (calls, successes) = syncs(8, SyncMap::IsRefused(code)).await;
        let calls = calls.replace("UploadObservations GetMap", "two").replace("SyncMap", "ONE");
        assert_eq!(calls, "RegisterVehicle ONE two ONE two two ONE two two two two ONE two");
        assert_eq!(successes, 8);
    }
}
