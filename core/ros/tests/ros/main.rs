//! Transforms and scans, against answers that can be worked out on paper.

#![allow(clippy::unwrap_used)]

mod locator;
mod projection;
mod tf;

use radioway_grid::{Point, Pose};
use radioway_ros::msg;

fn at(seconds: f64) -> msg::Time {
    msg::Time::from_nanos((seconds * 1e9).round() as i64)
}

fn link(seconds: f64, parent: &str, child: &str, [x, y, yaw]: [f64; 3]) -> msg::TransformStamped {
    msg::TransformStamped::new(at(seconds), parent, child, Pose::new(x, y, yaw))
}

/// The first beam points ahead, and each next one a quarter turn further left.
fn scan(seconds: f64, frame: &str, ranges: &[f32]) -> msg::LaserScan {
    msg::LaserScan {
        header: msg::Header::new(at(seconds), frame),
        angle_increment: std::f32::consts::FRAC_PI_2,
        range_min: 0.1,
        range_max: 10.0,
        ranges: ranges.to_vec(),
        ..Default::default()
    }
}

#[track_caller]
fn assert_near(point: Point, [x, y]: [f64; 2]) {
    assert!(point.distance(Point::new(x, y)) < 1e-4, "{point} is not ({x}, {y})");
}
