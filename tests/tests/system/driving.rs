//! Curves, speeds and lanes, from navigation to the wheels.

use std::f64::consts::{PI, TAU};

use radioway_formats::{read_lanes, read_speed_mask};
use radioway_grid::{Grid, Point};
use radioway_navigation::Navigation;
use radioway_planner::{Lane, Lanes, Planner, Query, Route, Rules, Smoothing};
use radioway_proto::v1;
use radioway_radio::Coverage;
use radioway_runtime::Server;
use radioway_sim::{Scenario, TrailPoint};
use radioway_tests::{Running, shared, yard, yard_frame, yard_radio, yard_scenario};

use crate::missions::{assert_flawless, building, run};

/// A way round the yard's wall, and another back.
fn yard_lanes() -> Lanes {
    let places =
        [(3.05, 2.05), (3.05, 8.55), (16.05, 8.55), (16.05, 2.05), (13.05, 7.85), (7.05, 7.85)];
    let lanes = (0..6).map(|id| Lane::new(id, id, (id + 1) % 6)).collect();
    Lanes::new((0..).zip(places.map(|(x, y)| Point::new(x, y))).collect(), lanes).unwrap()
}

fn yard_mask() -> Grid<u8> {
    Grid::from_fn(yard_frame(), |cell| if (50..70).contains(&cell.x) { 60 } else { 0 })
}

fn one_trip(mut scenario: Scenario, trip: [f64; 4]) -> Scenario {
    scenario.vehicles.count = 1;
    scenario.trips.routes = vec![trip];
    scenario
}

fn speed_mps([from, to]: &[TrailPoint; 2]) -> f64 {
    from.position.distance(to.position) / (to.time_s - from.time_s)
}

#[tokio::test]
async fn the_service_gives_the_librarys_route_with_every_option() {
    let (mut server, mut navigation) = (Server::new(), Navigation::on_map(yard(), yard_radio()));
    (navigation.speed_mask, navigation.lanes) = (Some(yard_mask()), Some(yard_lanes()));
    navigation.mount(&mut server);
    let running = Running::start(server).await;
    let library = Planner::new(&yard(), &Coverage::new(&yard_radio(), &yard()), Rules::default());
    let library = library.with_speed_mask(&yard_mask()).with_lanes(yard_lanes());

    let (mut query, mut smoothing) =
        (Query::new(Point::new(2.0, 2.0), Point::new(19.5, 2.0)), Smoothing::default());
    (smoothing.turn_radius_m, smoothing.start_yaw_rad, smoothing.goal_yaw_rad) =
        (1.5, Some(1.0), Some(PI));
    (smoothing.acceleration_mps2, smoothing.turn_rate_radps, smoothing.full_clearance) =
        (0.3, 0.4, true);
    (query.speeds.top_mps, query.speeds.offline_mps, query.speeds.needs_mbps) =
        (2.0, Some(0.5), Some(30.0));
    (query.fastest, query.on_lanes, query.smooth) = (true, true, Some(smoothing));
    let request = v1::PlanRouteRequest { query: Some(query.into()), ..Default::default() };
    let answer = running.connect().navigation().plan_route(request).await.unwrap().into_inner();
    let Some(v1::route_result::Result::Route(route)) = answer.result.unwrap().result else {
        panic!("no route")
    };
    let route = Route::try_from(route).unwrap();
    assert_eq!(route, library.plan(&query).unwrap());
    assert!(route.lanes == [0, 1, 2] && !route.curve.unwrap().tight_turns.is_empty());
}

#[test]
fn a_simulated_vehicle_obeys_every_limit_and_drives_its_trips_gently() {
    let mut scenario = one_trip(yard_scenario(), [2.05, 2.05, 17.05, 2.05]);
    scenario.speed_mask = Some(yard_mask());
    (scenario.vehicles.offline_speed_mps, scenario.vehicles.needs_mbps) = (Some(0.3), Some(15.0));
    scenario.trips.fastest = true;
    let report = run(&scenario);
    assert_flawless(&report, "the yard");

    let coverage = Coverage::new(&scenario.access_points, &scenario.map);
    let limit_mps = |point: &TrailPoint| {
        let cell = yard_frame().cell_of(point.position);
        let by_link =
            coverage.best_link(cell).map_or(0.3, |link| (link.rate_mbps / 15.0).clamp(0.3, 1.0));
        by_link.min(1.0 - f64::from(yard_mask()[cell]) / 100.0)
    };
    for step @ [from, to] in report.trails[0].array_windows() {
        // The pilot measures an arc by its chords, which are a little shorter.
        assert!(speed_mps(step) <= 1.005 * limit_mps(from).max(limit_mps(to)), "{step:?}");
    }
    let trip = &report.trips[0];
    assert!(trip.radio_aware.time_s < trip.shortest.time_s + 3.0);
    for leg in [&trip.shortest, &trip.radio_aware] {
        assert!((leg.driven_m - leg.planned_m).abs() < 0.05, "{leg:?}");
        for &[a, b, c] in leg.trail.array_windows() {
            assert!((speed_mps(&[b, c]) - speed_mps(&[a, b])).abs() <= 0.14, "{b:?}");
            let turn = (b.position.bearing(c.position) - a.position.bearing(b.position) + PI)
                .rem_euclid(TAU)
                - PI;
            assert!(
                turn.abs() <= 0.28 || a.position == b.position || b.position == c.position,
                "{b:?}"
            );
        }
    }
}

#[test]
fn trips_keep_to_one_way_lanes() {
    let mut scenario = one_trip(yard_scenario(), [3.05, 2.05, 16.05, 2.05]);
    scenario.lanes = Some(yard_lanes());
    let report = run(&scenario);
    assert_flawless(&report, "the yard");
    let lanes: Vec<_> = yard_lanes().iter().map(|(_, ends)| ends).collect();
    for (leg, lanes) in
        [&report.trips[0].shortest, &report.trips[0].radio_aware].into_iter().zip(lanes.chunks(3))
    {
        for point in leg.trail.iter().map(|point| point.position) {
            let is_near = |&[from, to]: &[Point; 2]| {
                from.distance(point) + point.distance(to) < from.distance(to) + 0.3
            };
            assert!(lanes.iter().any(is_near), "{point}");
        }
    }
}

#[test]
#[ignore = "needs RADIOWAY_TEST_DATA"]
fn nav2s_own_graphs_and_speed_mask_are_read_and_planned_on() {
    for (name, count, ends) in [
        ("depot", 78, [(2.0, 2.0), (28.0, 13.0)]),
        ("warehouse", 172, [(-6.0, -20.0), (10.0, 20.0)]),
    ] {
        let map = building(&format!("data/ros/nav2/{name}.yaml"), "depot", 0.3).map;
        let lanes = read_lanes(&shared(&format!("data/ros/nav2/{name}_graph.geojson"))).unwrap();
        assert_eq!(lanes.iter().len(), count);
        let planner =
            Planner::new(&map, &Coverage::new(&Default::default(), &map), Rules::default())
                .with_lanes(lanes);
        let [from, to] = ends.map(|(x, y)| Point::new(x, y));
        let mut query = Query::new(from, to);
        let free_m = planner.plan(&query).unwrap().length_m;
        query.on_lanes = true;
        let route = planner.plan(&query).unwrap();
        assert!(
            route.lanes.len() > 3 && (free_m..2.0 * free_m).contains(&route.length_m),
            "{name}"
        );
    }
    let mask = read_speed_mask(&shared("data/ros/nav2/depot_speed.yaml")).unwrap();
    let values: std::collections::BTreeSet<_> = mask.values().iter().copied().collect();
    assert_eq!(Vec::from_iter(values), [0, 20, 25, 50, 100]);
}
