//! Tells whether a lidar's beams without a return show open space.
//!
//! By REP 117 they do. But some drivers, such as the RPLIDAR's, report the same for every failed
//! measurement: on a dark surface, at a flat angle, or against a post of the robot itself. Such beams
//! would wipe walls off the map. They give themselves away by passing through surfaces that the same
//! lidar saw a moment before.

use std::f64::consts::TAU;

use radioway_grid::{LaserScan, Point};

/// What a reading of infinity, or of the sensor's reach or more, says about the beam's way.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    strum::Display,
    strum::EnumString,
    strum::VariantNames,
)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum NoReturn {
    /// As `Clear`, except for a lidar whose empty beams often pass through surfaces that it has just
    /// seen. Those are ignored, with a warning.
    #[default]
    Auto,
    /// It is free as far as the sensor reaches, as REP 117 has it.
    Clear,
    /// Nothing.
    Ignore,
}

/// Counts how often one lidar's beams without a return are contradicted.
#[derive(Debug, Default)]
pub struct Dropouts {
    /// The scan that the next is compared with.
    earlier: Option<LaserScan>,
    /// The beams without a return in the scans that were compared.
    empty_beams: usize,
    /// Those of them that passed through a return of the earlier scan.
    contradicted: usize,
}

/// Scans are compared once the lidar has moved or turned this much. From one place, a beam fails the
/// same way each time.
const STEP_M: f64 = 0.25;
const STEP_RAD: f64 = 0.25;
/// The bearing of a nearer return depends too much on the pose.
const NEAREST_M: f64 = 0.5;
/// Towards the end of its reach, any lidar loses returns.
const SURE_SHARE_OF_REACH: f64 = 0.8;
/// This many beams to each side must be empty too, or the beam may just have missed an edge.
const MARGIN_BEAMS: usize = 2;
/// People who walk about, and errors of pose, contradict fewer beams than these.
const MAX_HONEST_SHARE: f64 = 0.03;
const MAX_HONEST_BEAMS: usize = 50;

impl Dropouts {
    /// Takes in the lidar's next scan, placed on the map.
    pub fn add(&mut self, scan: &LaserScan) {
        if let Some(earlier) = &self.earlier {
            let (before, now) = (earlier.pose(), scan.pose());
            let has_turned = (now.yaw - before.yaw).cos() <= STEP_RAD.cos();
            if !has_turned && before.position.distance(now.position) < STEP_M {
                return;
            }
            let mut beams: Vec<_> =
                earlier.returns().filter_map(|point| empty_beam_through(scan, point)).collect();
            beams.sort_unstable();
            beams.dedup();
            self.contradicted += beams.len();
            self.empty_beams += scan.beams().filter(|beam| !beam.hit).count();
        }
        self.earlier = Some(scan.clone());
    }

    /// The share of the empty beams that were contradicted, if that is too large to trust the rest.
    pub fn telling_share(&self) -> Option<f64> {
        let share = self.contradicted as f64 / self.empty_beams as f64;
        (self.contradicted > MAX_HONEST_BEAMS && share > MAX_HONEST_SHARE).then_some(share)
    }
}

/// The scan with no reading in place of each beam without a return.
pub fn without_empty_beams(scan: LaserScan) -> LaserScan {
    let reach_m = scan.range_max_m();
    let reading = |&range_m: &f32| if range_m >= reach_m { f32::NAN } else { range_m };
    let ranges_m = scan.ranges_m().iter().map(reading).collect();
    LaserScan::new(scan.pose(), scan.angle_min(), scan.angle_increment(), reach_m, ranges_m)
        .and_then(|changed| changed.with_range_min(scan.range_min_m()))
        .unwrap_or(scan)
}

/// The index of the beam towards `point`, if that should have returned and has not.
fn empty_beam_through(scan: &LaserScan, point: Point) -> Option<usize> {
    let sensor = scan.pose();
    let nearest_m = NEAREST_M.max(2.0 * f64::from(scan.range_min_m()));
    let furthest_m = SURE_SHARE_OF_REACH * f64::from(scan.range_max_m());
    if !(nearest_m..furthest_m).contains(&sensor.position.distance(point)) {
        return None;
    }
    let angle = (sensor.position.bearing(point) - sensor.yaw - scan.angle_min()).rem_euclid(TAU);
    let index = (angle / scan.angle_increment()).round() as usize;
    let around = index.checked_sub(MARGIN_BEAMS)?..=index.checked_add(MARGIN_BEAMS)?;
    let are_empty = scan.ranges_m().get(around)?.iter().all(|&range| range >= scan.range_max_m());
    are_empty.then_some(index)
}
