//! Lays a scan from a sensor's own plane onto the floor.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use radioway_grid::{InvalidValue, LaserScan};

use crate::{LookupError, Transform, msg};

/// Why a scan has no place on the map.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ScanError {
    /// TF does not say where the sensor was.
    #[error(transparent)]
    NoPose(#[from] LookupError),
    /// The sensor looks at the floor or the ceiling.
    #[error(
        "`{frame}` is tilted by {degrees:.0} degrees, but must be within {MAX_TILT_DEGREES} of level"
    )]
    Tilted {
        /// The sensor's frame.
        frame: String,
        /// The angle between its plane and the floor.
        degrees: f64,
    },
    /// A field of the message cannot be used.
    #[error("the scan's {0}")]
    Invalid(#[from] InvalidValue),
}

/// Up to this tilt, beams seen from above are evenly spaced to within half a degree.
const MAX_TILT_DEGREES: f64 = 10.0;

/// The scan as seen from above, from a sensor whose pose on the map is `sensor`.
///
/// The sensor may be off-centre, turned or upside down, and may sweep either way round: the result
/// always sweeps anticlockwise. Ranges keep the meaning that REP 117 gives them, and the sensor's
/// reach is cut to `max_range_m`.
///
/// # Errors
///
/// If the sensor is tilted by more than 10 degrees, or the message's angles or limits are unusable.
pub fn project(
    scan: &msg::LaserScan,
    sensor: Transform,
    max_range_m: f32,
) -> Result<LaserScan, ScanError> {
    let first_angle = f64::from(InvalidValue::check("angle_min", scan.angle_min, -7.0..=7.0)?);
    let step = f64::from(InvalidValue::check("angle_increment", scan.angle_increment, -7.0..=7.0)?);
    if step == 0.0 && scan.ranges.len() > 1 {
        return Err(InvalidValue::new("angle_increment", "must not be 0").into());
    }
    let reach_m = InvalidValue::check("range_max", scan.range_max, 0.01..=f32::INFINITY)?;
    let least_m = InvalidValue::check("range_min", scan.range_min, 0.0..=reach_m)?;
    let reach_m = reach_m.min(max_range_m);

    let up = sensor.rotation * DVec3::Z;
    let degrees = up.z.abs().min(1.0).acos().to_degrees();
    if degrees > MAX_TILT_DEGREES {
        return Err(ScanError::Tilted { frame: scan.header.frame_id.clone(), degrees });
    }

    // A beam at an angle rises by `rise_x * cos + rise_y * sin` for each metre of its range.
    let rise_x = (sensor.rotation * DVec3::X).z;
    let rise_y = (sensor.rotation * DVec3::Y).z;
    let on_floor = |(index, &range_m): (usize, &f32)| {
        if range_m.is_nan() || range_m < least_m {
            return f32::NAN;
        } else if range_m >= reach_m {
            return f32::INFINITY;
        }
        let (sin, cos) = (first_angle + index as f64 * step).sin_cos();
        let rise = rise_x * cos + rise_y * sin;
        range_m * (1.0 - rise * rise).sqrt() as f32
    };
    let mut ranges_m: Vec<_> = scan.ranges.iter().enumerate().map(on_floor).collect();

    // From above, the angles of a sensor that is upside down run the other way.
    let mut first_angle = first_angle * up.z.signum();
    let step = step * up.z.signum();
    if step < 0.0 {
        first_angle += step * ranges_m.len().saturating_sub(1) as f64;
        ranges_m.reverse();
    }
    if first_angle.abs() > TAU {
        first_angle = (first_angle + PI).rem_euclid(TAU) - PI;
    }
    let planar = LaserScan::new(sensor.pose(), first_angle, step.abs(), reach_m, ranges_m)?;
    Ok(planar.with_range_min(least_m.min(reach_m))?)
}
