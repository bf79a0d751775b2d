//! Orders in the simulator, over gRPC.

use radioway_grid::{Frame, Grid, Occupancy, Point, Pose};
use radioway_sim::{Event, Outcome, Report, Scenario, Sensors, Simulation};
use radioway_tests::{yard_frame, yard_scenario};

/// The yard, whose right half has no link.
fn with_orders(count: usize) -> Scenario {
    let mut scenario = yard_scenario();
    (scenario.orders.count, scenario.orders.map_known, scenario.vehicles.count) = (count, true, 3);
    scenario
}

#[track_caller]
fn run_well(scenario: Scenario) -> Report {
    let count = scenario.orders.count as u64;
    let report = Simulation::new(scenario).run().unwrap();
    assert_eq!(
        (report.outcome, report.orders_done, report.collisions),
        (Outcome::Complete, count, 0),
        "{:?}",
        report.orders
    );
    report
}

#[test]
fn a_seed_gives_the_same_shift_again() {
    let mut scenario = with_orders(4);
    scenario.sensors = Sensors::Real;
    assert_eq!(run_well(scenario.clone()), run_well(scenario));
}

#[test]
fn vehicles_with_no_traffic_control_carry_orders_too() {
    let mut scenario = with_orders(6);
    scenario.orders.traffic = false;
    run_well(scenario);
}

#[test]
fn no_grant_keeps_a_vehicle_offline_for_longer_than_it_may_be() {
    let mut scenario = with_orders(0);
    scenario.vehicles.max_offline_s = Some(20.0);
    scenario.orders.routes = vec![[2.0, 5.0, 11.0, 8.5], [2.0, 3.0, 19.0, 1.0]];
    let report = Simulation::new(scenario).run().unwrap();
    assert_eq!((report.outcome, report.orders_done), (Outcome::Blocked, 1));
    assert!(report.orders[1].reason.as_ref().unwrap().contains("too long without a link"));
    assert!((5.0..20.0).contains(&report.longest_offline_s), "{}", report.longest_offline_s);
}

#[test]
fn on_cells_of_a_metre_nobody_zigzags_or_maps_a_passing_vehicle() {
    let open_floor =
        Grid::filled(Frame::new(30, 30, 1.0, Pose::default()).unwrap(), Occupancy::Free);
    let mut scenario = Scenario::new(open_floor, Default::default());
    (scenario.sensors, scenario.orders.map_known, scenario.vehicles.count) =
        (Sensors::Real, true, 2);
    scenario.vehicles.starts = vec![[2.5, 2.5], [12.5, 20.5]];
    scenario.orders.routes = vec![[2.5, 2.5, 27.5, 27.5]];
    let report = Simulation::new(scenario).run().unwrap();
    assert_eq!((report.orders_done, report.ghost_cells), (1, 0));
    assert!(report.orders[0].ended_s.unwrap() < 25.0 * 2_f64.sqrt() + 8.0, "{:?}", report.orders);
}

#[test]
fn grants_keep_out_of_the_zones() {
    let is_in_zone = |point: Point| (3.0..6.0).contains(&point.x) && (2.0..8.0).contains(&point.y);
    let mut scenario = with_orders(8);
    let mask = Grid::from_fn(yard_frame(), |cell| {
        if is_in_zone(yard_frame().centre(cell)) { Occupancy::Occupied } else { Occupancy::Free }
    });
    scenario.keep_out = Some(mask);
    scenario.vehicles.starts = vec![[1.5, 5.0], [7.5, 5.0], [7.5, 3.5]];
    assert!(run_well(scenario).trails.concat().iter().all(|point| !is_in_zone(point.position)));
}

#[test]
fn orders_outlast_a_failed_access_point_a_dead_node_and_a_lost_pose() {
    let event = |from_s: f64, set: fn(&mut Event)| {
        let mut event = Event::default();
        (event.from_s, event.until_s) = (from_s, Some(from_s + 25.0));
        set(&mut event);
        event
    };
    let mut scenario = with_orders(10);
    scenario.sensors = Sensors::Real;
    scenario.events = vec![
        event(8.0, |event| event.access_point = Some("left".into())),
        event(50.0, |event| event.node = Some("CC3".into())),
        event(90.0, |event| event.lost = Some(2)),
    ];
    assert!(run_well(scenario).mission_time_s > 115.0);
}
