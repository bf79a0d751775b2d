//! A noisy lidar that shares no code with the simulator's.

use std::f64::consts::{PI, TAU};

use radioway_grid::{LaserScan, Occupancy, OccupancyGrid, Point, Pose};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

/// It has 2 cm of range noise, and drops one beam in fifty. The pose of each scan has 3 cm and
/// 0.25 degrees of fresh noise.
#[derive(Debug)]
pub struct NoisyLidar {
    rng: Pcg64,
    /// What is added to each reported pose, besides the noise.
    pub pose_error: Pose,
}

/// What a lidar's beams can meet.
#[derive(Debug, Clone, PartialEq)]
pub struct Scene {
    /// Every cell that is not free is solid.
    pub map: OccupancyGrid,
    /// The centres of round things, which have [`Scene::RADIUS_M`].
    pub discs: Vec<Point>,
    /// Solid things return no beam within a disc of this centre and radius.
    pub glass: Option<(Point, f64)>,
}

const BEAMS: u32 = 720;
const INCREMENT: f64 = TAU / BEAMS as f64;
const RANGE_M: f64 = 12.0;
const DROPPED_SHARE: f64 = 0.02;
/// A beam is followed in steps of half a cell, and the last step is then halved so many times.
const HALVINGS: u32 = 6;

impl NoisyLidar {
    /// The same seed gives the same scans.
    pub fn new(seed: u64) -> Self {
        Self { rng: Pcg64::seed_from_u64(seed), pose_error: Pose::default() }
    }

    /// A scan from `position`, where [`Scene::ranges_m`] gives `true_ranges_m`.
    pub fn scan(&mut self, position: Point, true_ranges_m: &[f64]) -> LaserScan {
        let measure = |range_m: &f64| match self.rng.random_bool(DROPPED_SHARE) {
            true => f32::INFINITY,
            false => (range_m + self.noise(0.02)) as f32,
        };
        let ranges = true_ranges_m.iter().map(measure).collect();
        let error = self.pose_error;
        let reported = Pose::new(
            position.x + error.position.x + self.noise(0.03),
            position.y + error.position.y + self.noise(0.03),
            error.yaw + self.noise(0.25_f64.to_radians()),
        );
        LaserScan::new(reported, -PI, INCREMENT, RANGE_M as f32, ranges).expect("a valid scan")
    }

    fn noise(&mut self, sigma: f64) -> f64 {
        sigma * self.rng.sample::<f64, _>(StandardNormal)
    }
}

impl Scene {
    /// The radius of each disc.
    pub const RADIUS_M: f64 = 0.3;

    /// A scene with nothing but the map.
    pub fn of(map: &OccupancyGrid) -> Self {
        Self { map: map.clone(), discs: Vec::new(), glass: None }
    }

    /// The true range of each beam from `position`, all round. It is infinite where none returns.
    pub fn ranges_m(&self, position: Point) -> Vec<f64> {
        let range_m = |beam| self.range_m(position, f64::from(beam) * INCREMENT - PI);
        (0..BEAMS).map(|beam| range_m(beam).unwrap_or(f64::INFINITY)).collect()
    }

    fn range_m(&self, from: Point, yaw: f64) -> Option<f64> {
        let (sin, cos) = yaw.sin_cos();
        let along = |range_m: f64| Point::new(from.x + range_m * cos, from.y + range_m * sin);
        let to_disc = |centre: &Point| {
            let (dx, dy) = (centre.x - from.x, centre.y - from.y);
            let half_chord_m = (Self::RADIUS_M.powi(2) - (dy * cos - dx * sin).powi(2)).sqrt();
            Some(dx * cos + dy * sin - half_chord_m).filter(|range_m| *range_m > 0.0)
        };
        let disc_m = self.discs.iter().filter_map(to_disc).fold(RANGE_M, f64::min);
        let is_solid = |range_m| self.map.at(along(range_m)) != Some(Occupancy::Free);
        let mut step_m = self.map.frame().resolution_m() / 2.0;
        let mut range_m = step_m;
        while range_m < disc_m && !is_solid(range_m) {
            range_m += step_m;
        }
        if range_m >= disc_m {
            return (disc_m < RANGE_M).then_some(disc_m);
        }
        for _ in 0..HALVINGS {
            step_m /= 2.0;
            if is_solid(range_m - step_m) {
                range_m -= step_m;
            }
        }
        let end = along(range_m);
        let is_glass = self.glass.is_some_and(|(centre, radius_m)| centre.distance(end) < radius_m);
        (self.map.at(end).is_some() && !is_glass).then_some(range_m)
    }
}
