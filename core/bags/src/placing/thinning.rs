//! Passes over the scans of a fast lidar that show nothing new.

use radioway_grid::Pose;
use radioway_ros::msg::Time;

/// Where and when one lidar took the last scan that was kept.
#[derive(Debug, Default)]
pub(super) struct Thinning(Option<(Pose, Time)>);

/// Four scans a second, with some slack for uneven stamps. A cell changes on the evidence of a second
/// or two, however many scans that has.
const PERIOD_NS: u64 = 240_000_000;
/// A robot that is fast enough to get this far sooner sees something new.
const STEP_M: f64 = 0.5;
const STEP_RAD: f64 = 0.5;

impl Thinning {
    pub(super) fn keeps(&mut self, pose: Pose, stamp: Time) -> bool {
        let is_new = self.0.is_none_or(|(last_pose, last_stamp)| {
            stamp.nanos().abs_diff(last_stamp.nanos()) >= PERIOD_NS
                || is_apart(last_pose, pose, STEP_M, STEP_RAD)
        });
        if is_new {
            self.0 = Some((pose, stamp));
        }
        is_new
    }
}

/// Whether two poses differ by at least this distance or this angle.
fn is_apart(one: Pose, other: Pose, metres: f64, radians: f64) -> bool {
    one.position.distance(other.position) >= metres || (other.yaw - one.yaw).cos() <= radians.cos()
}
