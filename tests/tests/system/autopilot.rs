//! What the autopilot does around its pilot. Every mission tests the driving.

use std::time::Duration;

use radioway_client::{Autopilot, AutopilotConfig, Vehicle, VehicleConfig};
use radioway_grid::Point;
use radioway_pilot::{Senses, Status, Task};
use radioway_planner::{Query, Rules};
use radioway_sim::Testbed;
use radioway_tests::{beam, eventually, good_link, vehicle, yard_frame, yard_scenario};

/// Steps a vehicle that stands at (1.05, 1.05), through the given quarters of a second.
async fn stand(autopilot: &mut Autopilot, steps: std::ops::Range<u32>, online: bool) {
    for step in steps {
        let mut senses = Senses::new(f64::from(step) / 4.0, Point::new(1.05, 1.05));
        senses.online = online;
        assert_eq!(autopilot.step(&senses).unwrap().end(), None);
        tokio::time::sleep(Duration::from_millis(250)).await;
    }
}

#[tokio::test(start_paused = true)]
async fn an_idle_vehicle_syncs_once_a_period_and_only_with_a_link() {
    let testbed = Testbed::start(&yard_scenario()).await.unwrap();
    let (gate, services) = testbed.gated().unwrap();
    gate.set(good_link());
    let vehicle = vehicle("a", services);
    let mut autopilot = Autopilot::new(vehicle.clone(), AutopilotConfig::default()).unwrap();
    vehicle.observe(&beam(1.05, 5.0));

    stand(&mut autopilot, 0..40, false).await;
    assert_eq!((autopilot.syncs(), gate.traffic().bytes_up), (0, 0));
    stand(&mut autopilot, 40..160, true).await;
    stand(&mut autopilot, 160..170, false).await;
    assert_eq!((autopilot.syncs(), vehicle.undelivered()), (10, 0));
}

#[tokio::test]
async fn the_outbox_is_saved_during_an_outage() {
    let testbed = Testbed::start(&yard_scenario()).await.unwrap();
    let folder = tempfile::tempdir().unwrap();
    let boot = || {
        let mut config = VehicleConfig::new("a", yard_frame());
        config.outbox_file = Some(folder.path().join("outbox"));
        Vehicle::new(config, testbed.gated().unwrap().1).unwrap()
    };
    let vehicle = boot();
    vehicle.observe(&beam(1.05, 5.0));
    let mut autopilot = Autopilot::new(vehicle, AutopilotConfig::default()).unwrap();
    for time_s in [0.0, 3.0] {
        let mut senses = Senses::new(time_s, Point::new(1.05, 1.05));
        senses.online = false;
        autopilot.step(&senses).unwrap();
    }
    eventually(async || boot().undelivered() == 1).await;
}

#[tokio::test(start_paused = true)]
async fn a_trip_waits_for_a_goal_that_may_open_and_fails_for_one_that_cannot() {
    let testbed = Testbed::start(&yard_scenario()).await.unwrap();
    let unseen = Point::new(9.05, 9.05);
    let outside = Point::new(-50.0, 0.0);
    for (from, fails) in [(unseen, false), (outside, true)] {
        let vehicle = vehicle("a", testbed.wired().unwrap());
        let mut autopilot = Autopilot::new(vehicle, AutopilotConfig::default()).unwrap();
        autopilot.assign(Task::Trip(vec![Query::new(from, unseen)], Rules::default()));
        stand(&mut autopilot, 0..40, true).await;
        match autopilot.pilot().status() {
            Status::Failed(reason) => assert!(fails && reason.contains("outside"), "{reason}"),
            status => assert!(!fails && *status == Status::Working, "{status:?}"),
        }
    }
}

#[tokio::test]
async fn a_vehicle_that_is_wider_than_its_clearance_is_refused() {
    let testbed = Testbed::start(&yard_scenario()).await.unwrap();
    let mut config = AutopilotConfig::default();
    config.pilot.radius_m = 0.5;
    let error = Autopilot::new(vehicle("a", testbed.wired().unwrap()), config).unwrap_err();
    assert!(error.field() == "radius_m" && error.to_string().contains("clearance_m"), "{error}");
}
