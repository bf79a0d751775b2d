//! The navigation service, following a coordination service over TCP.

use radioway_client::{ClientError, Services, Vehicle};
use radioway_coordination::Coordination;
use radioway_grid::{LaserScan, Occupancy, Point, Pose};
use radioway_mapping::Choice;
use radioway_navigation::Navigation;
use radioway_planner::{Planner, Query, Rules};
use radioway_proto::v1;
use radioway_radio::Coverage;
use radioway_runtime::Server;
use radioway_tests::{Running, beam, vehicle, yard, yard_radio};

use crate::api::coordination;

/// Coordination, navigation, and a vehicle that uses both.
pub(crate) async fn site(known: bool) -> (Running, Running, Vehicle) {
    let mut settings = Coordination::default();
    (settings.map, settings.access_points) = (known.then(yard), yard_radio());
    let coordination = coordination(settings).await;
    let mut server = Server::new();
    Navigation::following(coordination.connect()).mount(&mut server);
    let navigation = Running::start(server).await;
    let vehicle = vehicle("a", Services::new(coordination.connect(), navigation.connect(), vec![]));
    (coordination, navigation, vehicle)
}

fn library() -> Planner {
    Planner::new(&yard(), &Coverage::new(&yard_radio(), &yard()), Rules::default())
}

pub(crate) fn across_the_yard() -> Query {
    Query::new(Point::new(2.0, 2.0), Point::new(18.0, 2.0))
}

#[tokio::test]
async fn routes_are_the_librarys_and_follow_the_map() {
    let (_coordination, _navigation, vehicle) = site(true).await;
    let route = vehicle.plan_route(across_the_yard(), Rules::default()).await.unwrap();
    assert_eq!(route, library().plan(&across_the_yard()).unwrap());

    (70..100).for_each(|row| vehicle.observe(&beam(0.05 + 0.1 * f64::from(row), 10.0)));
    vehicle.sync().await.unwrap();
    let Err(ClientError::NoRoute(failure)) =
        vehicle.plan_route(across_the_yard(), Rules::default()).await
    else {
        panic!("the gap in the wall is closed")
    };
    assert_eq!(failure.reason(), v1::RouteFailureReason::NoRoute);
}

#[tokio::test]
async fn a_callers_path_is_expanded_and_scored() {
    let (_coordination, navigation, _) = site(true).await;
    let score = async |waypoints: Vec<v1::Point>| {
        let request = v1::ScorePathRequest { waypoints, ..Default::default() };
        navigation.connect().navigation().score_path(request).await.unwrap().into_inner()
    };
    let corners = [(2.05, 2.05), (5.05, 5.05), (15.05, 5.05)].map(|(x, y)| Point::new(x, y).into());
    let scored = score(corners.to_vec()).await;
    let route = scored.route.unwrap();
    assert_eq!((route.path.len(), route.waypoints.len()), (131, 3));
    assert!(
        (route.length_m - (10.0 + 3.0 * 2_f64.sqrt())).abs() < 1e-9
            && (route.longest_outage_m - 6.0).abs() < 1e-9
    );
    assert!((scored.first_blocked.unwrap().x_m - 9.75).abs() < 1e-9);
    assert_eq!(score(route.path.clone()).await.route.unwrap(), route);
}

#[tokio::test]
async fn after_one_scan_in_the_open_the_waypoint_is_on_the_frontier() {
    let (_coordination, _navigation, vehicle) = site(false).await;
    let pose = Pose::new(10.0, 5.0, 0.0);
    vehicle.observe(
        &LaserScan::new(pose, 0.0, 0.5_f64.to_radians(), 4.0, vec![f32::INFINITY; 720]).unwrap(),
    );
    vehicle.sync().await.unwrap();
    for _ in 0..20 {
        let Choice::Go(goal) = vehicle.next_waypoint(pose.position).await.unwrap() else {
            panic!("most is unseen")
        };
        assert!(
            goal.waypoint.distance(pose.position) > 3.0
                && goal.waypoint.distance(goal.target) < 1.3,
            "{goal:?}"
        );
        let under = vehicle
            .with_map(|local| (local.drivable().at(goal.waypoint), local.map().at(goal.target)));
        assert_eq!(under, (Some(true), Some(Occupancy::Unknown)));
    }
}

#[tokio::test]
async fn navigation_keeps_planning_without_coordination_and_says_so() {
    let (coordination, navigation, vehicle) = site(true).await;
    assert_eq!(vehicle.next_waypoint(Point::new(2.0, 2.0)).await.unwrap(), Choice::Complete);
    coordination.stop().await;
    let request =
        v1::PlanRouteRequest { query: Some(across_the_yard().into()), ..Default::default() };
    for _ in 0..10_000 {
        let response =
            navigation.connect().navigation().plan_route(request).await.unwrap().into_inner();
        assert!(matches!(
            response.result.unwrap().result,
            Some(v1::route_result::Result::Route(_))
        ));
        if response.map.unwrap().stale_s > 0.0 {
            return;
        }
    }
    panic!("navigation never noticed");
}

#[tokio::test]
async fn a_batch_comes_back_in_order_and_earns_an_index() {
    let (_coordination, navigation, _) = site(true).await;
    let queries: Vec<_> = (0..40)
        .map(|i| Query::new(Point::new(2.0, 2.0), Point::new(0.45 * f64::from(i), 1.0)))
        .collect();
    let library = library();
    let unprepared = library.plan(&queries[39]).unwrap().expanded;
    for _ in 0..1000 {
        let request = v1::PlanRoutesRequest {
            queries: queries.iter().map(|&query| query.into()).collect(),
            ..Default::default()
        };
        let mut answers =
            navigation.connect().navigation().plan_routes(request).await.unwrap().into_inner();
        let mut expanded = 0;
        for query in &queries {
            match (
                answers.message().await.unwrap().unwrap().result.unwrap().result.unwrap(),
                library.plan(query),
            ) {
                (v1::route_result::Result::Route(route), Ok(ours)) => {
                    assert!((route.cost_m - ours.cost_m).abs() < 1e-6);
                    expanded = route.expanded;
                }
                (answer, ours) => assert_eq!(v1::RouteResult::from(ours).result, Some(answer)),
            }
        }
        if expanded < unprepared / 2 {
            return;
        }
    }
    panic!("no index was ever built");
}

#[tokio::test]
async fn guarantees_and_fronts_cross_the_wire() {
    let (_coordination, navigation, vehicle) = site(true).await;
    let mut query = across_the_yard();
    let request = v1::GetParetoFrontRequest { query: Some(query.into()), ..Default::default() };
    let front = navigation
        .connect()
        .navigation()
        .get_pareto_front(request)
        .await
        .unwrap()
        .into_inner()
        .routes;
    let ours = library().front(&query, &|| false).unwrap();
    assert!(
        front.len() > 1
            && front.iter().map(|route| route.radio_m).eq(ours.iter().map(|route| route.radio_m))
    );

    query.max_outage_m = Some(3.0);
    let Err(ClientError::NoRoute(failure)) = vehicle.plan_route(query, Rules::default()).await
    else {
        panic!("the right half is dark")
    };
    query.max_outage_m = failure.min_outage_m;
    assert!(
        vehicle.plan_route(query, Rules::default()).await.unwrap().longest_outage_m
            <= failure.min_outage_m() + 1e-6
    );
}
