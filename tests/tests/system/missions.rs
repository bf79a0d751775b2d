//! Whole missions with simulated agents.

use std::ops::ControlFlow;

use radioway_formats::{read_access_points, read_map};
use radioway_grid::{Clearance, Connectivity, Occupancy, Regions};
use radioway_mapping::Fusion;
use radioway_radio::Coverage;
use radioway_sim::{Outcome, Report, Scenario, Simulation};
use radioway_tests::{is_thorough, shared, yard_scenario};
use rayon::prelude::*;

pub(crate) fn run(scenario: &Scenario) -> Report {
    println!("seed {}, {} vehicles", scenario.seed, scenario.vehicles.count);
    Simulation::new(scenario.clone()).run().unwrap()
}

#[track_caller]
pub(crate) fn assert_flawless(report: &Report, what: &str) {
    let figures = (report.outcome, report.collisions, report.observations_lost);
    assert_eq!(figures, (Outcome::Complete, 0, 0), "{what}");
    assert!(report.drivable_mapped >= 0.99, "{what}: {}", report.drivable_mapped);
}

pub(crate) fn building(map: &str, aps: &str, radius_m: f64) -> Scenario {
    let aps = read_access_points(&shared(&format!("cases/aps/{aps}.csv"))).unwrap();
    let mut scenario = Scenario::new(read_map(&shared(map)).unwrap(), aps);
    scenario.vehicles.radius_m = radius_m;
    scenario
}

#[test]
fn the_papers_square_is_mapped() {
    let mut runs = vec![(1, 1), (4, 2)];
    if is_thorough() {
        runs = (1..=8).flat_map(|vehicles| (1..=10).map(move |seed| (vehicles, seed))).collect();
    }
    runs.into_par_iter().for_each(|(vehicles, seed)| {
        let mut scenario = Scenario::built_in("paper-mapping").unwrap();
        (scenario.vehicles.count, scenario.seed) = (vehicles, seed);
        let (report, what) = (run(&scenario), format!("{vehicles} vehicles, seed {seed}"));
        assert_flawless(&report, &what);
        assert!(report.coverage >= 0.9999 && report.error_rate < 0.02, "{what}");
        assert!(
            report.tasks.precision.unwrap() > 0.9 && report.tasks.recall.unwrap() > 0.9,
            "{what}"
        );
    });
}

#[test]
fn a_fleet_works_through_outages_and_radio_aware_trips_stay_online_longer() {
    let scenario = Scenario::built_in("warehouse").unwrap();
    let report = run(&scenario);
    assert_flawless(&report, "warehouse");
    assert!(
        report.link_down_fraction > 0.1
            && report.tasks.on_board > 0
            && !report.tasks.on_nodes.is_empty()
    );

    let coverage = Coverage::new(&scenario.access_points, &scenario.map);
    for point in report.trails.iter().flatten() {
        assert_eq!(
            point.access_point.is_some(),
            coverage.covers(coverage.frame().cell_of(point.position))
        );
    }
    assert_eq!((report.trips.len(), report.orders_done), (3, 6));
    for trip in &report.trips {
        assert!(trip.radio_aware.planned_m > trip.shortest.planned_m);
        assert!(trip.radio_aware.offline_s < trip.shortest.offline_s / 2.0, "{trip:?}");
    }
}

#[test]
fn the_same_seed_gives_the_same_mission_with_noise_and_on_any_number_of_cores() {
    let mut scenario = yard_scenario();
    (
        scenario.lidar.range_noise_m,
        scenario.lidar.angle_noise_deg,
        scenario.lidar.position_noise_m,
    ) = (0.02, 0.2, 0.01);
    let first = run(&scenario);
    assert_flawless(&first, "noise");
    assert!(first.error_rate > 0.0);
    // Within a pool of threads, as in a sweep, a mission keeps to one of them.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    assert!(first == pool.install(|| run(&scenario)));
    scenario.seed += 1;
    assert!(first.trails != run(&scenario).trails);
}

#[test]
fn the_papers_fusion_rule_completes_a_mission() {
    let mut scenario = yard_scenario();
    scenario.fusion = Fusion::LastArrival;
    assert_flawless(&run(&scenario), "last-arrival");
}

#[test]
fn a_vehicle_that_never_finds_coverage_is_blocked_and_its_scans_are_lost() {
    let mut scenario = yard_scenario();
    scenario
        .map
        .values_mut()
        .iter_mut()
        .skip(100)
        .step_by(200)
        .for_each(|cell| *cell = Occupancy::Occupied);
    (scenario.vehicles.count, scenario.vehicles.starts) = (1, vec![[15.0, 5.0]]);
    let report = run(&scenario);
    assert_eq!(
        (report.outcome, report.link_bytes, report.link_down_fraction),
        (Outcome::Blocked, 0, 1.0)
    );
    assert!(report.observations > 0);
    assert_eq!(report.observations_lost, report.observations);
}

#[test]
fn a_mission_that_is_stopped_keeps_its_map() {
    let stop_soon = |progress: radioway_sim::Progress| {
        if progress.time_s < 5.0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    let report =
        Simulation::new(Scenario::built_in("warehouse").unwrap()).run_with(stop_soon).unwrap();
    assert_eq!((report.outcome, report.mission_time_s), (Outcome::Timeout, 5.0));
    assert!(report.map.values().contains(&Occupancy::Free) && report.coverage < 0.9);
}

#[test]
#[ignore = "needs RADIOWAY_TEST_DATA"]
fn real_buildings_are_mapped_with_few_bytes() {
    let mut buildings = vec![("nav2/depot.yaml", "depot", 0.3, 4)];
    if is_thorough() {
        buildings.push(("willow/willow-2010-02-18-0.10.yaml", "willow", 0.2, 8));
    }
    for (map, name, radius_m, vehicles) in buildings {
        let mut scenario = building(&format!("data/ros/{map}"), name, radius_m);
        scenario.vehicles.count = vehicles;
        let report = run(&scenario);
        assert_flawless(&report, name);

        let drivable = Clearance::distance(radius_m).unwrap().drivable(&scenario.map);
        let regions = Regions::of(&drivable, Connectivity::Edges, |drivable| drivable);
        let largest = regions.largest().unwrap();
        let free = regions
            .cells()
            .filter(|&(cell, region)| region == largest && report.map[cell] == Occupancy::Free);
        assert!(free.count() as f64 >= 0.99 * regions.sizes()[largest] as f64, "{name}");

        let whole_maps_bytes = report.syncs * 2 * scenario.map.frame().cell_count() as u64;
        assert!((1..=whole_maps_bytes / 20).contains(&report.sync_bytes), "{name}");
    }
}
