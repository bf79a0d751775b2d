//! Tells whether a lidar's beams without a return show open space.
//!
//! By REP 117 they do. But some drivers, such as the RPLIDAR's, report the same for every failed
//! measurement: on a dark surface, at a flat angle, or against a post of the robot itself. Such beams
//! would wipe walls off the map. They give themselves away by passing through surfaces that the same
//! lidar saw a moment before.

use std::f64::consts::TAU;

use radioway_grid::{LaserScan, Point};

use super::thinning::is_apart;

#[derive(Debug, Default)]
pub(super) struct Dropouts {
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
    pub(super) fn add(&mut self, scan: &LaserScan) {
        if let Some(earlier) = &self.earlier {
            if !is_apart(earlier.pose(), scan.pose(), STEP_M, STEP_RAD) {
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
    pub(super) fn telling_share(&self) -> Option<f64> {
        let share = self.contradicted as f64 / self.empty_beams as f64;
        (self.contradicted > MAX_HONEST_BEAMS && share > MAX_HONEST_SHARE).then_some(share)
    }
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
