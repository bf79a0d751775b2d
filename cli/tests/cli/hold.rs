//! `radioway hold`

use radioway_client::{Services, Vehicle, VehicleConfig};
use radioway_grid::{LaserScan, Occupancy, Point, Pose};
use radioway_traffic::{Control, Report};

use crate::sandbox::Sandbox;

#[tokio::test(flavor = "multi_thread")]
async fn a_held_vehicle_is_paused_and_changes_no_cell_until_it_is_trusted() {
    let sandbox = Sandbox::new();
    let start = || sandbox.serve("all --map yard.yaml --plain-fusion --data-dir data");
    let server = start();
    let frame = *server.connect().map().await.unwrap().map().frame();
    let mut config = VehicleConfig::new("a", frame);
    config.plain_fusion = true;
    let vehicle = Vehicle::new(config, Services::all_at(server.connect())).unwrap();
    vehicle.sync().await.unwrap();
    let mut report = Report::default();
    report.control = Some(Control::Grants);
    report.speed_mps = 1.0;
    report.offline_speed_mps = 1.0;
    server.connect().report_progress("a", &report).await.unwrap();
    let maps_an_obstacle_at = async |y| {
        let pose = Pose::new(2.05, y, 0.0);
        vehicle.observe(&LaserScan::new(pose, 0.0, 0.0, 12.0, vec![3.0]).unwrap());
        vehicle.sync().await.unwrap();
        server.connect().map().await.unwrap().map().at(Point::new(5.05, y))
            == Some(Occupancy::Occupied)
    };
    let command = |words: &str| sandbox.run(&format!("{words} --connect {}", server.url));

    command("hold b").assert_refused("\"b\" is not registered");
    assert_eq!(command("hold a").code, 0);
    assert!(!maps_an_obstacle_at(1.05).await && vehicle.is_suspect());
    assert_eq!(command("trust a").code, 0);
    assert!(maps_an_obstacle_at(2.05).await && !vehicle.is_suspect());
    assert!(server.connect().fleet().await.unwrap()[0].paused);

    assert_eq!(command("hold a").code, 0);
    drop(server);
    let server = start();
    assert!(server.connect().fleet().await.unwrap()[0].held);
    assert_eq!(sandbox.run(&format!("hold a --end --connect {}", server.url)).code, 0);
    assert!(!server.connect().fleet().await.unwrap()[0].suspect);
}
