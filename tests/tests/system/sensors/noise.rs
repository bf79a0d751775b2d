//! Nothing changes in the site, so nothing should in its map.

use radioway_grid::{Occupancy, OccupancyGrid, Point, Tiles};
use radioway_tests::is_thorough;

use super::site::{CLIENTS, Client, Site};
use super::{depot, fill, places, warehouse};

/// The share of the wall cells that the fleet erases, and the largest share of the tiles that change
/// from one sync to the next. A wall cell is an occupied one beside a free one.
async fn wear(site: &mut Site, syncs: usize) -> [f64; 2] {
    let frame = *site.surveyed.frame();
    let mut most_tiles = 0;
    for _ in 0..syncs {
        let since = site.coordination.map().await.unwrap().version();
        site.run(1).await;
        let change = site.coordination.map_change(Some(since)).await.unwrap();
        most_tiles = most_tiles.max(change.tiles.len());
    }
    let surveyed = &site.surveyed;
    let is_wall = |cell: &radioway_grid::Cell| {
        let is_free = |side| surveyed.get(side) == Some(Occupancy::Free);
        surveyed[*cell] == Occupancy::Occupied && cell.sides().into_iter().any(is_free)
    };
    let walls: Vec<_> = frame.window().cells().filter(is_wall).collect();
    let master = site.master().await;
    let erased = walls.iter().filter(|&&cell| master[cell] != Occupancy::Occupied).count();
    let tiles = Tiles::all(&frame).iter().count();
    [erased as f64 / walls.len() as f64, most_tiles as f64 / tiles as f64]
}

async fn assert_a_standing_fleet_leaves_the_map_alone(map: &OccupancyGrid) {
    let (vehicles, syncs) = if is_thorough() { (40, 20) } else { (8, 3) };
    for (client, is_plain) in [(Client::Raw, true), (Client::Raw, false), (Client::Rust, false)] {
        let mut site = Site::with(map, |settings| settings.plain_fusion = is_plain).await;
        for place in places(map, vehicles, 1) {
            site.add(client, place).await;
        }
        // A vehicle is an obstacle to the others until it has said where it is.
        site.scan().await;
        site.sync().await;
        site.sync().await;
        let [erased, tiles] = wear(&mut site, syncs).await;
        let [freed, marked] = site.changes().await;
        println!(
            "{client:?}, plain {is_plain}: {erased:.4} of walls, {tiles:.4} of tiles, {freed} freed, {marked} marked"
        );
        assert_eq!([erased > 0.02, tiles > 0.05], [is_plain; 2], "{client:?}");
        assert!(site.suspects().await.is_empty());
    }
}

#[tokio::test(start_paused = true)]
async fn a_standing_fleet_leaves_the_map_alone() {
    assert_a_standing_fleet_leaves_the_map_alone(&warehouse()).await;
}

#[tokio::test(start_paused = true)]
#[ignore = "needs RADIOWAY_TEST_DATA"]
async fn a_standing_fleet_leaves_a_real_map_alone() {
    assert_a_standing_fleet_leaves_the_map_alone(&depot()).await;
}

#[tokio::test(start_paused = true)]
async fn vehicles_that_see_each_other_get_their_routes_and_leave_no_cell_behind() {
    for client in CLIENTS {
        let mut site = Site::new(&warehouse()).await;
        site.add(client, Point::new(18.0, 6.0)).await;
        site.add(client, Point::new(19.5, 6.5)).await;
        for _ in 0..5 {
            site.run(1).await;
            for member in &site.fleet {
                let route = site.route(member.position, Point::new(40.0, 20.0)).await;
                assert!(route.is_ok(), "{client:?}, {}: {route:?}", member.id);
            }
            assert_eq!(site.changes().await, [0, 0], "{client:?}");
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_vehicle_that_was_seen_during_an_outage_is_no_obstacle() {
    let mut site = Site::new(&warehouse()).await;
    site.add(Client::Rust, Point::new(18.0, 6.0)).await;
    site.add(Client::Raw, Point::new(22.0, 6.5)).await;
    // The second says where it is and falls silent, before the first has synced again.
    let mut first = site.fleet.remove(0);
    site.run(1).await;
    first.ranges_m = site.scene.ranges_m(first.position);
    site.fleet = vec![first];
    for _ in 0..60 {
        site.scan().await;
    }
    // One more scan is taken after the upload has left, and before the news of the fleet is there.
    let first = &mut site.fleet[0];
    let (scan, vehicle) = (first.lidar.scan(first.position, &first.ranges_m), &first.vehicle);
    let vehicle = vehicle.as_ref().unwrap();
    let (synced, ()) = tokio::join!(biased; vehicle.sync(), async { vehicle.observe(&scan) });
    synced.unwrap();
    assert_eq!(site.changes().await, [0, 0]);
    site.sync().await;
    assert_eq!(site.changes().await, [0, 0]);
}

#[tokio::test(start_paused = true)]
async fn neither_dropped_beams_nor_glass_make_holes() {
    for client in CLIENTS {
        let mut site = Site::new(&warehouse()).await;
        // The vehicle is in an office, and the wall to the other office is of glass.
        site.scene.glass = Some((Point::new(6.7, 26.0), 2.0));
        site.add(client, Point::new(8.0, 26.0)).await;
        site.run(10).await;
        assert_eq!(site.changes().await, [0, 0], "{client:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_door_that_a_vehicle_just_fits_through_stays_open() {
    let mut map = warehouse();
    // This leaves 0.7 m of the west office's door, and one row of cells that clear 0.3 m.
    fill(&mut map, [3.7, 22.0, 4.6, 22.2], Occupancy::Occupied);
    for client in CLIENTS {
        let mut site = Site::new(&map).await;
        for (x, y) in [(3.35, 21.0), (2.0, 20.5), (4.5, 23.5)] {
            site.add(client, Point::new(x, y)).await;
        }
        site.run(8).await;
        let route = site.route(Point::new(8.0, 19.0), Point::new(2.0, 27.0)).await;
        assert!(route.is_ok(), "{client:?}: {route:?}");
    }
}
