//! The map under a noisy lidar, with scans that are judged by coordination and on board.
//! `--nocapture` prints the figures in `docs/performance.md`.

mod changes;
mod logs;
mod lost;
mod missions;
mod noise;
mod site;

use radioway_formats::read_map;
use radioway_grid::{Clearance, Connectivity, Occupancy, OccupancyGrid, Point, Regions};
use radioway_sim::Scenario;
use radioway_tests::shared;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// 48 x 30 m in cells of 0.1 m.
fn warehouse() -> OccupancyGrid {
    Scenario::built_in("warehouse").unwrap().map
}

/// A map that a real lidar has drawn, in cells of 0.05 m.
fn depot() -> OccupancyGrid {
    read_map(&shared("data/ros/nav2/depot.yaml")).unwrap()
}

/// Places in the largest open region, at least 1 m from each other and 0.6 m from obstacles.
fn places(map: &OccupancyGrid, count: usize, seed: u64) -> Vec<Point> {
    let open = Clearance::distance(0.6).unwrap().drivable(map);
    let regions = Regions::of(&open, Connectivity::Edges, |open| open);
    let largest = regions.largest();
    let frame = map.frame();
    let mut rng = Pcg64::seed_from_u64(seed);
    let mut places = Vec::<Point>::new();
    while places.len() < count {
        let cell = frame.cell_at(rng.random_range(0..frame.cell_count()));
        let place = frame.centre(cell);
        let is_apart = places.iter().all(|other| other.distance(place) >= 1.0);
        if regions.region_of(cell) == largest && is_apart {
            places.push(place);
        }
    }
    places
}

/// Sets the cells whose centres are in `[left, bottom, right, top]`.
fn fill(map: &mut OccupancyGrid, [left, bottom, right, top]: [f64; 4], state: Occupancy) {
    let frame = *map.frame();
    for cell in frame.window().cells() {
        let Point { x, y } = frame.centre(cell);
        if (left..right).contains(&x) && (bottom..top).contains(&y) {
            map[cell] = state;
        }
    }
}
