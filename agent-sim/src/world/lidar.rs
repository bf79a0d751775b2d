use std::f64::consts::{PI, TAU};

use radioway_grid::{Cell, Clearance, Grid, LaserScan, OccupancyGrid, Point, Pose, Ray, Sweep};
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use crate::{Lidar, Sensors};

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

/// All that a lidar's beams may meet.
pub(super) struct Surroundings<'a> {
    pub(super) solid: &'a Grid<bool>,
    pub(super) room: Option<&'a Room>,
    /// The solid cells that return no beam, in ascending order.
    pub(super) dark: &'a [Cell],
    /// The centres of the other vehicles that the lidar can see, and their radius.
    pub(super) vehicles: (Vec<Point>, f64),
}

/// Where a beam meets something.
struct Contact {
    range_m: f64,
    cell: Cell,
}

/// A scan from `pose` that bears the pose `believed`, and for each return in it the cell that the
/// beam truly hit.
pub(super) fn scan(
    surroundings: &Surroundings<'_>,
    [pose, mut believed]: [Pose; 2],
    lidar: &Lidar,
    sensors: Sensors,
    rng: &mut Pcg64,
) -> (LaserScan, Vec<Cell>) {
    let increment = TAU / lidar.beams as f64;
    // A spinning head fires at other angles in each turn, which fills the gaps between beams.
    let first = -PI + increment * noise(1.0, rng).fract().abs();
    let mut hits = Vec::with_capacity(lidar.beams);
    let mut ray_along = Ray::fan(surroundings.solid.frame(), pose.position);
    let mut sweep = Sweep::default();
    let range = |beam: usize| {
        let yaw = pose.yaw
            + first
            + beam as f64 * increment
            + noise(lidar.angle_noise_deg.to_radians(), rng);
        let vehicle = surroundings.first_vehicle(pose.position, yaw, &mut sweep);
        let reach_m =
            vehicle.as_ref().map_or(lidar.range_m, |vehicle| vehicle.range_m.min(lidar.range_m));
        let Some(contact) = surroundings.first_solid(ray_along(yaw), reach_m, sensors).or(vehicle)
        else {
            return f32::INFINITY;
        };
        let range_m = (contact.range_m + noise(lidar.range_noise_m, rng)).max(LEAST_RANGE_M) as f32;
        let is_dropped = lidar.dropped_beams > 0.0 && rng.random_bool(lidar.dropped_beams);
        let is_dark = surroundings.dark.binary_search(&contact.cell).is_ok();
        if is_dropped || is_dark || range_m >= lidar.range_m as f32 {
            return f32::INFINITY;
        }
        hits.push(contact.cell);
        range_m
    };
    let ranges = (0..lidar.beams).map(range).collect();
    // With real sensors, this noise is in the believed pose already.
    if sensors == Sensors::Ideal {
        believed.position.x += noise(lidar.position_noise_m, rng);
        believed.position.y += noise(lidar.position_noise_m, rng);
        believed.yaw += noise(lidar.heading_noise_deg.to_radians(), rng);
    }
    let scan = LaserScan::new(believed, first, increment, lidar.range_m as f32, ranges);
    (scan.expect("a checked scenario gives valid scans"), hits)
}

/// A shorter reading would be taken for an error code.
const LEAST_RANGE_M: f64 = 0.025;

impl Surroundings<'_> {
    /// A real beam returns from the surface of the first solid cell. An ideal one returns from the
    /// middle of its way through that cell, so that rounding never puts it into another.
    fn first_solid(&self, mut ray: Ray, reach_m: f64, sensors: Sensors) -> Option<Contact> {
        let resolution_m = self.solid.frame().resolution_m();
        let mut has_entered = false;
        while let Some(crossing) = ray.next() {
            let Some(is_solid) = self.solid.get(crossing.cell) else {
                // A vehicle that drives along the map's edge is now and then just beyond it.
                if has_entered || crossing.leave_m >= reach_m {
                    break;
                }
                continue;
            };
            has_entered = true;
            if is_solid {
                let range_m = match sensors {
                    Sensors::Ideal => (crossing.enter_m + crossing.leave_m) / 2.0,
                    Sensors::Real => crossing.enter_m,
                };
                return Some(Contact { range_m, cell: crossing.cell });
            }
            if crossing.leave_m >= reach_m {
                break;
            }
            if let Some(cells @ 1..) = self.room.map(|Room(room)| room[crossing.cell]) {
                ray.skip_to(reach_m.min(crossing.leave_m + f64::from(cells) * resolution_m) - 1e-9);
            }
        }
        None
    }

    fn first_vehicle(&self, from: Point, yaw: f64, sweep: &mut Sweep) -> Option<Contact> {
        let (centres, radius_m) = &self.vehicles;
        if centres.is_empty() {
            return None;
        }
        let (sin, cos) = sweep.sin_cos(yaw);
        let mut nearest_m = f64::INFINITY;
        for centre in centres {
            let along_m = (centre.x - from.x) * cos + (centre.y - from.y) * sin;
            let aside_m = (centre.y - from.y) * cos - (centre.x - from.x) * sin;
            if along_m > 0.0 && aside_m.abs() < *radius_m {
                nearest_m =
                    nearest_m.min(along_m - (radius_m * radius_m - aside_m * aside_m).sqrt());
            }
        }
        let cell_at = |range_m: f64| {
            self.solid.frame().cell_of(Point::new(from.x + range_m * cos, from.y + range_m * sin))
        };
        nearest_m.is_finite().then(|| Contact { range_m: nearest_m, cell: cell_at(nearest_m) })
    }
}

fn noise(sigma: f64, rng: &mut Pcg64) -> f64 {
    if sigma > 0.0 { sigma * rng.sample::<f64, _>(StandardNormal) } else { 0.0 }
}
