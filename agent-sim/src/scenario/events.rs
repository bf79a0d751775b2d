//! What changes in the world while a mission runs.

use radioway_grid::{InvalidValue, Point};
use serde::Deserialize;

use super::{Scenario, cells_in};

/// Something that holds for a stretch of time. Exactly one of `door`, `access_point`, `vehicle`
/// and `node` says what.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Event {
    /// When it begins.
    pub from_s: f64,
    /// When it ends, if ever.
    pub until_s: Option<f64>,
    /// Counts both times from the end of exploring, and not from the start of the mission.
    pub after_exploring: bool,
    /// The rectangle `[x, y, width, height]` is solid. It waits for vehicles to get clear.
    pub door: Option<[f64; 4]>,
    /// The access point with this id is off the air, and nobody is told.
    pub access_point: Option<String>,
    /// The vehicle with this number, counted from 1, stands still and is silent.
    pub vehicle: Option<usize>,
    /// The compute node of this name is down, unless the services run elsewhere.
    pub node: Option<String>,
}

/// A round obstacle, such as a person, that goes to and fro. It turns back short of a vehicle.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Mover {
    /// The points `[x, y]` that it goes through.
    pub path: Vec<[f64; 2]>,
    /// Its radius.
    pub radius_m: f64,
    /// Its speed, in metres a second.
    pub speed_mps: f64,
    /// When it leaves the site, if ever.
    pub until_s: Option<f64>,
}

impl Event {
    /// `explored_s` is when exploring ended, if it has.
    pub(crate) fn holds(&self, time_s: f64, explored_s: Option<f64>) -> bool {
        let zero_s = if self.after_exploring { explored_s } else { Some(0.0) };
        zero_s.is_some_and(|zero_s| {
            (self.from_s..self.until_s.unwrap_or(f64::INFINITY)).contains(&(time_s - zero_s))
        })
    }

    pub(crate) fn check(&self, scenario: &Scenario) -> Result<(), InvalidValue> {
        InvalidValue::check("from_s", self.from_s, 0.0..=1e9)?;
        InvalidValue::check("until_s", self.until_s.unwrap_or(1e9), self.from_s..=1e9)?;
        let known = |field, name: &str, is_known| match is_known {
            true => Ok(()),
            false => Err(InvalidValue::new(
                field,
                format!("is {name:?}, but there is none of that name"),
            )),
        };
        match (self.door, &self.access_point, self.vehicle, &self.node) {
            (Some(door), None, None, None) => {
                cells_in(scenario.map.frame(), door).map(drop).map_err(|error| error.within("door"))
            }
            (None, Some(id), None, None) => known(
                "access_point",
                id,
                scenario.access_points.iter().any(|known| known.id == *id),
            ),
            (None, None, Some(number), None) => {
                InvalidValue::check("vehicle", number, 1..=scenario.vehicles.count).map(drop)
            }
            (None, None, None, Some(name)) => {
                known("node", name, scenario.nodes.iter().any(|known| known.name == *name))
            }
            _ => Err(InvalidValue::new(
                "door",
                "or access_point, vehicle or node must be given, and only one of them",
            )),
        }
    }
}

impl Default for Mover {
    fn default() -> Self {
        Self { path: Vec::new(), radius_m: 0.25, speed_mps: 1.0, until_s: None }
    }
}

impl Mover {
    pub(crate) fn check(&self) -> Result<(), InvalidValue> {
        InvalidValue::check("path.length", self.path.len(), 1..=10_000)?;
        InvalidValue::check("radius_m", self.radius_m, 0.01..=10.0)?;
        InvalidValue::check("speed_mps", self.speed_mps, 0.0..=20.0)?;
        InvalidValue::check("until_s", self.until_s.unwrap_or(0.0), 0.0..=1e9)?;
        self.path.iter().try_for_each(|&[x, y]| {
            Point::new(x, y).checked().map(drop).map_err(|error| error.within("path"))
        })
    }
}
