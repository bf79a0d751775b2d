//! What a start, an import and the vehicles' ids may change in a stored site.

use radioway_client::Services;
use radioway_formats::write_map;
use radioway_grid::{Frame, Grid, Occupancy, Pose};
use radioway_tests::vehicle;

use crate::sandbox::{Sandbox, Served};
use crate::security::get;

async fn access_points(served: &Served) -> usize {
    served.connect().map().await.unwrap().access_points().len()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_refused_start_or_another_sites_files_leave_the_access_points_alone() {
    let sandbox = Sandbox::new();
    drop(sandbox.serve("coordination --data-dir data --map yard.yaml --aps aps.csv"));
    sandbox.write("one.csv", "id,x,y,range_m\nonly,1,1,4\n");
    let shed = Grid::filled(Frame::new(30, 30, 0.1, Pose::default()).unwrap(), Occupancy::Free);
    write_map(&sandbox.path("shed.yaml"), &shed).unwrap();
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();

    let free = "--listen 127.0.0.1:0";
    for (flags, fault) in [
        (format!("{free} --fusion majority"), "last-observation"),
        (format!("{free} --keepout missing.yaml"), "missing.yaml"),
        (format!("{free} --offload ftp://node"), "ftp://node"),
        (format!("--listen {}", taken.local_addr().unwrap()), "cannot listen"),
    ] {
        sandbox
            .run(&format!("serve all --data-dir data --aps one.csv {flags}"))
            .assert_refused(fault);
    }
    let served = sandbox.serve("coordination --data-dir data --map shed.yaml --aps one.csv");
    assert_eq!(access_points(&served).await, 2);
    assert!(served.log().contains("neither it nor its access points are used"));
    assert_eq!(
        access_points(&sandbox.serve("coordination --data-dir data --aps one.csv")).await,
        1
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn importing_a_backup_without_access_points_keeps_those_that_are_there() {
    let sandbox = Sandbox::new();
    let bare = sandbox.serve("coordination --map yard.yaml");
    assert_eq!(sandbox.run(&format!("map export --connect {} --out backup", bare.url)).code, 0);
    let served = sandbox.serve("coordination --map yard.yaml --aps aps.csv");
    let import = sandbox.run(&format!("map import backup --connect {}", served.url));
    assert!(import.code == 0 && !import.stdout.contains("0 access points"), "{}", import.stdout);
    assert_eq!(access_points(&served).await, 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_shared_id_shows_but_a_reboot_does_not_and_a_retired_vehicle_stays_away() {
    let sandbox = Sandbox::new();
    let served = sandbox.serve("coordination --data-dir data");
    let status = || sandbox.run(&format!("status --connect {}", served.url)).stdout;
    let [first, second, other] =
        ["twin", "twin", "other"].map(|id| vehicle(id, Services::all_at(served.connect())));
    for vehicle in [&other, &first, &first, &second, &second] {
        vehicle.sync().await.unwrap();
    }
    assert!(!status().contains("ID SHARED"));
    for vehicle in [&first, &second, &first] {
        vehicle.sync().await.unwrap();
    }
    assert_eq!(status().matches("ID SHARED").count(), 1);
    assert!(get(&served.connect(), "/metrics").await.1.contains("radioway_shared_vehicle_ids 1.0"));

    let retire = format!("retire twin --connect {}", served.url);
    assert_eq!(sandbox.run(&retire).code, 0);
    sandbox.run(&retire).assert_refused("twin");
    assert!(served.log().contains("two running vehicles"));
    let fleet = sandbox.serve("coordination --data-dir data").connect().fleet().await.unwrap();
    assert_eq!(Vec::from_iter(fleet.iter().map(|state| &state.vehicle_id)), ["other"]);
}
