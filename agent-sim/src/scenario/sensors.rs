//! What a vehicle's lidar and its localisation get wrong.

use radioway_grid::{InvalidValue, LaserScan};
use serde::Deserialize;

/// How honest the simulated sensors are.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    Deserialize,
    strum::Display,
    strum::EnumString,
    strum::VariantNames,
)]
#[strum(serialize_all = "lowercase")]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Sensors {
    /// The paper's lidar. It returns from the middle of a cell, and sits above the other vehicles.
    #[default]
    Ideal,
    /// Ranges come from surfaces, other vehicles included, with 2 cm of noise. One beam in a hundred
    /// returns nothing. The pose is off by 3 cm and 0.25 degrees, which drifts, and the vehicle
    /// drives by that pose. A figure that the [`Lidar`] sets replaces the one here.
    Real,
}

/// A planar lidar that sees all round. Each noise is the standard deviation of a normal error.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Lidar {
    /// Its reach.
    pub range_m: f64,
    /// The number of beams in a scan.
    pub beams: usize,
    /// The error of each range.
    pub range_noise_m: f64,
    /// The error of each beam's angle.
    pub angle_noise_deg: f64,
    /// The error in x and in y of the pose that a scan is stamped with.
    pub position_noise_m: f64,
    /// The error in the heading of that pose.
    pub heading_noise_deg: f64,
    /// The share of beams that return nothing.
    pub dropped_beams: f64,
}

impl Default for Lidar {
    fn default() -> Self {
        Self {
            range_m: 12.0,
            beams: 720,
            range_noise_m: 0.0,
            angle_noise_deg: 0.0,
            position_noise_m: 0.0,
            heading_noise_deg: 0.0,
            dropped_beams: 0.0,
        }
    }
}

impl Lidar {
    /// This lidar, with the errors of `sensors` where it sets none.
    pub(crate) fn with_errors_of(&self, sensors: Sensors) -> Self {
        let or =
            |own: f64, real: f64| if own == 0.0 && sensors == Sensors::Real { real } else { own };
        Self {
            range_noise_m: or(self.range_noise_m, 0.02),
            position_noise_m: or(self.position_noise_m, 0.03),
            heading_noise_deg: or(self.heading_noise_deg, 0.25),
            dropped_beams: or(self.dropped_beams, 0.01),
            ..*self
        }
    }

    pub(crate) fn is_flawless(&self) -> bool {
        *self == Self { range_m: self.range_m, beams: self.beams, ..Self::default() }
    }

    pub(crate) fn check(&self) -> Result<(), InvalidValue> {
        InvalidValue::check("range_m", self.range_m, 0.5..=1000.0)?;
        InvalidValue::check("beams", self.beams, 8..=LaserScan::MAX_BEAMS)?;
        InvalidValue::check("range_noise_m", self.range_noise_m, 0.0..=1.0)?;
        InvalidValue::check("angle_noise_deg", self.angle_noise_deg, 0.0..=10.0)?;
        InvalidValue::check("position_noise_m", self.position_noise_m, 0.0..=10.0)?;
        InvalidValue::check("dropped_beams", self.dropped_beams, 0.0..=1.0)?;
        InvalidValue::check("heading_noise_deg", self.heading_noise_deg, 0.0..=10.0).map(drop)
    }
}
