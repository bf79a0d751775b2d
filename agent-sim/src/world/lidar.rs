use std::f64::consts::{PI, TAU};

use radioway_grid::{Cell, Grid, LaserScan, Pose, Ray};
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use crate::Lidar;

/// A scan from `pose`, and for each return in it the cell that the beam truly hit.
///
/// A map says only that a surface lies somewhere in a cell, so a beam returns from the middle of
/// its way through the first solid one. The lidar sits above the other vehicles, and misses them.
pub(super) fn scan(
    solid: &Grid<bool>,
    pose: Pose,
    lidar: &Lidar,
    rng: &mut Pcg64,
) -> (LaserScan, Vec<Cell>) {
    let mut noise =
        |sigma: f64| if sigma > 0.0 { sigma * rng.sample::<f64, _>(StandardNormal) } else { 0.0 };
    let increment = TAU / lidar.beams as f64;
    // A spinning head fires at other angles in each turn, which fills the gaps between beams.
    let first = -PI + increment * noise(1.0).fract().abs();
    let mut hits = Vec::new();
    let range = |beam: usize| {
        let yaw =
            pose.yaw + first + beam as f64 * increment + noise(lidar.angle_noise_deg.to_radians());
        for crossing in Ray::new(solid.frame(), pose.position, yaw) {
            match solid.get(crossing.cell) {
                Some(false) if crossing.leave_m < lidar.range_m => {}
                Some(true) => {
                    let range_m = ((crossing.enter_m + crossing.leave_m) / 2.0
                        + noise(lidar.range_noise_m))
                    .max(1e-3) as f32;
                    if range_m > lidar.range_m as f32 {
                        break;
                    }
                    hits.push(crossing.cell);
                    return range_m;
                }
                _ => break,
            }
        }
        f32::INFINITY
    };
    let ranges = (0..lidar.beams).map(range).collect();
    let believed = Pose::new(
        pose.position.x + noise(lidar.position_noise_m),
        pose.position.y + noise(lidar.position_noise_m),
        pose.yaw + noise(lidar.heading_noise_deg.to_radians()),
    );
    let scan = LaserScan::new(believed, first, increment, lidar.range_m as f32, ranges);
    (scan.expect("a checked scenario gives valid scans"), hits)
}
