//! Vehicles that share the airtime of their access points.

use std::sync::Arc;
use std::time::Duration;

use radioway_client::{Services, Vehicle, VehicleConfig};
use radioway_detection::{Detection, Image, ImageDetector};
use radioway_grid::{Grid, InvalidValue, Occupancy, Point, Pose};
use radioway_planner::{Query, Route, Rules};
use radioway_proto::v1;
use radioway_radio::{AccessPoint, AccessPoints};
use radioway_sim::{Report, Scenario, Testbed};
use radioway_tests::{beam, vehicle, yard_frame};
use tokio::time::sleep;
use tonic::Code;

use crate::missions::run;

#[derive(Debug)]
struct Blind;

impl ImageDetector for Blind {
    fn name(&self) -> &str {
        "blind"
    }

    fn detect(&self, _: &Image, _: f32) -> Result<Vec<Detection>, InvalidValue> {
        Ok(Vec::new())
    }
}

/// Longer than navigation keeps the load.
const A_WHILE: Duration = Duration::from_secs(2);

/// An open yard that is known from the start, with access points at these places.
fn open_yard(places: &[(f64, f64)], range_m: f64, channel: Option<u32>) -> Scenario {
    let access_point = |(index, &(x, y)): (usize, &(f64, f64))| {
        let mut access_point = AccessPoint::new(format!("ap{index}"), Point::new(x, y), range_m);
        access_point.channel = channel;
        access_point
    };
    let list = AccessPoints::new(places.iter().enumerate().map(access_point).collect()).unwrap();
    let mut scenario = Scenario::new(Grid::filled(yard_frame(), Occupancy::Free), list);
    scenario.orders.map_known = true;
    scenario
}

/// A program of the user's own, which gives its pose.
async fn stand(services: &Services, id: &str, x: f64, y: f64, sending_mbps: Option<f64>) {
    services.coordination.register_vehicle(id, yard_frame()).await.unwrap();
    let request = v1::UploadObservationsRequest {
        vehicle_id: id.into(),
        sequence: 1,
        pose: Some(Pose::new(x, y, 0.0).into()),
        sending_mbps,
        ..Default::default()
    };
    services.coordination.upload(request).await.unwrap();
}

async fn route(services: &Services, query: Query) -> Route {
    sleep(A_WHILE).await;
    vehicle("asker", services.clone()).plan_route(query, Rules::default()).await.unwrap()
}

#[tokio::test(start_paused = true)]
async fn a_forecast_has_what_the_others_leave_until_they_fall_silent() {
    let places = [(4.05, 5.05), (15.05, 5.05)];
    for (channel, share_left) in [(None, 1.0 / 2.0), (Some(6), 1.0 / 4.0)] {
        let testbed = Testbed::start(&open_yard(&places, 12.0, channel)).await.unwrap();
        let services = testbed.wired().unwrap();
        let query = Query::new(Point::new(0.5, 1.0), Point::new(1.5, 1.0));
        let rate_mbps = async || route(&services, query).await.forecast[0].rate_mbps;
        let idle_mbps = rate_mbps().await;

        stand(&services, "the driver", 1.0, 1.5, None).await;
        stand(&services, "quiet", 4.0, 9.0, Some(0.0)).await;
        assert_eq!(rate_mbps().await, idle_mbps);
        stand(&services, "on the same access point", 5.0, 9.0, None).await;
        stand(&services, "on the other", 16.0, 5.0, None).await;
        stand(&services, "also on the other", 17.0, 5.0, Some(1000.0)).await;
        assert!((rate_mbps().await / idle_mbps - share_left).abs() < 1e-9, "{channel:?}");
        sleep(5 * A_WHILE).await;
        assert_eq!(rate_mbps().await, idle_mbps);
    }
}

#[tokio::test(start_paused = true)]
async fn a_vehicle_that_needs_a_rate_drives_round_a_crowded_access_point() {
    let scenario = open_yard(&[(10.05, 1.05), (10.05, 8.95)], 12.0, None);
    for (crowd_y, is_north) in [(1.0, true), (9.0, false)] {
        let testbed = Testbed::start(&scenario).await.unwrap();
        let services = testbed.wired().unwrap();
        let mut query = Query::new(Point::new(1.0, 5.0), Point::new(19.0, 5.0));
        query.fastest = true;
        query.speeds.offline_mps = Some(0.1);
        query.speeds.needs_mbps = Some(15.0);
        let alone = route(&services, query).await;
        for number in 0..9 {
            stand(&services, &format!("v{number}"), 10.0, crowd_y, None).await;
        }
        let crowded = route(&services, query).await;
        let middle = crowded.path[crowded.path.len() / 2];
        assert!(
            (middle.y > 5.0) == is_north && crowded.duration_s < 1.2 * alone.duration_s,
            "{middle}"
        );
    }
}

#[tokio::test(start_paused = true)]
async fn a_vehicle_tells_what_it_sends_and_expects_what_is_left() {
    let mut scenario = open_yard(&[(4.05, 5.05)], 12.0, None);
    scenario.image_detector = Some(Arc::new(Blind));
    let testbed = Testbed::start(&scenario).await.unwrap();
    let services = testbed.wired().unwrap();
    let mut config = VehicleConfig::new("camera", yard_frame());
    config.other_traffic_mbps = 3.0;
    let camera = Vehicle::new(config, services.clone()).unwrap();
    camera.set_link_rate(40.0);
    camera.observe(&beam(5.05, 2.0));
    for second in 0..60 {
        stand(&services, "other", 5.0, 5.0, None).await;
        let two_megabits = Image::Encoded(vec![second; 250_000].into());
        let (detected, ()) = tokio::join!(camera.detect(two_megabits, A_WHILE), sleep(A_WHILE / 2));
        detected.unwrap();
        camera.sync().await.unwrap();
    }
    let sending_mbps = services.coordination.fleet().await.unwrap()[0].sending_mbps.unwrap();
    assert!((sending_mbps - 5.0).abs() < 0.15, "{sending_mbps}");
    assert!(camera.expected_rate_mbps() > 30.0, "its uploads over a cable were quick");
    sleep(12 * A_WHILE).await;
    assert!((camera.expected_rate_mbps() - 20.0).abs() < 0.25, "{}", camera.expected_rate_mbps());

    let request = v1::UploadObservationsRequest {
        vehicle_id: "other".into(),
        sequence: 2,
        sending_mbps: Some(f64::NAN),
        ..Default::default()
    };
    let refusal = services.coordination.upload(request).await.unwrap_err();
    assert!(
        refusal.is_refusal(Code::InvalidArgument) && refusal.to_string().contains("sending_mbps")
    );
}

/// Vehicles that stand for half a minute at these places, and send a frame of 2 Mbit at each `period_s`.
fn cameras(mut scenario: Scenario, starts: Vec<[f64; 2]>, period_s: f64) -> Scenario {
    scenario.vehicles.count = starts.len();
    scenario.vehicles.starts = starts;
    scenario.vehicles.speed_mps = 0.01;
    scenario.orders.count = 1;
    scenario.time_limit_s = 30.0;
    scenario.lidar.beams = 8;
    scenario.frames = vec![Image::Encoded(vec![0; 250_000].into())];
    scenario.image_detector = Some(Arc::new(Blind));
    scenario.tasks.period_s = period_s;
    scenario
}

/// Six vehicles offer 48 Mbit/s to each of two access points, whose links to them carry 19.
#[test]
fn the_simulated_air_carries_no_more_than_its_channels_do() {
    let around = |x: f64| (0..6).map(move |i| Point::new(x, 5.05).moved(f64::from(i), 4.0));
    let starts: Vec<_> = around(5.05).chain(around(14.05)).map(|at| [at.x, at.y]).collect();
    let starts: Vec<_> = starts.into_iter().filter(|[x, _]| (x - 9.55).abs() > 1.0).collect();
    let link_mbps = 6.0 * (1.0 + (9.5_f64 / 4.0).powi(3)).log2();
    for (channel, channels) in [(None, 2.0), (Some(36), 1.0)] {
        let yard = open_yard(&[(5.05, 5.05), (14.05, 5.05)], 9.5, channel);
        let mut scenario = cameras(yard, starts.clone(), 0.25);
        scenario.vehicles.heed_load = false;
        scenario.tasks.policy = radioway_sim::Policy::Cloud;
        scenario.tasks.deadline_s = 2.0;
        let report = run(&scenario);
        let carried_mbps = report.link_bytes as f64 * 8e-6 / report.mission_time_s;
        let used = carried_mbps / (channels * link_mbps);
        assert!((0.8..1.03).contains(&used), "{used} of the airtime on {channel:?}");
    }
}

#[test]
fn a_fleet_that_heeds_the_load_meets_more_deadlines() {
    let starts = (0..12).map(|i| [2.0 + 1.4 * f64::from(i), 3.0]).collect();
    let mut scenario = cameras(open_yard(&[(10.05, 5.05)], 12.0, None), starts, 1.0);
    // A fleet that starts all at once takes a quarter of a minute to settle.
    scenario.time_limit_s = 70.0;
    let [heeding, ignoring]: [Report; 2] = [true, false].map(|heed_load| {
        scenario.vehicles.heed_load = heed_load;
        run(&scenario)
    });
    let (heeding, ignoring) = (heeding.tasks, ignoring.tasks);
    assert!(heeding.deadlines_met > ignoring.deadlines_met, "{heeding:?}, {ignoring:?}");
    assert!((0.75..1.25).contains(&heeding.rate_forecast.unwrap().ratio), "{heeding:?}");
    assert!(ignoring.rate_forecast.unwrap().ratio > 1.5, "{ignoring:?}");
}
