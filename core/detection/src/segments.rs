//! Splits the returns of a scan where they jump (the adaptive breakpoints of Borges and Aldon).

use radioway_grid::{LaserScan, Point};

/// A surface that beams meet at a flatter angle than this falls apart into single returns.
const FLATTEST_ANGLE: f64 = 8.0_f64.to_radians();

/// Room for range noise and rough surfaces.
const ROUGHNESS_M: f64 = 0.15;

pub(crate) fn split(scan: &LaserScan) -> Vec<Vec<Point>> {
    let sensor = scan.pose().position;
    let spread = scan.angle_increment().abs().min(FLATTEST_ANGLE) / FLATTEST_ANGLE.sin();
    let joined = |a: &Point, b: &Point| {
        a.distance(*b) <= ROUGHNESS_M + spread * sensor.distance(*a).min(sensor.distance(*b))
    };
    let returns: Vec<_> = scan.returns().collect();
    let mut segments: Vec<_> = returns.chunk_by(joined).map(<[Point]>::to_vec).collect();

    // In a full circle, an object may lie across the seam between the last beam and the first.
    if segments.len() > 1 && joined(&returns[0], &returns[returns.len() - 1]) {
        let last = segments.pop().unwrap_or_default();
        segments[0].extend(last);
    }
    segments
}

#[cfg(test)]
mod tests {
    use radioway_grid::Pose;

    use super::*;

    #[test]
    fn a_jump_splits_and_the_seam_does_not() {
        let mut ranges = vec![f32::INFINITY; 360];
        ranges[..5].fill(3.0);
        ranges[355..].fill(3.0);
        ranges[90..100].fill(2.0);
        ranges[100..120].fill(5.0);
        let scan =
            LaserScan::new(Pose::default(), 0.0, 1.0_f64.to_radians(), 12.0, ranges).unwrap();
        assert_eq!(split(&scan).iter().map(Vec::len).collect::<Vec<_>>(), [10, 10, 20]);
    }
}
