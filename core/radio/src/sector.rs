use std::f64::consts::{PI, TAU};

/// A range of directions.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sector {
    /// The middle direction, in radians anticlockwise from the x axis.
    pub azimuth: f64,
    /// The whole opening angle in radians.
    pub width: f64,
}

impl Default for Sector {
    /// 120 degrees about the x axis.
    fn default() -> Self {
        Self { azimuth: 0.0, width: TAU / 3.0 }
    }
}

impl Sector {
    /// The sector that a file describes, if it gives either angle. The other takes its default.
    pub fn from_degrees(azimuth: Option<f64>, width: Option<f64>) -> Option<Self> {
        azimuth.or(width)?;
        let default = Self::default();
        Some(Self {
            azimuth: azimuth.map_or(default.azimuth, f64::to_radians),
            width: width.map_or(default.width, f64::to_radians),
        })
    }

    pub(crate) fn contains(&self, bearing: f64) -> bool {
        ((bearing - self.azimuth + PI).rem_euclid(TAU) - PI).abs() <= self.width / 2.0 + 1e-9
    }
}
