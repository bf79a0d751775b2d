//! A vehicle whose pose is wrong.

use radioway_grid::{Occupancy, OccupancyGrid, Point, Pose};
use radioway_tests::is_thorough;

use super::site::{CLIENTS, Client, Site};
use super::{depot, places, warehouse};

/// What a vehicle did while its pose was wrong.
#[derive(Debug)]
struct Damage {
    was_caught: bool,
    cells: usize,
}

/// One vehicle that is off by `error` for so many syncs, and then right again.
async fn lose_pose(site: &mut Site, error: Pose, syncs: usize) -> Damage {
    site.run(1).await;
    site.fleet[0].lidar.pose_error = error;
    site.run(syncs).await;
    let was_caught = site.suspects().await == ["v0"];
    assert_eq!(site.fleet[0].is_suspect, was_caught);
    let cells = site.changes().await.iter().sum();

    site.fleet[0].lidar.pose_error = Pose::default();
    site.run(1).await;
    assert!(!was_caught || site.suspects().await.is_empty() && !site.fleet[0].is_suspect);
    Damage { was_caught, cells }
}

/// So many metres, and six degrees for each.
fn error_of(metres: f64) -> Pose {
    Pose::new(0.8 * metres, 0.6 * metres, (6.0 * metres).to_radians())
}

async fn site_with(map: &OccupancyGrid, client: Client, place: Point) -> Site {
    let mut site = Site::new(map).await;
    site.add(client, place).await;
    site
}

async fn assert_a_lost_vehicle_does_no_harm(map: &OccupancyGrid) {
    let (count, syncs, routes) = if is_thorough() { (10, 20, 40) } else { (2, 3, 4) };
    for client in CLIENTS {
        for place in places(map, count, 2) {
            let mut site = site_with(map, client, place).await;
            let damage = lose_pose(&mut site, error_of(1.0), syncs).await;
            assert!(damage.was_caught && damage.cells < 200, "{client:?} at {place}: {damage:?}");
            for ends in places(map, 2 * routes, 3).chunks(2) {
                let route = site.route(ends[0], ends[1]).await.unwrap();
                assert!(route.path.iter().all(|&point| map.at(point) == Some(Occupancy::Free)));
            }
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_lost_vehicle_is_held_out_and_trusted_again_by_itself() {
    assert_a_lost_vehicle_does_no_harm(&warehouse()).await;
}

#[tokio::test(start_paused = true)]
#[ignore = "needs RADIOWAY_TEST_DATA"]
async fn a_lost_vehicle_does_no_harm_to_a_real_map() {
    assert_a_lost_vehicle_does_no_harm(&depot()).await;
}

#[tokio::test(start_paused = true)]
#[ignore = "needs RADIOWAY_TEST_DATA"]
async fn no_size_of_error_does_much_harm() {
    let map = depot();
    let (count, syncs) = if is_thorough() { (10, 20) } else { (1, 3) };
    let shifts = [0.1, 0.2, 0.3, 0.5, 1.0, 3.0].map(|m| Pose::new(0.8 * m, 0.6 * m, 0.0));
    let turns =
        [1.0, 2.0, 3.0, 6.0, 90.0].map(|degrees: f64| Pose::new(0.0, 0.0, degrees.to_radians()));
    for error in
        shifts.into_iter().chain(turns).chain([0.2, 0.3, 1.0, 5.0, -5.0, 10.0].map(error_of))
    {
        let mut damages = Vec::new();
        for place in places(&map, count, 2) {
            let mut site = site_with(&map, Client::Raw, place).await;
            damages.push(lose_pose(&mut site, error, syncs).await);
        }
        let caught = damages.iter().filter(|damage| damage.was_caught).count();
        let most_cells = damages.iter().map(|damage| damage.cells).max().unwrap();
        let metres = error.position.distance(Point::default());
        let degrees = error.yaw.to_degrees();
        println!(
            "{metres:.1} m, {degrees:.1} degrees: {caught} of {count} caught, at most {most_cells} cells"
        );
        assert!(most_cells < 200, "{error:?}: {damages:?}");
    }
}

/// Just outside the building, every beam that comes in crosses the same few cells of its wall. Further out,
/// little of the scan is on the map at all.
#[tokio::test(start_paused = true)]
#[ignore = "needs RADIOWAY_TEST_DATA"]
async fn a_pose_outside_the_building_is_caught() {
    for client in CLIENTS {
        for (x, y, metres) in [(20.875, 12.425, 5.0), (11.875, 1.025, -5.0)] {
            let mut site = site_with(&depot(), client, Point::new(x, y)).await;
            let damage = lose_pose(&mut site, error_of(metres), 2).await;
            assert!(damage.was_caught && damage.cells == 0, "{client:?} at {x}: {damage:?}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn two_lost_vehicles_do_not_speak_for_each_other() {
    for client in CLIENTS {
        let mut site = site_with(&warehouse(), client, Point::new(20.0, 14.8)).await;
        site.add(client, Point::new(25.5, 15.0)).await;
        site.fleet[0].lidar.pose_error = error_of(1.0);
        site.fleet[1].lidar.pose_error = error_of(-0.7);
        site.run(4).await;
        assert_eq!(site.suspects().await, ["v0", "v1"], "{client:?}");
        assert_eq!(site.changes().await, [0, 0], "{client:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn two_vehicles_with_the_same_error_do_not_speak_for_each_other() {
    for client in CLIENTS {
        let mut site = site_with(&warehouse(), client, Point::new(20.0, 14.8)).await;
        site.add(client, Point::new(21.0, 15.0)).await;
        site.fleet.iter_mut().for_each(|it| it.lidar.pose_error = Pose::new(0.8, 0.6, 0.0));
        site.run(4).await;
        assert_eq!(site.suspects().await, ["v0", "v1"], "{client:?}");
        assert_eq!(site.changes().await, [0, 0], "{client:?}");
    }
}
