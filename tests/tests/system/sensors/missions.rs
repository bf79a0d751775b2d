//! Whole missions with real sensors. `bench/run sensors` has the larger buildings and fleets.

use radioway_grid::Occupancy;
use radioway_sim::{Event, Report, Scenario, Sensors};
use radioway_tests::{yard, yard_scenario};

use super::fill;
use crate::missions::{assert_flawless, building, run};

fn run_with_real_sensors(mut scenario: Scenario, what: &str) -> Report {
    scenario.sensors = Sensors::Real;
    let report = run(&scenario);
    assert_flawless(&report, what);
    assert_eq!(report.ghost_cells, 0, "{what}");
    report
}

#[test]
fn a_vehicle_that_is_lost_for_a_minute_stands_and_spoils_nothing() {
    let mut scenario = Scenario::built_in("warehouse").unwrap();
    scenario.trips.routes.truncate(1);
    scenario.orders.clear();
    let mut event = Event::default();
    event.lost = Some(1);
    event.from_s = 10.0;
    event.until_s = Some(70.0);
    scenario.events = vec![event];
    let report = run_with_real_sensors(scenario, "a lost vehicle");
    let position = |time_s: f64| report.trails[0][(4.0 * time_s) as usize].position;
    assert_eq!(position(11.0), position(69.0));
    assert_ne!(position(69.0), position(report.mission_time_s - 1.0));
}

#[test]
fn a_wall_that_turns_dark_stays_in_the_map() {
    let mut scenario = yard_scenario();
    let mut event = Event::default();
    event.dark = Some([9.5, 1.0, 1.0, 5.0]);
    event.after_exploring = true;
    scenario.events = vec![event];
    scenario.trips.routes = vec![[9.0, 1.0, 9.0, 6.0], [11.0, 1.0, 11.0, 6.0]];
    scenario.sensors = Sensors::Real;
    for seed in [1, 6] {
        scenario.seed = seed;
        // There may be ghosts, since a lidar that the wall blinds keeps all its obstacles.
        let report = run(&scenario);
        assert_flawless(&report, "a dark wall");
        // The cell at either end of the dark stretch may be lost, which the manual gives as a limit.
        for y in 11..59 {
            let is_wall = |x| report.map[radioway_grid::Cell::new(x, y)] == Occupancy::Occupied;
            assert!((99..=101).any(is_wall), "row {y}");
        }
    }
}

#[test]
fn vehicles_keep_out_of_a_zone_with_or_without_a_link() {
    let mut scenario = yard_scenario();
    let mut zone = yard().map(|_| Occupancy::Free);
    fill(&mut zone, [11.0, 4.0, 17.0, 8.0], Occupancy::Occupied);
    scenario.vehicles.count = 2;
    let enters_zone = |report: &Report, zone: &radioway_grid::OccupancyGrid| {
        let mut points = report.trails.iter().flatten();
        points.any(|point| zone.at(point.position) == Some(Occupancy::Occupied))
    };
    scenario.trips.routes = vec![[2.0, 2.0, 18.5, 2.0]];
    assert!(enters_zone(&run(&scenario), &zone));
    scenario.keep_out = Some(zone.clone());
    assert!(!enters_zone(&run_with_real_sensors(scenario, "a zone"), &zone));
}

#[test]
#[ignore = "needs RADIOWAY_TEST_DATA"]
fn a_real_building_is_mapped() {
    run_with_real_sensors(building("data/ros/nav2/depot.yaml", "depot", 0.3), "depot");
}
