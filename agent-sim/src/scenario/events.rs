//! What changes in the world while a mission runs.

use radioway_grid::{InvalidValue, Point};
use serde::Deserialize;

use super::{Scenario, cells_in};

/// Something that holds for a stretch of time. Exactly one of `door`, `dark`, `access_point`,
/// `vehicle`, `lost` and `node` says what.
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
    /// What is solid within the rectangle `[x, y, width, height]` returns no beam, like glass.
    pub dark: Option<[f64; 4]>,
    /// The access point with this id is off the air, and nobody is told.
    pub access_point: Option<String>,
    /// The vehicle with this number, counted from 1, stands still and is silent.
    pub vehicle: Option<usize>,
    /// The vehicle with this number has lost its pose, and finds it again when the event ends.
    pub lost: Option<usize>,
    /// How far that pose is off, as `[x_m, y_m, yaw_deg]`. The default is 1 m and 6 degrees.
    pub pose_error: Option<[f64; 3]>,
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

const DEFAULT_POSE_ERROR: [f64; 3] = [0.8, 0.6, 6.0];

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
        let has_kind = [
            self.door.is_some(),
            self.dark.is_some(),
            self.access_point.is_some(),
            self.vehicle.is_some(),
            self.lost.is_some(),
            self.node.is_some(),
        ];
        if has_kind.into_iter().filter(|&has| has).count() != 1 {
            let problem =
                "or dark, access_point, vehicle, lost or node must be given, and only one of them";
            return Err(InvalidValue::new("door", problem));
        }
        for (field, rectangle) in [("door", self.door), ("dark", self.dark)] {
            let cells = rectangle.map(|rectangle| cells_in(scenario.map.frame(), rectangle));
            cells.transpose().map_err(|error| error.within(field))?;
        }
        for (field, number) in [("vehicle", self.vehicle), ("lost", self.lost)] {
            InvalidValue::check(field, number.unwrap_or(1), 1..=scenario.vehicles.count)?;
        }
        if let Some(pose_error) = self.pose_error {
            if self.lost.is_none() {
                return Err(InvalidValue::new("pose_error", "needs lost, the number of a vehicle"));
            }
            for part in pose_error {
                InvalidValue::check("pose_error", part, -1000.0..=1000.0)?;
            }
        }
        if let Some(id) = &self.access_point {
            known("access_point", id, scenario.access_points.iter().any(|known| known.id == *id))?;
        }
        if let Some(name) = &self.node {
            known("node", name, scenario.nodes.iter().any(|known| known.name == *name))?;
        }
        Ok(())
    }

    /// The error that this event gives the pose of the vehicle with this index, in metres and radians.
    pub(crate) fn pose_error_of(&self, index: usize) -> Option<[f64; 3]> {
        let [x_m, y_m, yaw_deg] = self.pose_error.unwrap_or(DEFAULT_POSE_ERROR);
        (self.lost == Some(index + 1)).then_some([x_m, y_m, yaw_deg.to_radians()])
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
