//! Turns a way through cells into a curve that a vehicle can drive.
//!
//! 1. `taut` pulls the way into a few straight lines, for as long as that lowers their integrated cost.
//!    `string` finds it the better side of a pillar.
//! 2. `rounding` puts an arc into each corner.
//! 3. `turn_radius` swings out where an arc is too tight, and meets the headings at the ends.
//! 4. `profile` sets points along the result, each with a heading and a speed.
//!
//! All of it is in units of cells, and `terrain` says what is allowed and what it costs.

mod bend;
mod dubins;
mod profile;
mod rounding;
mod string;
mod taut;
mod terrain;
mod turn_radius;

use radioway_grid::{InvalidValue, Point};

pub(crate) use self::terrain::Terrain;
use crate::effort::Effort;
use crate::route::Way;
use crate::{Figures, PlanError};

/// What a curve must be like.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Smoothing {
    /// The tightest turn that the vehicle can drive. At 0, it can turn on the spot.
    pub turn_radius_m: f64,
    /// The heading at the start. It needs a turn radius.
    pub start_yaw_rad: Option<f64>,
    /// The heading at the goal. It needs a turn radius.
    pub goal_yaw_rad: Option<f64>,
    /// The most that the speed rises or falls in a second. The default is 0.5 m/s.
    pub acceleration_mps2: f64,
    /// The most that the heading changes in a second. The default is 1 rad.
    pub turn_rate_radps: f64,
    /// A drivable cell has its clearance at its centre, so a curve through its corner is up to 0.7 cells
    /// nearer to an obstacle. With this, every point of the curve has the whole clearance.
    pub full_clearance: bool,
}

/// A smoothed route, from the centre of its first cell to that of its last.
///
/// All of it lies in drivable cells, and it keeps the query's bound on outages to within two cells.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Curve {
    /// They are at most a cell apart. Where there is room, the heading changes by at most 20 degrees at one.
    pub points: Vec<CurvePoint>,
    /// Its own length, costs and forecast.
    pub figures: Figures,
    /// Where it cannot keep the turn radius, or meet a heading.
    pub tight_turns: Vec<TightTurn>,
}

/// One point of a [`Curve`].
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct CurvePoint {
    /// Where it is.
    pub position: Point,
    /// The heading there, from -pi to pi.
    pub yaw_rad: f64,
    /// The speed there, within all limits. It is 0 at both ends, and where the vehicle turns on the spot.
    pub speed_mps: f64,
}

/// A place where a [`Curve`] turns more tightly than was asked.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct TightTurn {
    /// Where it is tightest.
    pub position: Point,
    /// The distance along the curve to there.
    pub along_m: f64,
    /// The radius there, or 0 for a turn on the spot.
    pub radius_m: f64,
}

impl Default for Smoothing {
    fn default() -> Self {
        Self {
            turn_radius_m: 0.0,
            start_yaw_rad: None,
            goal_yaw_rad: None,
            acceleration_mps2: 0.5,
            turn_rate_radps: 1.0,
            full_clearance: false,
        }
    }
}

impl Smoothing {
    /// Passes the settings through if they make sense.
    ///
    /// # Errors
    ///
    /// If one is out of range, or a heading comes without a turn radius. The error names it.
    pub fn checked(self) -> Result<Self, InvalidValue> {
        InvalidValue::check("turn_radius_m", self.turn_radius_m, 0.0..=100.0)?;
        InvalidValue::check("acceleration_mps2", self.acceleration_mps2, 1e-3..=1e3)?;
        InvalidValue::check("turn_rate_radps", self.turn_rate_radps, 1e-3..=1e3)?;
        for (field, yaw) in
            [("start_yaw_rad", self.start_yaw_rad), ("goal_yaw_rad", self.goal_yaw_rad)]
        {
            InvalidValue::check(field, yaw.unwrap_or(0.0), -1e9..=1e9)?;
            if yaw.is_some() && self.turn_radius_m == 0.0 {
                return Err(InvalidValue::new(field, "needs a turn radius above 0"));
            }
        }
        Ok(self)
    }
}

pub(crate) fn smooth(
    way: &Way,
    terrain: &Terrain<'_>,
    smoothing: &Smoothing,
    effort: &mut Effort<'_>,
) -> Result<Curve, PlanError> {
    let corners = taut::pull(way, terrain, effort)?;
    let mut bends = rounding::round(corners, terrain);
    if smoothing.turn_radius_m > 0.0 {
        bends = turn_radius::widen(bends, terrain, smoothing, effort)?;
    }
    Ok(profile::curve(&bends, way, terrain, smoothing))
}
