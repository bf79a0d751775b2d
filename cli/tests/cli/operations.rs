//! What an operator sees: status, probes, metrics and logs.

use std::io::{Read, Write};

use radioway_client::{Connection, Services, Trace, Vehicle, VehicleConfig};
use radioway_formats::write_map;
use radioway_grid::{Point, Pose};
use radioway_sim::Scenario;
use radioway_tests::{Cable, NoisyLidar, Scene, eventually};
use serde_json::Value;

use crate::sandbox::{Sandbox, Served};
use crate::security::get;

async fn vehicle(id: &str, coordination: &Served, navigation: &Served) -> Vehicle {
    let frame = *coordination.connect().map().await.unwrap().map().frame();
    let services = Services::new(coordination.connect(), navigation.connect(), Vec::new());
    Vehicle::new(VehicleConfig::new(id, frame), services).unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn status_probes_and_metrics_follow_an_outage() {
    let (sandbox, cable) = (Sandbox::new(), Cable::new().await);
    let navigation = sandbox.serve(&format!("navigation --coordination {}", cable.address));
    let code = async |connection: Connection, path| get(&connection, path).await.0;
    assert_eq!(
        [code(navigation.connect(), "/livez").await, code(navigation.connect(), "/readyz").await],
        [200, 503]
    );
    assert_eq!(sandbox.run(&format!("status --health --connect {}", navigation.url)).code, 1);

    let coordination = sandbox.serve("coordination --map yard.yaml --aps aps.csv --data-dir data");
    cable.lead_to(coordination.address);
    eventually(async || code(navigation.connect(), "/readyz").await == 200).await;
    vehicle("fork\"lift", &coordination, &navigation).await.sync().await.unwrap();
    let status = format!("status --connect {},{}", coordination.url, navigation.url);
    let seen = &sandbox.run(&format!("{status} --json")).json(0)[0];
    assert_eq!(
        (&seen["map"]["access_points"], &seen["vehicles"][0]["id"]),
        (&2.into(), &"fork\"lift".into())
    );
    let metrics = get(&coordination.connect(), "/metrics").await.1;
    let uploads = r#"radioway_grpc_calls_total{method="radioway.v1.CoordinationService/SyncMap",code="Ok"} 1"#;
    for line in [uploads, "radioway_vehicles 1.0", "radioway_store_up 1.0"] {
        assert!(metrics.lines().any(|found| found == line), "{line} in {metrics}");
    }

    drop(coordination);
    eventually(async || sandbox.run(&status).stdout.contains("cut off from coordination")).await;
    assert_eq!(sandbox.run(&status).code, 1);
    assert_eq!(code(navigation.connect(), "/readyz").await, 200, "it plans on its last map");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_suspect_vehicle_shows_outlasts_a_restart_and_can_be_trusted() {
    let sandbox = Sandbox::new();
    let map = Scenario::built_in("warehouse").unwrap().map;
    write_map(&sandbox.path("warehouse.yaml"), &map).unwrap();
    let serve = || sandbox.serve("coordination --map warehouse.yaml --data-dir data");
    let coordination = serve();
    let lost = vehicle("lost", &coordination, &coordination).await;
    lost.sync().await.unwrap();
    let position = Point::new(20.0, 14.8);
    let mut lidar = NoisyLidar::new(1);
    lidar.pose_error = Pose::new(0.8, 0.6, 0.1);
    lost.observe(&lidar.scan(position, &Scene::of(&map).ranges_m(position)));
    lost.sync().await.unwrap();
    assert!(lost.is_suspect());

    drop(coordination);
    let coordination = serve();
    let connect = format!("--connect {}", coordination.url);
    for is_suspect in [true, false] {
        let seen = &sandbox.run(&format!("status {connect} --json")).json(0)[0];
        assert_eq!(seen["vehicles"][0]["suspect"], is_suspect);
        assert_eq!(
            sandbox.run(&format!("status {connect}")).stdout.contains("SUSPECT"),
            is_suspect
        );
        let gauge = format!("radioway_suspect_vehicles {}.0", u8::from(is_suspect));
        assert!(get(&coordination.connect(), "/metrics").await.1.contains(&gauge));
        assert_eq!(sandbox.run(&format!("trust lost {connect}")).code, 0);
    }
    sandbox.run(&format!("trust nobody {connect}")).assert_refused("nobody");
}

#[tokio::test(flavor = "multi_thread")]
async fn json_logs_carry_a_trace_from_the_vehicle_through_navigation_to_coordination() {
    let sandbox = Sandbox::new();
    let serve = |arguments: &str| {
        let mut command = sandbox.command(&format!("serve {arguments} --log-format json"));
        command.env("RUST_LOG", "info,radioway_runtime=debug");
        Served::start(command)
    };
    let coordination = serve("coordination --map yard.yaml");
    let navigation = serve(&format!("navigation --coordination {}", coordination.url));
    let (vehicle, trace) = (vehicle("a", &coordination, &navigation).await, Trace::random());
    vehicle.sync().await.unwrap();
    trace.scope(vehicle.next_waypoint(Point::new(-5.0, 0.0))).await.unwrap();

    let calls_within = |log: &str, id: &dyn Fn(&[Value]) -> Value| -> Vec<String> {
        let spans: Vec<_> = log
            .lines()
            .map(|line| serde_json::from_str::<Value>(line).unwrap()["span"].take())
            .collect();
        let within = spans.iter().filter(|span| span["trace_id"] == id(&spans));
        within
            .map(|span| span["method"].as_str().unwrap().rsplit('/').next().unwrap().into())
            .collect()
    };
    let (navigation, coordination) = (navigation.log(), coordination.log());
    assert_eq!(calls_within(&navigation, &|_| trace.id().into()), ["NextWaypoint", "GetKeepOut"]);
    assert_eq!(calls_within(&coordination, &|_| trace.id().into()), ["ListClaims", "ClaimTarget"]);
    let of_sync = |spans: &[Value]| {
        let registers = |span: &&Value| {
            span["method"].as_str().is_some_and(|method| method.ends_with("RegisterVehicle"))
        };
        spans.iter().find(registers).unwrap()["trace_id"].clone()
    };
    assert_eq!(calls_within(&coordination, &of_sync), ["RegisterVehicle", "GetMapPart", "SyncMap"]);
}

#[test]
fn plain_http_reaches_the_probes_and_no_rpc() {
    let server = Sandbox::new().serve("coordination");
    let ask = |request: &str| {
        let (mut stream, mut answer) =
            (std::net::TcpStream::connect(server.address).unwrap(), String::new());
        let rest = "host: localhost\r\nconnection: close\r\ncontent-type: application/grpc\r\ncontent-length: 5\r\n\r\n\0\0\0\0\0";
        stream.write_all(format!("{request} HTTP/1.1\r\n{rest}").as_bytes()).unwrap();
        stream.read_to_string(&mut answer).unwrap();
        answer[9..12].to_owned()
    };
    assert_eq!(
        [ask("GET /readyz"), ask("POST /radioway.v1.CoordinationService/GetFleet")],
        ["200", "404"]
    );
}
