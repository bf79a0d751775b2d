use std::f64::consts::FRAC_PI_2;

use radioway_grid::{LaserScan, Pose};
use radioway_ros::{Transform, msg, project};

use crate::{assert_near, scan};

/// A sensor at (1, 2), turned about a horizontal axis.
fn tipped([x, y]: [f64; 2], degrees: f64) -> Transform {
    let (sin, w) = (degrees.to_radians() / 2.0).sin_cos();
    let translation = msg::Vector3 { x: 1.0, y: 2.0, z: 0.3 };
    let rotation = msg::Quaternion { x: x * sin, y: y * sin, z: 0.0, w };
    msg::Transform { translation, rotation }.try_into().unwrap()
}

#[track_caller]
fn assert_returns(scan: &LaserScan, expected: [[f64; 2]; 2]) {
    assert!(scan.angle_increment() > 0.0);
    assert_eq!(scan.returns().count(), 2);
    scan.returns().zip(expected).for_each(|(point, expected)| assert_near(point, expected));
}

#[test]
fn a_lidar_may_be_off_centre_turned_upside_down_or_clockwise() {
    let mut message = scan(0.0, "laser", &[3.0, 4.0]);
    let seen = |message: &_, sensor| project(message, sensor, 30.0).unwrap();
    assert_returns(
        &seen(&message, Pose::new(1.0, 2.0, FRAC_PI_2).into()),
        [[1.0, 5.0], [-3.0, 2.0]],
    );
    assert_returns(&seen(&message, tipped([1.0, 0.0], 180.0)), [[1.0, -2.0], [4.0, 2.0]]);
    assert_returns(&seen(&message, tipped([0.0, 1.0], 180.0)), [[1.0, 6.0], [-2.0, 2.0]]);
    message.angle_increment *= -1.0;
    assert_returns(&seen(&message, Transform::IDENTITY), [[0.0, -4.0], [3.0, 0.0]]);
}

#[test]
fn a_slight_tilt_shortens_ranges_and_a_steep_one_is_refused() {
    let message = scan(0.0, "laser", &[3.0, 4.0]);
    let slight = project(&message, tipped([0.0, 1.0], 8.0), 30.0).unwrap();
    assert_returns(&slight, [[1.0 + 3.0 * 8f64.to_radians().cos(), 2.0], [1.0, 6.0]]);
    let steep = project(&message, tipped([0.0, 1.0], 25.0), 30.0).unwrap_err();
    assert!(steep.to_string().starts_with("`laser` is tilted by 25 degrees"));
}

#[test]
fn only_a_range_within_the_limits_is_a_return() {
    let ranges = [f32::INFINITY, 10.0, f32::NEG_INFINITY, f32::NAN, 0.007, 0.09, 9.0];
    let beams = |max_range_m| {
        let planar = project(&scan(0.0, "laser", &ranges), Transform::IDENTITY, max_range_m);
        planar.unwrap().beams().map(|beam| (beam.range_m, beam.hit)).collect::<Vec<_>>()
    };
    assert_eq!(beams(30.0), [(10.0, false), (10.0, false), (9.0, true)]);
    assert_eq!(beams(5.0), [(5.0, false); 3]);
}

#[test]
fn an_unusable_field_is_named() {
    let good = || scan(0.0, "laser", &[1.0, 1.0]);
    for (bad, field) in [
        (msg::LaserScan { range_max: 0.0, ..good() }, "range_max"),
        (msg::LaserScan { range_min: 11.0, ..good() }, "range_min"),
        (msg::LaserScan { angle_min: -135.0, ..good() }, "angle_min"),
        (msg::LaserScan { angle_increment: 0.0, ..good() }, "angle_increment"),
    ] {
        let error = project(&bad, Transform::IDENTITY, 30.0).unwrap_err().to_string();
        assert!(error.starts_with(&format!("the scan's {field} must")), "{error}");
    }
}
