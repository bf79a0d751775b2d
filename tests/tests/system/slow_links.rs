//! Links that are slow, late or short.

use std::sync::Arc;
use std::time::Duration;

use radioway_client::{
    Autopilot, AutopilotConfig, Connection, Services, Transport, Vehicle, VehicleConfig,
};
use radioway_coordination::Coordination;
use radioway_grid::{Frame, Grid, LaserScan, Occupancy, OccupancyGrid, Point, Pose, Tiles};
use radioway_pilot::{Senses, Task};
use radioway_planner::{Query, Rules};
use radioway_proto::{MapChange, Tile};
use radioway_radio::Link;
use radioway_sim::{Gate, Testbed};
use radioway_tests::{good_link, yard_scenario};
use rand::{RngExt, SeedableRng};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, timeout};

use crate::api::coordination;

const BACKLOG_SCANS: u64 = 3600;
const HERE: Point = Point::new(2.05, 2.05);
const THERE: Point = Point::new(4.05, 2.05);

fn link(bytes_per_s: f64, delay_s: f64) -> Option<Link> {
    let mut link = good_link()?;
    link.rate_mbps = bytes_per_s * 8.0 / 1e6;
    link.latency = Duration::from_secs_f64(delay_s);
    Some(link)
}

fn frame() -> Frame {
    Frame::new(1000, 600, 0.1, Pose::default()).unwrap()
}

/// Noise, which gzip cannot shrink.
fn noise(frame: Frame) -> (OccupancyGrid, MapChange) {
    let mut rng = rand_pcg::Pcg64::seed_from_u64(18);
    let map =
        Grid::from_fn(frame, |_| if rng.random() { Occupancy::Free } else { Occupancy::Occupied });
    let mut snapshot = MapChange::new(Default::default(), frame, true);
    snapshot.tiles = Tiles::all(&frame).iter().map(|(_, window)| Tile::cut(&map, window)).collect();
    (map, snapshot)
}

fn round_scan(at: Point, ranges_m: Vec<f32>) -> LaserScan {
    let step_rad = std::f64::consts::TAU / ranges_m.len() as f64;
    LaserScan::new(Pose::new(at.x, at.y, 0.0), 0.0, step_rad as _, 12.0, ranges_m).unwrap()
}

/// It has told of the floor around `HERE`, and has then scanned clutter all over the site for an hour.
async fn vehicle_with_backlog(gate: &Gate, services: Services) -> Vehicle {
    let mut config = VehicleConfig::new("a", frame());
    config.plain_fusion = true;
    let vehicle = Vehicle::new(config, services).unwrap();
    gate.set(good_link());
    vehicle.observe(&round_scan(HERE, vec![4.0; 720]));
    vehicle.sync().await.unwrap();
    gate.set(None);
    let mut rng = rand_pcg::Pcg64::seed_from_u64(18);
    for _ in 2..BACKLOG_SCANS {
        let at = Point::new(rng.random_range(20.0..100.0), rng.random_range(0.0..60.0));
        vehicle.observe(&round_scan(at, (0..30).map(|_| rng.random_range(1.0..8.0)).collect()));
        sleep(Duration::from_secs(1)).await;
    }
    vehicle.observe(&round_scan(THERE, vec![1.5; 90]));
    vehicle
}

/// Brings the link up for five seconds in every fifteen, until the result is dropped.
fn flicker(gate: &Gate, link: Option<Link>) -> JoinSet<()> {
    let gate = gate.clone();
    JoinSet::from_iter([async move {
        loop {
            gate.set(link);
            sleep(Duration::from_secs(5)).await;
            gate.set(None);
            sleep(Duration::from_secs(10)).await;
        }
    }])
}

async fn sync_within(vehicle: &Vehicle, limit_s: u64) {
    let attempts = async {
        while vehicle.sync().await.is_err() {
            sleep(Duration::from_millis(250)).await;
        }
    };
    timeout(Duration::from_secs(limit_s), attempts).await.expect("the sync gets through");
}

async fn assert_delivered(vehicle: &Vehicle, operator: &Connection) {
    assert_eq!(
        (operator.fleet().await.unwrap()[0].readings, vehicle.undelivered()),
        (BACKLOG_SCANS, 0)
    );
    let master = operator.map().await.unwrap();
    assert!(vehicle.with_map(|local| local.map() == master.map()));
}

#[tokio::test(start_paused = true)]
async fn an_import_takes_as_long_as_its_bytes_flow_and_fails_soon_after_they_stop() {
    let testbed = Testbed::start(&yard_scenario()).await.unwrap();
    let (gate, services) = testbed.gated().unwrap();
    let (map, snapshot) = noise(Frame::new(2000, 2000, 0.1, Pose::default()).unwrap());
    gate.set(link(32e3, 0.05));
    let started = Instant::now();
    services.coordination.import_map(snapshot.clone()).await.unwrap();
    assert!(started.elapsed() > Duration::from_secs(15));
    assert!(*services.coordination.map().await.unwrap().map() == map);

    gate.set(link(1.0, 0.05));
    let import = timeout(Duration::from_secs(10), services.coordination.import_map(snapshot));
    assert!(import.await.unwrap().unwrap_err().to_string().contains("nothing has come"));
}

#[tokio::test(start_paused = true)]
async fn an_hours_backlog_drains_at_8_kb_a_second_behind_the_pose_and_a_route() {
    let testbed = Testbed::start(&yard_scenario()).await.unwrap();
    let operator = testbed.wired().unwrap().coordination;
    let (gate, services) = testbed.gated().unwrap();
    let vehicle = vehicle_with_backlog(&gate, services).await;
    let mut autopilot = Autopilot::new(vehicle.clone(), AutopilotConfig::default()).unwrap();
    autopilot.assign(Task::Trip(vec![Query::new(THERE, HERE)], Rules::default()));

    gate.set(link(8e3, 2.0));
    let (started, bytes_before) = (Instant::now(), gate.traffic().bytes_up);
    let (mut pose_s, mut route_s, mut longest_silence_s) = (None, None, 0.0_f64);
    while autopilot.syncs() == 0 {
        let time_s = started.elapsed().as_secs_f64();
        assert!(time_s < 600.0, "the backlog does not drain");
        autopilot.step(&Senses::new(time_s, THERE)).unwrap();
        let seen = operator.fleet().await.unwrap().remove(0);
        if seen.pose.unwrap().x_m == THERE.x {
            pose_s.get_or_insert(time_s);
            longest_silence_s = longest_silence_s.max(seen.silent_s);
        }
        if autopilot.pilot().route().is_some() {
            route_s.get_or_insert(time_s);
        }
        sleep(Duration::from_millis(250)).await;
    }
    let (bytes, took_s) = (gate.traffic().bytes_up - bytes_before, started.elapsed().as_secs_f64());
    println!(
        "{bytes} bytes in {took_s} s; pose {pose_s:?}, route {route_s:?}, silence {longest_silence_s}"
    );
    assert!(bytes > 400_000);
    assert!(pose_s.unwrap() < 6.0 && route_s.unwrap() < 15.0 && longest_silence_s < 15.0);
    assert_delivered(&vehicle, &operator).await;
}

#[tokio::test(start_paused = true)]
async fn an_hours_backlog_drains_through_links_that_last_five_seconds() {
    for delay_s in [0.02, 1.0] {
        let testbed = Testbed::start(&yard_scenario()).await.unwrap();
        let (gate, services) = testbed.gated().unwrap();
        let vehicle = vehicle_with_backlog(&gate, services).await;
        let (started, _flicker) = (Instant::now(), flicker(&gate, link(8e3, delay_s)));
        sync_within(&vehicle, 3600).await;
        println!("{:?} with a delay of {delay_s} s", started.elapsed());
        assert_delivered(&vehicle, &testbed.wired().unwrap().coordination).await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_map_that_no_link_can_carry_whole_comes_down_in_parts() {
    for plain_fusion in [false, true] {
        let testbed = Testbed::start(&yard_scenario()).await.unwrap();
        let (map, snapshot) = noise(frame());
        testbed.wired().unwrap().coordination.import_map(snapshot).await.unwrap();
        let (gate, services) = testbed.gated().unwrap();
        let mut config = VehicleConfig::new("a", frame());
        config.plain_fusion = plain_fusion;
        let vehicle = Vehicle::new(config, services).unwrap();

        let _flicker = flicker(&gate, link(8e3, 0.1));
        sync_within(&vehicle, 600).await;
        assert!(gate.traffic().bytes_down > 2 * 5 * 8000);
        assert!(vehicle.with_map(|local| *local.map() == map));
    }
}

#[tokio::test]
async fn a_name_that_is_slow_to_resolve_connects() {
    let running = coordination(Coordination::default()).await;
    let address = running.address;
    let mut transport = Transport::default();
    transport.resolver = Some(Arc::new(move |_, _| {
        Box::pin(async move {
            sleep(Duration::from_millis(2500)).await;
            Ok(vec![address])
        })
    }));
    let connection = Connection::open_with("slow.invalid:50051", &transport).unwrap();
    assert_eq!(connection.fleet().await.unwrap(), []);
}
