//! Drops a lidar's beams without a return, once they have shown that they cannot be trusted.

use radioway_grid::LaserScan;
use radioway_ros::{Dropouts, NoReturn, without_empty_beams};

#[derive(Debug)]
pub(crate) struct EmptyBeams {
    /// `Auto` becomes `Ignore` for good.
    rule: NoReturn,
    dropouts: Dropouts,
}

impl EmptyBeams {
    pub(crate) fn new(rule: NoReturn) -> Self {
        Self { rule, dropouts: Dropouts::default() }
    }

    pub(crate) fn sift(&mut self, scan: LaserScan, topic: &str) -> LaserScan {
        if self.rule == NoReturn::Auto {
            self.dropouts.add(&scan);
            if self.dropouts.telling_share().is_some() {
                tracing::warn!(
                    "on {topic}, beams without a return pass through surfaces that were just seen, so \
                     all are ignored from now on; --no-return clear takes them as open space"
                );
                self.rule = NoReturn::Ignore;
            }
        }
        if self.rule == NoReturn::Ignore { without_empty_beams(scan) } else { scan }
    }
}

#[cfg(test)]
mod tests {
    use std::ops::Range;

    use radioway_grid::Pose;

    use super::*;

    /// Whether a lidar that fails at these angles still clears anything after 10 m along a wall.
    fn clears_in_the_end(rule: NoReturn, failing_degrees: Range<u16>) -> bool {
        let range_m = |degrees: u16| match f32::from(degrees).to_radians().sin() {
            sin if sin > 0.2 && !failing_degrees.contains(&degrees) => 2.0 / sin,
            _ => f32::INFINITY,
        };
        let mut empty_beams = EmptyBeams::new(rule);
        let scan = |step: u8| {
            let (pose, ranges_m) =
                (Pose::new(0.5 * f64::from(step), 0.0, 0.0), (0..360).map(range_m));
            let scan = LaserScan::new(pose, 0.0, 1_f64.to_radians(), 12.0, ranges_m.collect());
            empty_beams.sift(scan.unwrap(), "/scan")
        };
        let scans: Vec<_> = (0..20).map(scan).collect();
        scans[19].beams().any(|beam| !beam.hit)
    }

    #[test]
    fn only_a_lidar_that_fails_on_a_wall_loses_its_empty_beams() {
        assert!(clears_in_the_end(NoReturn::Auto, 0..0));
        assert!(!clears_in_the_end(NoReturn::Auto, 80..105));
        assert!(clears_in_the_end(NoReturn::Clear, 80..105));
        assert!(!clears_in_the_end(NoReturn::Ignore, 0..0));
    }
}
