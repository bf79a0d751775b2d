//! What really changes gets into the map, under all the noise.

use std::time::Duration;

use radioway_grid::Occupancy::{Free, Occupied};
use radioway_grid::{Occupancy, OccupancyGrid, Point, Pose, Window};
use radioway_proto::v1;

use super::site::{CLIENTS, Client, Site};
use super::{depot, fill, warehouse};

/// Whether the map has an obstacle within a cell of `point`.
fn has_obstacle_at(map: &OccupancyGrid, point: Point) -> bool {
    Window::around(map.frame().cell_of(point), 1).cells().any(|cell| map[cell] == Occupied)
}

/// A pallet of 1.2 x 0.8 m is put down with its near side `distance_m` east of the vehicle.
async fn assert_a_pallet_comes_and_goes(map: &OccupancyGrid, vehicle: Point, distance_m: f64) {
    let left = vehicle.x + distance_m;
    let pallet = [left, vehicle.y - 0.6, left + 0.8, vehicle.y + 0.6];
    for client in CLIENTS {
        let what = format!("{client:?}, {distance_m} m away");
        let mut site = Site::new(map).await;
        site.add(client, vehicle).await;
        site.run(1).await;

        fill(&mut site.scene.map, pallet, Occupied);
        site.run(2).await;
        let master = site.master().await;
        for step in -5..=5 {
            let point = Point::new(left + 0.01, vehicle.y + 0.1 * f64::from(step));
            assert!(has_obstacle_at(&master, point), "{what}: nothing at {point}");
        }

        fill(&mut site.scene.map, pallet, Free);
        site.run(2).await;
        assert_eq!(site.changes().await, [0, 0], "{what}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_pallet_that_comes_and_goes_is_right_within_two_syncs() {
    for distance_m in [1.0, 4.0, 8.0] {
        assert_a_pallet_comes_and_goes(&warehouse(), Point::new(18.0, 6.5), distance_m).await;
    }
}

#[tokio::test(start_paused = true)]
#[ignore = "needs RADIOWAY_TEST_DATA"]
async fn a_pallet_that_comes_and_goes_is_right_on_a_real_map() {
    let map = depot();
    let origin = map.frame().centre(Default::default());
    for distance_m in [1.0, 4.0, 8.0] {
        let vehicle = Point::new(origin.x + 2.0, origin.y + 7.8);
        assert_a_pallet_comes_and_goes(&map, vehicle, distance_m).await;
    }
}

#[tokio::test(start_paused = true)]
async fn a_surveyed_pallet_that_has_gone_is_cleared_within_two_syncs() {
    for client in CLIENTS {
        let mut site = Site::new(&warehouse()).await;
        site.add(client, Point::new(18.0, 5.0)).await;
        fill(&mut site.scene.map, [14.0, 3.0, 15.2, 5.4], Free);
        site.run(2).await;
        assert!(site.master().await == site.scene.map, "{client:?}: {:?}", site.changes().await);
    }
}

#[tokio::test(start_paused = true)]
async fn a_vehicle_sees_a_passer_by_at_once_and_the_fleet_never_does() {
    let mut site = Site::new(&warehouse()).await;
    site.add(Client::Rust, Point::new(18.0, 6.5)).await;
    site.add(Client::Raw, Point::new(18.0, 8.0)).await;
    let vehicle = site.fleet[0].vehicle.clone().unwrap();
    for step in 0..24 {
        let walker = Point::new(20.0, 3.5 + 0.25 * f64::from(step));
        site.scene.discs.push(walker);
        site.scan().await;
        site.scene.discs.pop();
        assert!(!vehicle.with_map(|local| local.drivable().at(walker.moved(0.0, -0.3)).unwrap()));
        site.sync().await;
        assert_eq!(site.changes().await, [0, 0]);
    }
    site.run(1).await;
    assert_eq!(vehicle.with_map(|local| local.drivable().at(Point::new(20.0, 9.0))), Some(true));
}

#[tokio::test(start_paused = true)]
async fn a_vehicle_that_was_drawn_while_it_stood_unheard_leaves_no_cell_behind() {
    let mut site = Site::new(&warehouse()).await;
    site.add(Client::Rust, Point::new(18.0, 6.5)).await;
    site.add(Client::Rust, Point::new(20.0, 9.0)).await;
    site.run(1).await;
    let mut scan_from = async |y: f64| {
        site.fleet[1].position.y = y;
        site.scene.discs[1].y = y;
        site.scan().await;
    };
    for _ in 0..20 {
        scan_from(6.5).await;
    }
    // The other's lidar stops as this one leaves, so only this one can put the map right.
    let watcher = site.fleet.remove(0);
    watcher.vehicle.unwrap().sync().await.unwrap();
    assert_ne!(site.changes().await, [0, 0]);
    site.fleet[0].position.y = 7.5;
    site.scene.discs[1].y = 7.5;
    site.scan().await;
    site.sync().await;
    assert_eq!(site.changes().await, [0, 0]);
}

/// The warehouse, with its western racks moved 1.5 m to the north.
async fn rearranged() -> Site {
    let mut site = Site::new(&warehouse()).await;
    for y in [12.0, 16.5, 21.0] {
        fill(&mut site.scene.map, [16.0, y, 24.0, y + 1.2], Free);
        fill(&mut site.scene.map, [16.0, y + 1.5, 24.0, y + 2.7], Occupied);
    }
    site
}

async fn shows_the_moved_rack(site: &Site) -> bool {
    let master = site.master().await;
    has_obstacle_at(&master, Point::new(20.0, 18.05))
        && master.at(Point::new(20.0, 17.0)) == Some(Free)
}

#[tokio::test(start_paused = true)]
async fn a_rearranged_site_gets_through_when_two_vehicles_see_it_or_an_operator_says_so() {
    for client in CLIENTS {
        for has_witness in [true, false] {
            let what = format!("{client:?}, witness {has_witness}");
            let mut site = rearranged().await;
            site.add(client, Point::new(19.0, 15.6)).await;
            site.run(3).await;
            assert_eq!(site.suspects().await, ["v0"], "{what}");
            assert_eq!(site.changes().await, [0, 0], "{what}");

            if has_witness {
                site.add(client, Point::new(21.0, 15.6)).await;
            } else {
                site.coordination.trust_vehicle("v0", 10.0).await.unwrap();
            }
            site.run(3).await;
            assert!(shows_the_moved_rack(&site).await, "{what}");
            site.run(12).await;
            assert!(site.suspects().await.is_empty() && !site.fleet[0].is_suspect, "{what}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_check_scan_is_judged_unless_its_cells_only_confirm_the_map() {
    let mut site = Site::new(&warehouse()).await;
    let position = Point::new(18.0, 6.5);
    let wall = site.surveyed.values().iter().position(|&state| state == Occupied).unwrap() as u32;
    let floor =
        site.surveyed.frame().index_of(site.surveyed.frame().cell_of(position)).unwrap() as u32;
    for (occupied_runs, readings, is_judged) in [
        (vec![wall, 1], 1, false),
        (vec![wall, 1], 0, true),
        (vec![floor + 30, 1], 1, true),
        (vec![], 1, true),
    ] {
        site.add(Client::Raw, position).await;
        site.scene.discs.clear();
        let member = site.fleet.last_mut().unwrap();
        member.lidar.pose_error = Pose::new(1.0, 0.0, 0.1);
        let scan = member.lidar.scan(position, &site.scene.ranges_m(position));
        let cells = v1::ObservedCells { free_runs: vec![floor, 1], occupied_runs };
        let content = Some(v1::observation::Content::Cells(cells));
        let request = v1::UploadObservationsRequest {
            vehicle_id: member.id.clone(),
            sequence: 1,
            readings: Some(readings),
            observations: vec![v1::Observation { age_s: 0.0, content }],
            check_scan: Some((&scan).into()),
            ..Default::default()
        };
        let answer = site.coordination.coordination().upload_observations(request).await.unwrap();
        assert_eq!(answer.get_ref().cells_held_out, is_judged, "{}", member.id);
        // Otherwise the next vehicle would have a witness.
        tokio::time::advance(Duration::from_secs(60)).await;
    }
}

#[tokio::test(start_paused = true)]
async fn cells_that_a_program_uploads_take_effect_at_once() {
    let site = Site::new(&warehouse()).await;
    site.coordination.register_vehicle("editor", *site.surveyed.frame()).await.unwrap();
    let cells = v1::ObservedCells { free_runs: vec![0, 3], occupied_runs: vec![24_100, 2] };
    let content = Some(v1::observation::Content::Cells(cells));
    let request = v1::UploadObservationsRequest {
        vehicle_id: "editor".into(),
        sequence: 1,
        observations: vec![v1::Observation { age_s: 0.0, content }],
        ..Default::default()
    };
    site.coordination.coordination().upload_observations(request).await.unwrap();
    assert_eq!(site.changes().await, [3, 2]);
    assert_eq!(site.master().await.values()[24_100], Occupancy::Occupied);
}
