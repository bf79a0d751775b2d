//! The site: a hall of 10 x 5 m with a door in its middle, and a dead zone at its right end.
//!
//! Pallets come and go in four bays of the top wall. They change the map, and never block a way.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use radioway_grid::{Frame, Grid, LaserScan, Occupancy, OccupancyGrid, Point, Pose};
use radioway_radio::{AccessPoint, AccessPoints};

/// Left, bottom, right and top.
type Rectangle = [f64; 4];

const WALLS: [Rectangle; 10] = [
    [0.0, 0.0, 10.0, 0.2],
    [0.0, 0.0, 0.2, 5.0],
    [9.8, 0.0, 10.0, 5.0],
    [0.0, 4.8, 10.0, 5.0],
    [4.9, 0.0, 5.1, 2.2],
    [0.0, 4.0, 1.6, 5.0],
    [2.2, 4.0, 3.8, 5.0],
    [4.4, 4.0, 6.6, 5.0],
    [7.2, 4.0, 8.2, 5.0],
    [8.8, 4.0, 10.0, 5.0],
];
/// Two lie in each of the map's two tiles.
const BAYS: [Rectangle; 4] =
    [[1.6, 4.0, 2.2, 4.8], [3.8, 4.0, 4.4, 4.8], [6.6, 4.0, 7.2, 4.8], [8.2, 4.0, 8.8, 4.8]];
/// For how long each bay is empty, and then full. They differ, so that the bays change out of step.
const BAY_PERIODS_MS: [u64; 4] = [3_100, 4_300, 5_900, 7_300];
const PALLET_FRONT_Y: f64 = 4.1;

pub(crate) const STARTS: [Point; 3] =
    [Point { x: 2.05, y: 1.05 }, Point { x: 7.05, y: 2.05 }, Point { x: 3.55, y: 3.05 }];
/// Where orders begin and end. The last is in the dead zone.
pub(crate) const STATIONS: [Point; 5] = [
    Point { x: 2.05, y: 3.05 },
    Point { x: 3.85, y: 1.25 },
    Point { x: 6.25, y: 1.25 },
    Point { x: 7.05, y: 3.15 },
    Point { x: 8.95, y: 1.55 },
];

const MAST: Point = Point { x: 3.55, y: 2.05 };
const MAST_RANGE_M: f64 = 5.0;
const LIDAR_RANGE_M: f64 = 4.0;
/// A range goes this far into an obstacle, so that it ends in one of the obstacle's cells.
const PENETRATION_M: f64 = 0.01;

pub(crate) fn frame() -> Frame {
    Frame::new(100, 50, 0.1, Pose::default()).unwrap()
}

/// With all bays empty.
pub(crate) fn first_map() -> OccupancyGrid {
    static MAP: LazyLock<OccupancyGrid> = LazyLock::new(|| {
        let frame = frame();
        let is_wall = |cell| WALLS.iter().any(|wall| holds(wall, frame.centre(cell)));
        Grid::from_fn(
            frame,
            |cell| if is_wall(cell) { Occupancy::Occupied } else { Occupancy::Free },
        )
    });
    MAP.clone()
}

/// The indices of the cells in the bays.
pub(crate) fn bay_cells() -> &'static [usize] {
    static CELLS: LazyLock<Vec<usize>> = LazyLock::new(|| {
        let frame = frame();
        let is_in_bay = |point| BAYS.iter().any(|bay| holds(bay, point));
        (0..frame.cell_count()).filter(|&i| is_in_bay(frame.centre(frame.cell_at(i)))).collect()
    });
    &CELLS
}

pub(crate) fn access_points() -> AccessPoints {
    AccessPoints::new(vec![AccessPoint::new("mast", MAST, MAST_RANGE_M)]).unwrap()
}

pub(crate) fn is_covered(position: Point) -> bool {
    position.distance(MAST) <= MAST_RANGE_M
}

/// What a lidar at `position` sees all round, while its vehicle takes itself to be at `believed`.
pub(crate) fn scan(position: Point, believed: Pose, beams: u32, now_ms: u64) -> LaserScan {
    let full_bays = BAYS.iter().zip(BAY_PERIODS_MS).filter(|(_, period)| now_ms / period % 2 == 1);
    let pallets = full_bays.map(|(&[left, _, right, top], _)| [left, PALLET_FRONT_Y, right, top]);
    let solids: Vec<_> = WALLS.into_iter().chain(pallets).collect();
    let increment = TAU / f64::from(beams);
    // No beam runs along an axis, or along a wall.
    let first_angle = increment / 2.0 - PI;
    let range_m = |beam| {
        let (sin, cos) = (first_angle + f64::from(beam) * increment).sin_cos();
        let mut nearest_m = f64::INFINITY;
        for solid in &solids {
            nearest_m = nearest_m.min(distance_to(solid, position, cos, sin));
        }
        if nearest_m < LIDAR_RANGE_M { (nearest_m + PENETRATION_M) as f32 } else { f32::INFINITY }
    };
    let ranges_m = (0..beams).map(range_m).collect();
    LaserScan::new(believed, first_angle, increment, LIDAR_RANGE_M as f32, ranges_m).unwrap()
}

fn holds(&[left, bottom, right, top]: &Rectangle, point: Point) -> bool {
    (left..right).contains(&point.x) && (bottom..top).contains(&point.y)
}

/// Along the direction (`cos`, `sin`). It is infinite for a beam that misses.
fn distance_to(&[left, bottom, right, top]: &Rectangle, from: Point, cos: f64, sin: f64) -> f64 {
    let (near_x, far_x) = if cos > 0.0 { (left, right) } else { (right, left) };
    let (near_y, far_y) = if sin > 0.0 { (bottom, top) } else { (top, bottom) };
    let enters_m = f64::max((near_x - from.x) / cos, (near_y - from.y) / sin);
    let leaves_m = f64::min((far_x - from.x) / cos, (far_y - from.y) / sin);
    if 0.0 < enters_m && enters_m < leaves_m { enters_m } else { f64::INFINITY }
}
