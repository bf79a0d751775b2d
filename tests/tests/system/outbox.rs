//! A vehicle that is switched off with scans undelivered.

use std::path::Path;

use radioway_client::{Connection, Services, Vehicle, VehicleConfig};
use radioway_coordination::Coordination;
use radioway_grid::{InvalidValue, Occupancy, Point};
use radioway_tests::{beam, yard_frame};
use tonic::Status;
use tower::ServiceExt;

use crate::api::coordination;

fn boot(path: &Path, connection: Connection) -> Result<Vehicle, InvalidValue> {
    let mut config = VehicleConfig::new("forklift", yard_frame());
    config.outbox_file = Some(path.to_owned());
    Vehicle::new(config, Services::all_at(connection))
}

#[tokio::test]
async fn what_was_undelivered_counts_once_after_a_restart() {
    let (running, folder) =
        (coordination(Coordination::default()).await, tempfile::tempdir().unwrap());
    let (path, wired) = (folder.path().join("outbox"), running.connect());
    // The calls of the first sync, two, are answered. Later ones arrive, but their answers do not.
    let calls = std::sync::Arc::new(std::sync::atomic::AtomicU32::new(0));
    let failing = Connection::in_process(wired.clone().map_result(move |answer| {
        match calls.fetch_add(1, std::sync::atomic::Ordering::Relaxed) {
            ..2 => answer,
            _ => Err(Status::unavailable("lost")),
        }
    }));
    let vehicle = boot(&path, failing).unwrap();
    vehicle.sync().await.unwrap();
    vehicle.observe(&beam(1.05, 5.0));
    vehicle.sync().await.unwrap_err();
    vehicle.observe(&beam(3.05, 5.0));
    vehicle.sync().await.unwrap_err();
    drop(vehicle);

    let vehicle = boot(&path, wired.clone()).unwrap();
    let wall = Point::new(5.05, 3.05);
    assert_eq!(vehicle.undelivered(), 2);
    assert_eq!(vehicle.with_map(|local| local.map().at(wall)), Some(Occupancy::Occupied));
    vehicle.sync().await.unwrap();
    boot(&path, wired.clone()).unwrap().sync().await.unwrap();
    assert_eq!(wired.fleet().await.unwrap()[0].readings, 2);
    assert_eq!(wired.map().await.unwrap().map().at(wall), Some(Occupancy::Occupied));

    std::fs::write(&path, "something else").unwrap();
    assert!(boot(&path, wired).unwrap_err().to_string().contains("outbox is not an outbox"));
    assert_eq!(std::fs::read(&path).unwrap(), b"something else");
}
