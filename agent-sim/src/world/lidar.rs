use std::f64::consts::{PI, TAU};

use radioway_grid::{Cell, Clearance, Grid, LaserScan, OccupancyGrid, Pose, Ray};
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use crate::Lidar;

/// For each cell, how far a beam that passes through it can go on without meeting anything.
#[derive(Debug)]
pub(super) struct Room(Grid<u8>);

impl Room {
    pub(super) fn of(map: &OccupancyGrid) -> Self {
        let mut room = Grid::filled(*map.frame(), 0);
        for cells in [4, 8, 16, 32] {
            // Clearance is between centres, and a beam may be in any corner of either cell.
            let Ok(clearance) =
                Clearance::distance(f64::from(cells + 2) * map.frame().resolution_m())
            else {
                break;
            };
            let open = clearance.drivable(map);
            room.values_mut()
                .iter_mut()
                .zip(open.values())
                .filter(|(_, open)| **open)
                .for_each(|(room, _)| *room = cells);
        }
        Self(room)
    }
}

/// A scan from `pose`, and for each return in it the cell that the beam truly hit.
///
/// A map says only that a surface lies somewhere in a cell, so a beam returns from the middle of
/// its way through the first solid one. The lidar sits above the other vehicles, and misses them.
pub(super) fn scan(
    solid: &Grid<bool>,
    room: Option<&Room>,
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
        let mut ray = Ray::new(solid.frame(), pose.position, yaw);
        while let Some(crossing) = ray.next() {
            match solid.get(crossing.cell) {
                Some(false) if crossing.leave_m < lidar.range_m => {
                    if let Some(cells @ 1..) = room.map(|Room(room)| room[crossing.cell]) {
                        ray.skip_to(
                            lidar.range_m.min(
                                crossing.leave_m + f64::from(cells) * solid.frame().resolution_m(),
                            ) - 1e-9,
                        );
                    }
                }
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
