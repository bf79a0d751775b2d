//! Missions in a world that changes, and a fleet that shares out its work.

use std::time::Duration;

use radioway_grid::{Cell, Frame, Grid, LaserScan, Occupancy, Point, Pose};
use radioway_mapping::{Choice, Fusion, Goal};
use radioway_radio::AccessPoints;
use radioway_sim::{Event, Mover, Outcome, Report, Scenario, Testbed};
use radioway_tests::{vehicle, yard_radio, yard_scenario};

use crate::missions::{assert_flawless, run};

fn event(set: impl FnOnce(&mut Event)) -> Event {
    let mut event = Event::default();
    set(&mut event);
    event
}

/// A corridor of 40 x 3 m, which one vehicle enters from the west.
fn corridor() -> Scenario {
    let map = Grid::filled(Frame::new(400, 30, 0.1, Pose::default()).unwrap(), Occupancy::Free);
    let mut scenario = Scenario::new(map, AccessPoints::default());
    (scenario.vehicles.count, scenario.vehicles.starts, scenario.trips.count) =
        (1, vec![[1.0, 1.5]], 0);
    scenario
}

#[test]
fn a_door_that_closes_is_tried_again_and_one_that_stays_shut_blocks_the_mission() {
    let mut scenario = corridor();
    scenario.events = vec![event(|door| {
        (door.door, door.from_s, door.until_s) = (Some([7.0, 0.0, 0.2, 3.0]), 1.0, Some(60.0))
    })];
    let report = run(&scenario);
    assert_flawless(&report, "the door opens again");
    assert!(report.exploration_time_s > 60.0 && report.error_rate == 0.0);

    scenario.events[0].until_s = None;
    let report = run(&scenario);
    assert!(
        report.outcome == Outcome::Blocked
            && report.drivable_mapped < 0.5
            && report.collisions == 0
    );
}

#[test]
fn a_moved_obstacle_leaves_no_ghost_under_any_rule() {
    for fusion in [Fusion::LastObservation, Fusion::Majority, Fusion::LogOdds] {
        let (mut scenario, mut mover) = (yard_scenario(), Mover::default());
        (mover.path, mover.until_s) = (vec![[6.0, 1.0], [6.0, 9.0]], Some(20.0));
        (scenario.fusion, scenario.movers) = (fusion, vec![mover]);
        (scenario.vehicles.count, scenario.vehicles.starts) = (1, vec![[2.0, 5.0]]);
        scenario.trips.routes = vec![[2.0, 2.0, 2.0, 8.0]; 3];
        let report = run(&scenario);
        assert_flawless(&report, "a mover");
        assert!(
            report.history.iter().any(|map| map.error_rate > 0.0),
            "{fusion}: the mover was never mapped"
        );
        assert!(report.map == scenario.map, "{fusion}");
    }
}

#[test]
fn a_vehicle_whose_route_is_blocked_gets_a_new_one() {
    let mut scenario = corridor();
    scenario.map = Grid::from_fn(*scenario.map.frame(), |cell| match cell {
        Cell { x: 150..250, y: 14..16 } => Occupancy::Occupied,
        _ => Occupancy::Free,
    });
    scenario.trips.routes = vec![[39.0, 0.5, 1.0, 0.5]];
    // It closes after the route was planned, and out of the vehicle's sight.
    scenario.events = vec![event(|door| {
        (door.door, door.from_s, door.after_exploring) = (Some([16.0, 0.0, 0.2, 1.5]), 5.0, true)
    })];
    let report = run(&scenario);
    assert_flawless(&report, "a blocked lane");
    assert!(
        report.trips[0].shortest.new_routes > 0
            && report.trips[0].shortest.driven_m > report.trips[0].shortest.planned_m
    );
}

#[test]
fn vehicles_turn_back_in_time() {
    let mut scenario = Scenario::built_in("warehouse").unwrap();
    (scenario.vehicles.count, scenario.vehicles.max_offline_s) = (2, Some(45.0));
    let report = run(&scenario);
    assert_flawless(&report, "45 s offline");
    assert!((20.0..=45.0).contains(&report.longest_offline_s), "{}", report.longest_offline_s);

    let mut scenario = corridor();
    (scenario.access_points, scenario.vehicles.max_offline_s) = (yard_radio(), Some(15.0));
    let report = run(&scenario);
    assert_eq!(
        (report.outcome, report.observations_lost),
        (Outcome::Blocked, 0),
        "the far end is out of reach"
    );
    assert!((1.0..=15.0).contains(&report.longest_offline_s) && report.drivable_mapped < 0.9);
}

#[test]
fn others_finish_the_work_of_a_vehicle_that_fails_and_it_may_rejoin() {
    let mut scenario = corridor();
    (scenario.vehicles.count, scenario.vehicles.starts) = (2, vec![[5.0, 1.5], [1.0, 1.5]]);
    scenario.events = vec![event(|failure| (failure.vehicle, failure.from_s) = (Some(1), 4.0))];
    let report = run(&scenario);
    assert!(
        report.outcome == Outcome::Complete
            && report.drivable_mapped == 1.0
            && report.collisions == 0
    );
    assert!(report.trails[0].last().unwrap().position.x < 10.0);

    scenario.events[0].until_s = Some(15.0);
    assert_flawless(&run(&scenario), "it rejoins");
}

#[test]
fn later_trips_avoid_an_access_point_that_failed_unannounced() {
    let later_offline_s = |report: &Report| {
        report.trips[1..].iter().map(|trip| trip.radio_aware.offline_s).sum::<f64>()
    };
    let mut scenario = Scenario::built_in("changing").unwrap();
    let learning = run(&scenario);
    scenario.learning = false;
    let blind = run(&scenario);
    assert_flawless(&learning, "learning");
    println!(
        "offline on later trips: {} s, and {} s without learning",
        later_offline_s(&learning),
        later_offline_s(&blind)
    );
    assert!(
        later_offline_s(&blind) > 10.0
            && later_offline_s(&learning) <= later_offline_s(&blind) / 2.0
    );
}

#[test]
fn vehicles_pass_one_another_through_a_single_lane() {
    let mut scenario = corridor();
    scenario.map =
        Grid::from_fn(Frame::new(160, 40, 0.1, Pose::default()).unwrap(), |cell| match cell {
            Cell { x: 50..110, y: ..16 | 25.. } => Occupancy::Occupied,
            _ => Occupancy::Free,
        });
    (scenario.vehicles.count, scenario.vehicles.starts) =
        (4, vec![[1.0, 1.0], [15.0, 1.0], [1.0, 3.0], [15.0, 3.0]]);
    scenario.trips.routes = vec![
        [1.0, 1.0, 15.0, 1.0],
        [15.0, 1.0, 1.0, 1.0],
        [1.0, 3.0, 15.0, 3.0],
        [15.0, 3.0, 1.0, 3.0],
    ];
    for seed in 1..=3 {
        scenario.seed = seed;
        assert_flawless(&run(&scenario), "a single lane");
    }
}

#[tokio::test(start_paused = true)]
async fn two_vehicles_take_a_corridor_each_and_a_silent_ones_claim_expires() {
    let testbed = Testbed::start(&yard_scenario()).await.unwrap();
    let [first, second, third] = ["a", "b", "c"].map(|id| vehicle(id, testbed.wired().unwrap()));
    // A corridor 1 m wide, whose ends are out of the sensor's reach.
    let (here, step) = (Point::new(10.05, 5.05), 0.1_f64.to_radians());
    let ranges = (0..3600).map(|i| (0.5 / (f64::from(i) * step).sin().abs()) as f32).collect();
    first.observe(
        &LaserScan::new(Pose { position: here, yaw: 0.0 }, 0.0, step, 4.0, ranges).unwrap(),
    );
    let ask = async |vehicle: &radioway_client::Vehicle| {
        vehicle.sync().await.unwrap();
        vehicle.next_waypoint(here).await.unwrap()
    };
    let (Choice::Go(one), Choice::Go(other)) = (ask(&first).await, ask(&second).await) else {
        panic!("both ends are open")
    };
    let side = |goal: Goal| goal.waypoint.x > here.x;
    assert_ne!(side(one), side(other));
    assert_eq!(ask(&third).await, Choice::Wait);

    tokio::time::advance(Duration::from_secs(50)).await;
    assert_eq!(ask(&second).await, Choice::Go(other));
    tokio::time::advance(Duration::from_secs(11)).await;
    assert_eq!(ask(&third).await, Choice::Go(one));
}

#[tokio::test(start_paused = true)]
async fn a_vehicle_with_nothing_to_do_takes_over_a_target_that_it_is_far_nearer_to() {
    let testbed = Testbed::start(&yard_scenario()).await.unwrap();
    let [far, near] = ["a", "b"].map(|id| vehicle(id, testbed.wired().unwrap()));
    // A corridor 1 m wide from x = 1 m, whose other end is out of the sensor's reach.
    let step = 0.1_f64.to_radians();
    let scan_from = |x: f64| {
        let range_m = |yaw: f64| (0.5 / yaw.sin().abs()).min((x - 1.0) / (-yaw.cos()).max(0.0));
        let ranges = (0..3600).map(|i| range_m((f64::from(i) + 0.5) * step) as f32).collect();
        LaserScan::new(Pose::new(x, 5.05, 0.0), step / 2.0, step, 4.0, ranges).unwrap()
    };
    let ask = async |vehicle: &radioway_client::Vehicle, x| {
        vehicle.observe(&scan_from(x));
        vehicle.sync().await.unwrap();
        vehicle.next_waypoint(Point::new(x, 5.05)).await.unwrap()
    };
    [5.05, 8.05, 11.05, 14.05].into_iter().for_each(|x| far.observe(&scan_from(x)));
    assert!(matches!(ask(&far, 2.05).await, Choice::Go(goal) if goal.target.x > 17.0));
    assert_eq!(ask(&near, 5.05).await, Choice::Wait);
    assert!(matches!(ask(&near, 14.05).await, Choice::Go(goal) if goal.target.x > 17.0));
    assert_eq!(ask(&far, 2.05).await, Choice::Wait);
}

#[test]
fn weighing_observations_tames_a_noisy_lidar() {
    let mut scenario = Scenario::built_in("paper-mapping").unwrap();
    (scenario.lidar.range_noise_m, scenario.lidar.angle_noise_deg, scenario.fusion) =
        (0.03, 0.3, Fusion::Majority);
    scenario.plain_fusion = true;
    let report = run(&scenario);
    assert_flawless(&report, "noise");
    assert!(report.error_rate <= 0.004, "{}", report.error_rate);
    scenario.fusion = Fusion::LastObservation;
    let unweighed = run(&scenario).error_rate;
    assert!(report.error_rate < 0.75 * unweighed, "{} against {unweighed}", report.error_rate);
}
