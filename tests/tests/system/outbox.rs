//! A vehicle that is switched off with scans undelivered.

use std::path::Path;
use std::time::Duration;

use radioway_client::{Connection, Services, Vehicle, VehicleConfig};
use radioway_coordination::Coordination;
use radioway_grid::{InvalidValue, Occupancy, Point};
use radioway_runtime::Server;
use radioway_sim::Testbed;
use radioway_tests::{beam, vehicle, yard, yard_frame, yard_scenario};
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

/// On tokio's paused clock, an hour passes for coordination and none on the vehicle's wall clock.
#[tokio::test(start_paused = true)]
async fn a_vehicle_without_a_clock_learns_how_old_its_outbox_is() {
    let testbed = Testbed::start(&yard_scenario()).await.unwrap();
    let folder = tempfile::tempdir().unwrap();
    let (path, wired) = (folder.path().join("outbox"), testbed.wired().unwrap());
    let other = vehicle("other", wired.clone());
    let sees_floor = async |y| {
        other.observe(&beam(y, 9.0));
        other.sync().await.unwrap();
    };
    let wait = |minutes: u64| tokio::time::sleep(Duration::from_secs(60 * minutes));

    let forklift = boot(&path, wired.coordination.clone()).unwrap();
    forklift.sync().await.unwrap();
    sees_floor(1.05).await;
    wait(1).await;
    [1.05, 3.05].into_iter().for_each(|y| forklift.observe(&beam(y, 5.0)));
    forklift.save_outbox().await.unwrap();
    drop(forklift);
    wait(1).await;
    sees_floor(3.05).await;
    wait(60).await;

    // One boot has no link, and writes the file again.
    boot(&path, testbed.gated().unwrap().1.coordination).unwrap().sync().await.unwrap_err();
    boot(&path, wired.coordination.clone()).unwrap().sync().await.unwrap();
    let master = wired.coordination.map().await.unwrap();
    let cells = [1.05, 3.05].map(|y| master.map().at(Point::new(5.05, y)).unwrap());
    assert_eq!(cells, [Occupancy::Occupied, Occupancy::Free]);
}

#[tokio::test(start_paused = true)]
async fn what_was_drawn_without_the_master_map_moves_no_settled_wall_after_a_restart() {
    let mut coordination = Coordination::default();
    coordination.map = Some(yard());
    let service = coordination.mount(&mut Server::simulated()).await.unwrap();
    let folder = tempfile::tempdir().unwrap();
    let start = || {
        let mut config = VehicleConfig::new("a", yard_frame());
        config.outbox_file = Some(folder.path().join("outbox"));
        Vehicle::new(config, Services::all_at(service.clone())).unwrap()
    };
    // The wall is seen a cell too far away.
    let blind = start();
    blind.observe(&beam(1.05, 10.1));
    blind.save_outbox().await.unwrap();
    drop(blind);

    start().sync().await.unwrap();
    assert!(*service.map().await.unwrap().map() == yard());
    assert_eq!(service.fleet().await.unwrap()[0].readings, 1);
}

/// Coordination's date is years behind the vehicle's, so the vehicle takes its first downtime for months.
#[tokio::test(start_paused = true)]
async fn what_is_seen_between_two_restarts_without_a_link_beats_what_was_seen_before() {
    let mut server = Server::simulated_with(1, Duration::from_secs(1_000_000_000));
    let service = Coordination::default().mount(&mut server).await.unwrap();
    let no_link = Connection::in_process(tower::service_fn(|_| async {
        Err(Status::unavailable("no link"))
    }));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("outbox");
    let other = vehicle("other", Services::all_at(service.clone()));
    let sees_floor = async |y| {
        other.observe(&beam(y, 9.0));
        other.sync().await.unwrap();
    };
    let wait = || tokio::time::sleep(Duration::from_secs(60));

    sees_floor(1.05).await;
    wait().await;
    boot(&path, service.clone()).unwrap().sync().await.unwrap();
    wait().await;
    let forklift = boot(&path, no_link).unwrap();
    [1.05, 3.05].into_iter().for_each(|y| forklift.observe(&beam(y, 5.0)));
    forklift.save_outbox().await.unwrap();
    drop(forklift);
    wait().await;
    sees_floor(3.05).await;
    wait().await;

    boot(&path, service.clone()).unwrap().sync().await.unwrap();
    let master = service.map().await.unwrap();
    let cells = [1.05, 3.05].map(|y| master.map().at(Point::new(5.05, y)).unwrap());
    assert_eq!(cells, [Occupancy::Occupied, Occupancy::Free]);
}
