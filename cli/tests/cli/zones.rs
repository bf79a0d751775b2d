//! `radioway zone`, and where its zones go.

use radioway_client::{Services, Vehicle, VehicleConfig};
use radioway_grid::{Occupancy, Point};
use radioway_planner::{Query, Rules};
use serde_json::json;

use crate::sandbox::{Sandbox, Served};

const CLOSE_THE_GAP: &str = "zone add gap --corner -1,2 --corner 1,5";
const SLOW_THE_EAST: &str =
    "zone add east --corner 2,-5 --corner 10,-5 --corner 10,5 --corner 2,5 --speed 25";

#[track_caller]
fn run(sandbox: &Sandbox, server: &Served, arguments: &str) {
    let output = sandbox.run(&format!("{arguments} --connect {}", server.url));
    assert_eq!(output.code, 0, "{}", output.stderr);
}

fn listed(sandbox: &Sandbox, server: &Served) -> serde_json::Value {
    sandbox.run(&format!("zone list --json --connect {}", server.url)).json(0)[0]["zones"].clone()
}

#[tokio::test(flavor = "multi_thread")]
async fn zones_reach_navigation_and_a_vehicle_with_its_next_sync() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve("all --map yard.yaml");
    let frame = *server.connect().map().await.unwrap().map().frame();
    let vehicle =
        Vehicle::new(VehicleConfig::new("a", frame), Services::all_at(server.connect())).unwrap();
    let plan = async |from_x, to_x| {
        vehicle.sync().await.unwrap();
        let query = Query::new(Point::new(from_x, 0.0), Point::new(to_x, 0.0));
        vehicle.plan_route(query, Rules::default()).await
    };
    let fits_in_the_gap = || vehicle.with_map(|local| local.drivable().at(Point::new(0.0, 3.5)));
    assert!((plan(3.0, 8.0).await.unwrap().duration_s - 5.0).abs() < 1e-3);
    assert_eq!(fits_in_the_gap(), Some(true));

    run(&sandbox, &server, CLOSE_THE_GAP);
    run(&sandbox, &server, SLOW_THE_EAST);
    assert!((plan(3.0, 8.0).await.unwrap().duration_s - 20.0).abs() < 1e-3);
    assert!(plan(-5.0, 5.0).await.is_err());
    assert_eq!(fits_in_the_gap(), Some(false));
    assert_eq!(
        vehicle.zones().unwrap().speed_mask.as_ref().unwrap().at(Point::new(5.0, 0.0)),
        Some(75)
    );

    run(&sandbox, &server, "zone remove gap");
    assert!(plan(-5.0, 5.0).await.is_ok());
    assert_eq!(fits_in_the_gap(), Some(true));
    assert!(server.log().contains("asked to remove the zone \"gap\""));
}

#[test]
fn zones_outlast_a_kill_and_come_back_from_a_backup_and_as_masks() {
    let sandbox = Sandbox::new();
    let start = || sandbox.serve("all --map yard.yaml --data-dir data");
    let server = start();
    run(&sandbox, &server, CLOSE_THE_GAP);
    run(&sandbox, &server, SLOW_THE_EAST);
    let zones = listed(&sandbox, &server);
    assert_eq!(zones[0]["speed_percent"], 25);
    assert_eq!(zones[1]["corners"], json!([[-1.0, 2.0], [1.0, 2.0], [1.0, 5.0], [-1.0, 5.0]]));
    drop(server);
    let server = start();
    assert_eq!(listed(&sandbox, &server), zones);

    run(&sandbox, &server, "map export --out backup");
    let other = sandbox.serve("all");
    run(&sandbox, &other, "map import backup");
    assert_eq!(listed(&sandbox, &other), zones);

    run(&sandbox, &other, "zone export --out masks");
    let keep_out = radioway_formats::read_map(&sandbox.path("masks/keepout_mask.yaml")).unwrap();
    assert_eq!(
        keep_out.values().iter().filter(|&&cell| cell == Occupancy::Occupied).count(),
        20 * 30
    );
    let speeds = radioway_formats::read_speed_mask(&sandbox.path("masks/speed_mask.yaml")).unwrap();
    assert_eq!([1.9, 2.1].map(|x| speeds.at(Point::new(x, 0.0))), [Some(0), Some(75)]);
}

#[test]
fn a_zone_that_would_do_nothing_is_refused() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve("all --map yard.yaml");
    let zone = |arguments: &str| sandbox.run(&format!("zone {arguments} --connect {}", server.url));
    zone("add a --corner 1,1").assert_refused("--corner twice");
    zone("add a --corner 1,1 --corner 1,4").assert_refused("enclose nothing");
    zone("add a --corner 100,100 --corner 300,400")
        .assert_refused("lie off the map, which spans x -10.00 to 10.00 m");
    zone("add a --corner 1,1 --corner 2,2 --speed 0").assert_refused("--speed");
    zone("remove a").assert_refused("no zone \"a\"");
    assert_eq!(listed(&sandbox, &server), json!([]));
}
