//! The made-up hall of 20 x 10 m in which the example vehicles drive. A real vehicle has a site and a
//! lidar in its place.

use std::f64::consts::TAU;

use radioway_grid::{Frame, InvalidValue, LaserScan, Point, Pose};

/// The frame of the hall's map: cells of 0.1 m, and a border of 1 m.
pub fn hall_frame() -> Frame {
    Frame::new(220, 120, 0.1, Pose::new(-1.0, -1.0, 0.0)).expect("the size is valid")
}

/// What a lidar with a range of 4 m sees of the hall's walls.
///
/// # Errors
///
/// If the position is not finite.
pub fn scan_hall(from: Point) -> Result<LaserScan, InvalidValue> {
    let step = TAU / 360.0;
    let range = |beam: u32| {
        let (sin, cos) = (f64::from(beam) * step).sin_cos();
        let to_wall =
            |at: f64, size: f64, rate: f64| if rate > 0.0 { size - at } else { at } / rate.abs();
        to_wall(from.x, 20.0, cos).min(to_wall(from.y, 10.0, sin)) as f32
    };
    LaserScan::new(Pose::new(from.x, from.y, 0.0), 0.0, step, 4.0, (0..360).map(range).collect())
}
