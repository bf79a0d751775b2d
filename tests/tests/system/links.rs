//! What does and does not cross a radio link.

use std::time::Duration;

use radioway_client::{ClientError, Worker};
use radioway_grid::{Occupancy, Point};
use radioway_mapping::Fusion;
use radioway_sim::Testbed;
use radioway_tests::{beam, good_link, vehicle, yard_scenario};
use tokio::time::{advance, timeout};

#[tokio::test(start_paused = true)]
async fn nothing_crosses_a_link_that_is_down() {
    let testbed = Testbed::start(&yard_scenario()).await.unwrap();
    let operator = testbed.wired().unwrap().coordination;
    let (gate, services) = testbed.gated().unwrap();
    let vehicle = vehicle("a", services);
    gate.set(good_link());
    vehicle.sync().await.unwrap();
    assert_ne!(
        vehicle.detect(beam(1.05, 5.0), Duration::from_secs(5)).await.unwrap().worker,
        Worker::OnBoard
    );

    gate.set(None);
    let before = gate.traffic();
    vehicle.observe(&beam(1.05, 5.0));
    // First over the connections that are still open, and then over new ones.
    for _ in 0..2 {
        assert!(matches!(vehicle.sync().await, Err(ClientError::Unreachable(_))));
        assert!(matches!(
            vehicle.next_waypoint(Point::new(1.0, 1.0)).await,
            Err(ClientError::Unreachable(_))
        ));
        assert_eq!(
            vehicle.detect(beam(1.05, 5.0), Duration::from_secs(5)).await.unwrap().worker,
            Worker::OnBoard
        );
    }
    assert!(before.bytes_up > 0 && before.bytes_down > 0);
    assert_eq!(gate.traffic(), before);
    assert_eq!(operator.fleet().await.unwrap()[0].readings, 0);
    assert!(
        operator.map().await.unwrap().map().values().iter().all(|&cell| cell == Occupancy::Unknown)
    );
}

#[tokio::test(start_paused = true)]
async fn queued_observations_arrive_once_wherever_the_link_breaks() {
    let testbed = Testbed::start(&yard_scenario()).await.unwrap();
    let operator = testbed.wired().unwrap().coordination;
    let (gate, services) = testbed.gated().unwrap();
    let vehicle = vehicle("a", services);

    // Each round cuts the link a little later: before the request, after it, and after the answer.
    let mut acknowledgements_lost = 0;
    for row in 0..100 {
        vehicle.observe(&beam(0.05 + 0.1 * f64::from(row), 5.0));
        gate.set(good_link());
        let _ = timeout(Duration::from_millis(row as u64 * 3 / 2), vehicle.sync()).await;
        gate.set(None);
        let counted = operator.fleet().await.unwrap().first().map_or(0, |vehicle| vehicle.readings);
        acknowledgements_lost += u32::from(counted + vehicle.undelivered() > row as u64 + 1);
        advance(Duration::from_secs(60)).await;
        tokio::task::yield_now().await;
    }
    gate.set(good_link());
    while vehicle.sync().await.is_err() {}

    assert!(acknowledgements_lost > 0, "no round cut the link between an upload and its answer");
    assert_eq!((operator.fleet().await.unwrap()[0].readings, vehicle.undelivered()), (100, 0));
    let master = operator.map().await.unwrap();
    assert_eq!(
        master.map().values().iter().filter(|&&cell| cell == Occupancy::Occupied).count(),
        100
    );
    assert!(vehicle.with_map(|local| local.map() == master.map()));
}

/// One vehicle sees a pallet and goes offline. Another sees it gone, and says so first.
async fn cell_after_a_stale_upload(fusion: Fusion) -> Occupancy {
    let mut scenario = yard_scenario();
    scenario.fusion = fusion;
    let testbed = Testbed::start(&scenario).await.unwrap();
    let [(stale_gate, stale), (fresh_gate, fresh)] = ["stale", "fresh"].map(|id| {
        let (gate, services) = testbed.gated().unwrap();
        (gate, vehicle(id, services))
    });
    stale.observe(&beam(1.05, 5.0));
    advance(Duration::from_secs(30)).await;
    fresh.observe(&beam(1.05, 9.0));
    fresh_gate.set(good_link());
    fresh.sync().await.unwrap();
    advance(Duration::from_secs(30)).await;
    stale_gate.set(good_link());
    stale.sync().await.unwrap();
    testbed
        .wired()
        .unwrap()
        .coordination
        .map()
        .await
        .unwrap()
        .map()
        .at(Point::new(5.05, 1.05))
        .unwrap()
}

#[tokio::test(start_paused = true)]
async fn a_stale_upload_overwrites_a_newer_cell_only_under_last_arrival() {
    assert_eq!(cell_after_a_stale_upload(Fusion::LastArrival).await, Occupancy::Occupied);
    assert_eq!(cell_after_a_stale_upload(Fusion::LastObservation).await, Occupancy::Free);
}
