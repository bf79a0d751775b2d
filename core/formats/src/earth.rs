//! Latitude and longitude, as places on a map.

use std::str::FromStr;

use radioway_grid::{InvalidValue, Point};

use crate::number;

/// Where the point (0, 0) of a map lies on Earth, and how the map is turned.
///
/// ```
/// use radioway_formats::GeoOrigin;
///
/// assert_eq!("48.1, 11.5".parse(), GeoOrigin::new(48.1, 11.5, 0.0));
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GeoOrigin {
    latitude_deg: f64,
    longitude_deg: f64,
    yaw_deg: f64,
}

/// The ellipsoid of WGS 84.
const EQUATOR_RADIUS_M: f64 = 6_378_137.0;
const ECCENTRICITY_SQUARED: f64 = 6.694_379_990_14e-3;
/// No flat map reaches further from its origin.
const MAX_DISTANCE_M: f64 = 100_000.0;

impl GeoOrigin {
    /// `yaw_deg` is the direction of the map's x axis, anticlockwise from east.
    ///
    /// # Errors
    ///
    /// If an angle is out of range. The error names it.
    pub fn new(latitude_deg: f64, longitude_deg: f64, yaw_deg: f64) -> Result<Self, InvalidValue> {
        Ok(Self {
            latitude_deg: InvalidValue::check("latitude", latitude_deg, -90.0..=90.0)?,
            longitude_deg: InvalidValue::check("longitude", longitude_deg, -180.0..=360.0)?,
            yaw_deg: InvalidValue::check("yaw", yaw_deg, -360.0..=360.0)?,
        })
    }

    /// The place on the plane that touches the Earth at the origin.
    pub(crate) fn point_at(
        self,
        latitude_deg: f64,
        longitude_deg: f64,
    ) -> Result<Point, InvalidValue> {
        let there = Self::new(latitude_deg, longitude_deg, 0.0)?.in_space();
        let here = self.in_space();
        let [dx, dy, dz] = std::array::from_fn(|axis| there[axis] - here[axis]);
        let distance_m = dx.hypot(dy).hypot(dz);
        if distance_m > MAX_DISTANCE_M {
            let problem = format!(
                "is {:.0} km from the map's origin; are latitude and longitude swapped?",
                distance_m / 1e3
            );
            return Err(InvalidValue::new("the place", problem));
        }
        let (sin_latitude, cos_latitude) = self.latitude_deg.to_radians().sin_cos();
        let (sin_longitude, cos_longitude) = self.longitude_deg.to_radians().sin_cos();
        let east_m = cos_longitude * dy - sin_longitude * dx;
        let north_m = cos_latitude * dz - sin_latitude * (cos_longitude * dx + sin_longitude * dy);
        let (sin, cos) = self.yaw_deg.to_radians().sin_cos();
        Ok(Point::new(cos * east_m + sin * north_m, cos * north_m - sin * east_m))
    }

    /// In metres from the Earth's centre.
    fn in_space(self) -> [f64; 3] {
        let (sin_latitude, cos_latitude) = self.latitude_deg.to_radians().sin_cos();
        let (sin_longitude, cos_longitude) = self.longitude_deg.to_radians().sin_cos();
        let normal_m =
            EQUATOR_RADIUS_M / (1.0 - ECCENTRICITY_SQUARED * sin_latitude.powi(2)).sqrt();
        let from_axis_m = normal_m * cos_latitude;
        let height_m = normal_m * (1.0 - ECCENTRICITY_SQUARED) * sin_latitude;
        [from_axis_m * cos_longitude, from_axis_m * sin_longitude, height_m]
    }
}

/// `LATITUDE,LONGITUDE` or `LATITUDE,LONGITUDE,YAW`, in degrees.
impl FromStr for GeoOrigin {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let numbers: Option<Vec<_>> = text.split(',').map(number::value).collect();
        match numbers.as_deref() {
            Some(&[latitude, longitude]) => Self::new(latitude, longitude, 0.0),
            Some(&[latitude, longitude, yaw]) => Self::new(latitude, longitude, yaw),
            _ => {
                let problem = "must be LATITUDE,LONGITUDE or LATITUDE,LONGITUDE,YAW, in degrees with decimal points";
                Err(InvalidValue::new("the origin", problem))
            }
        }
    }
}
