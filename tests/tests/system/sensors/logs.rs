//! The scans of real lidars, with people walking by.

use std::collections::BTreeSet;

use radioway_formats::read_carmen;
use radioway_grid::{Cell, Grid, LaserScan, Occupancy, OccupancyGrid, Point, Window};
use radioway_sim::Replay;
use radioway_tests::shared;

const LOGS: [&str; 2] = ["intel", "csail"];

fn scans_of(log: &str) -> Vec<LaserScan> {
    read_carmen(&shared(&format!("data/lidar/{log}-corrected.log")), 30.0).unwrap()
}

/// The free cells that have an occupied one on two opposite sides.
fn free_inside_walls(map: &OccupancyGrid) -> usize {
    let is_occupied = |cell| map.get(cell) == Some(Occupancy::Occupied);
    let is_between =
        |cell: Cell, dx, dy| is_occupied(cell.offset(dx, dy)) && is_occupied(cell.offset(-dx, -dy));
    let free = map.frame().window().cells().filter(|&cell| map[cell] == Occupancy::Free);
    free.filter(|&cell| is_between(cell, 1, 0) || is_between(cell, 0, 1)).count()
}

/// The free cells of walls that have no occupied cell next to them. A cell is of a wall if at least
/// five scans have a return in it, and no neighbour has more.
fn gaps(map: &OccupancyGrid, scans: &[LaserScan]) -> usize {
    let frame = map.frame();
    let mut returns = Grid::filled(*frame, 0);
    for scan in scans {
        let cells: BTreeSet<_> = scan.returns().map(|point| frame.cell_of(point)).collect();
        cells.into_iter().for_each(|cell| returns[cell] += 1);
    }
    let is_wall = |cell: Cell| {
        let has_more = |side| returns.get(side) > Some(returns[cell]);
        returns[cell] >= 5 && !cell.sides().into_iter().any(has_more)
    };
    let is_drawn =
        |cell| Window::around(cell, 1).cells().any(|near| map[near] == Occupancy::Occupied);
    let free = frame.window().cells().filter(|&cell| map[cell] == Occupancy::Free);
    free.filter(|&cell| is_wall(cell) && !is_drawn(cell)).count()
}

/// The occupied cells within 0.15 m of where the robot stood for a scan.
fn on_the_track(map: &OccupancyGrid, scans: &[LaserScan]) -> usize {
    let frame = map.frame();
    let under = |scan: &LaserScan| {
        let position = scan.pose().position;
        let around = Window::around(frame.cell_of(position), 4).cells();
        around.filter(move |&cell| frame.centre(cell).distance(position) <= 0.15)
    };
    let track: BTreeSet<_> = scans.iter().flat_map(under).collect();
    track.into_iter().filter(|&cell| map[cell] == Occupancy::Occupied).count()
}

#[test]
#[ignore = "needs RADIOWAY_TEST_DATA"]
fn judged_scans_give_cleaner_walls_than_plain_fusion() {
    for log in LOGS {
        let scans = scans_of(log);
        let [plain, judged] = [true, false].map(|is_plain| {
            let mut replay = Replay::new(scans.clone());
            replay.plain_fusion = is_plain;
            let map = replay.run().unwrap();
            let free = map.values().iter().filter(|&&state| state == Occupancy::Free).count();
            [free_inside_walls(&map), gaps(&map, &scans), on_the_track(&map, &scans), free]
        });
        println!(
            "{log}: inside walls, gaps, on the track, free: {plain:?} plain, {judged:?} judged"
        );
        assert!((0..3).all(|i| judged[i] <= plain[i]), "{log}");
        assert!(judged[3] as f64 >= 0.85 * plain[3] as f64, "{log}: too little is mapped");
    }
}

#[test]
#[ignore = "needs RADIOWAY_TEST_DATA"]
fn a_partition_that_gives_no_readings_from_behind_stays() {
    // The robot sees the front of it, and then drives round to the back.
    let map = Replay::new(scans_of("intel")[..300].to_vec()).run().unwrap();
    for step in 0..10 {
        let point = Point::new(7.9, 1.6).moved(-0.61, 0.15 * f64::from(step));
        let mut around = Window::around(map.frame().cell_of(point), 2).cells();
        assert!(around.any(|cell| map[cell] == Occupancy::Occupied), "{point}");
    }
}

#[test]
#[ignore = "needs RADIOWAY_TEST_DATA"]
fn four_vehicles_with_shuffled_and_repeated_uploads_give_the_map_of_one() {
    for (log, is_plain) in LOGS.into_iter().zip([false, true]) {
        let mut replay = Replay::new(scans_of(log));
        replay.resolution_m = 0.1;
        replay.plain_fusion = is_plain;
        let alone = replay.run().unwrap();
        assert!(alone.values().iter().filter(|&&cell| cell == Occupancy::Occupied).count() > 3000);
        (replay.vehicles, replay.shuffle) = (4, Some(7));
        assert!(replay.run().unwrap() == alone, "{log}");
    }
}
