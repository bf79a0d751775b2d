//! Stores that are wiped, or put back from a copy, under replicas and vehicles that know more.

use radioway_client::{Connection, MapReplica, Services, Vehicle};
use radioway_grid::{Occupancy, Point};
use radioway_tests::{Cable, beam, eventually, vehicle};
use tokio::task::block_in_place;

use crate::model::Model;
use crate::nats::Single;
use crate::sandbox::{Sandbox, Served};

/// Maps one cell of wall at x = 5.05 in each of these rows.
async fn map_rows(vehicle: &Vehicle, rows: std::ops::Range<u32>) {
    for row in rows {
        vehicle.observe(&beam(0.05 + 0.1 * f64::from(row), 5.0));
        eventually(async || vehicle.sync().await.is_ok()).await;
    }
}

fn mapped_rows(map: &radioway_grid::OccupancyGrid) -> Vec<u32> {
    let is_wall = |&row: &u32| {
        map.at(Point::new(5.05, 0.05 + 0.1 * f64::from(row))) == Some(Occupancy::Occupied)
    };
    (0..100).filter(is_wall).collect()
}

fn through(cable: &Cable) -> Connection {
    Connection::open(&cable.address.to_string()).unwrap()
}

fn replica(sandbox: &Sandbox, nats: &Cable) -> Served {
    block_in_place(|| sandbox.serve(&format!("coordination --store nats://{}", nats.address)))
}

/// Waits until both replicas serve one map.
async fn common_map(replicas: [&Served; 2]) -> MapReplica {
    let mut common = None;
    eventually(async || {
        let [one, other] =
            [replicas[0].connect().map().await.ok(), replicas[1].connect().map().await.ok()];
        common = one.filter(|one| Some(one) == other.as_ref());
        common.is_some()
    })
    .await;
    common.unwrap()
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs nats-server"]
async fn a_replica_that_ran_through_a_restore_or_a_wipe_of_nats_takes_up_the_new_history() {
    for is_wiped in [false, true] {
        let sandbox = Sandbox::new();
        let (to_nats, to_nats_late) = (Cable::new().await, Cable::new().await);
        let start_nats = || Single::start(&sandbox.path("nats"), &to_nats, "");
        let nats = start_nats();
        to_nats_late.lead_to(to_nats.address);
        let (running, restarted) = (replica(&sandbox, &to_nats_late), replica(&sandbox, &to_nats));
        let early = vehicle("early", Services::all_at(running.connect()));
        map_rows(&early, 0..2).await;
        sandbox.copy_folder("nats", "copy");
        map_rows(&early, 2..5).await;

        // The replica that keeps running finds NATS again only once the log is longer than it was.
        to_nats_late.lead_to(Cable::new().await.address);
        drop((nats, restarted));
        match is_wiped {
            true => std::fs::remove_dir_all(sandbox.path("nats")).unwrap(),
            false => sandbox.copy_folder("copy", "nats"),
        }
        let _nats = start_nats();
        let restarted = replica(&sandbox, &to_nats);
        map_rows(&vehicle("late", Services::all_at(restarted.connect())), 10..30).await;
        to_nats_late.lead_to(to_nats.address);
        map_rows(&vehicle("last", Services::all_at(running.connect())), 30..31).await;

        let expected: Vec<_> = (0..if is_wiped { 0 } else { 2 }).chain(10..31).collect();
        assert_eq!(mapped_rows(common_map([&running, &restarted]).await.map()), expected);
        drop(restarted);
        assert_eq!(
            mapped_rows(common_map([&running, &replica(&sandbox, &to_nats)]).await.map()),
            expected
        );
        assert!(running.log().contains("the map is loaded again"));
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs nats-server"]
async fn a_replica_writes_nothing_old_into_a_log_that_has_just_begun_again() {
    let (sandbox, cable) = (Sandbox::new(), Cable::new().await);
    let nats = Single::start(&sandbox.path("nats"), &cable, "");
    let running = replica(&sandbox, &cable);
    let early = vehicle("early", Services::all_at(running.connect()));
    map_rows(&early, 0..5).await;

    drop(nats);
    let _nats = Single::start(&sandbox.path("empty"), &cable, "");
    let started = replica(&sandbox, &cable);
    let late = vehicle("late", Services::all_at(started.connect()));
    tokio::join!(map_rows(&early, 5..10), map_rows(&late, 10..15));
    assert_eq!(mapped_rows(common_map([&running, &started]).await.map()), Vec::from_iter(0..15));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_vehicle_that_is_ahead_of_a_restored_folder_ends_with_the_masters_map() {
    let (sandbox, cable) = (Sandbox::new(), Cable::new().await);
    let serve = || {
        let served = sandbox.serve("coordination --data-dir data");
        cable.lead_to(served.address);
        served
    };
    let [ahead, other] =
        ["ahead", "other"].map(|id| vehicle(id, Services::all_at(through(&cable))));
    let served = serve();
    map_rows(&ahead, 0..2).await;
    sandbox.copy_folder("data", "copy");
    map_rows(&ahead, 2..8).await;

    drop(served);
    sandbox.copy_folder("copy", "data");
    let served = serve();
    // The first of these lie in other tiles than the rest, and the count of changes passes the old one.
    map_rows(&other, 80..82).await;
    map_rows(&other, 10..30).await;
    map_rows(&ahead, 30..31).await;
    let master = served.connect().map().await.unwrap();
    assert_eq!(mapped_rows(master.map()), Vec::from_iter((0..2).chain(10..31).chain(80..82)));
    assert!(ahead.with_map(|local| local.map() == master.map()));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_vehicle_offers_its_map_to_a_service_that_has_come_back_empty_and_undoes_nothing_newer() {
    let (sandbox, cable) = (Sandbox::new(), Cable::new().await);
    let served = sandbox.serve("coordination");
    cable.lead_to(served.address);
    let veteran = vehicle("veteran", Services::all_at(through(&cable)));
    map_rows(&veteran, 0..5).await;

    drop(served);
    let served = sandbox.serve("coordination");
    cable.lead_to(served.address);
    let newcomer = vehicle("newcomer", Services::all_at(served.connect()));
    newcomer.observe(&beam(0.25, 9.0));
    newcomer.sync().await.unwrap();
    eventually(async || veteran.sync().await.is_ok()).await;
    let master = served.connect().map().await.unwrap();
    assert_eq!(mapped_rows(master.map()), [0, 1, 3, 4]);
    assert!(veteran.undelivered() == 0 && veteran.with_map(|local| local.map() == master.map()));
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs nats-server"]
async fn nats_may_have_any_password_and_a_small_max_payload() {
    let (sandbox, cable) = (Sandbox::new(), Cable::new().await);
    let settings = "max_payload: 8192\nauthorization { user: me, password: 'p@ss/w:rd' }";
    let _nats = Single::start(&sandbox.path("nats"), &cable, settings);
    let serve = |password| {
        block_in_place(|| {
            sandbox.serve(&format!("coordination --store nats://me:{password}@{}", cable.address))
        })
    };
    let first = serve("p%40ss%2Fw%3Ard");
    let model = Model::register(&first.connect()).await;
    let mut load = model.drive(&first.connect());
    // That is more than the log may hold before a snapshot.
    model.advance(40).await;
    load.shutdown().await;
    drop(first);
    model.check(&serve("p@ss/w:rd").connect()).await;
}
