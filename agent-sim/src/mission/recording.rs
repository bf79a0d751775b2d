//! What a mission shows of itself at each step, to whoever records it.

use std::cell::RefCell;
use std::rc::Rc;

use radioway_grid::{LaserScan, OccupancyGrid, Pose};

use super::Mission;
use crate::agent::AgentStatus;
use crate::survey::Survey;
use crate::world::World;

/// One step of a mission, for [`Stage::record`](crate::Stage::record).
#[derive(Debug)]
#[non_exhaustive]
pub struct Snapshot<'a> {
    /// The master map, which is fetched once a second.
    pub map: &'a OccupancyGrid,
    /// The fleet, in the order of the vehicles' numbers.
    pub vehicles: Vec<VehicleSnapshot>,
}

/// One vehicle in a [`Snapshot`].
#[derive(Debug)]
#[non_exhaustive]
pub struct VehicleSnapshot {
    /// Where it truly is.
    pub true_pose: Pose,
    /// Its scans since the last step, each with the mission's time in seconds. A scan bears the pose
    /// that the vehicle believed itself to have.
    pub scans: Vec<(f64, LaserScan)>,
}

/// Takes snapshots of a mission while that runs.
pub(crate) struct Recorder {
    world: Rc<RefCell<World>>,
    survey: Rc<RefCell<Survey>>,
    fleet: Vec<Rc<RefCell<AgentStatus>>>,
}

impl Mission {
    /// Has every agent keep its scans until the next snapshot.
    pub(crate) fn recorder(&self) -> Recorder {
        let fleet: Vec<_> = self.fleet.iter().map(|member| Rc::clone(&member.status)).collect();
        for status in &fleet {
            status.borrow_mut().unrecorded_scans = Some(Vec::new());
        }
        Recorder { world: Rc::clone(&self.world), survey: Rc::clone(&self.survey), fleet }
    }
}

impl Recorder {
    pub(crate) fn with_snapshot<T>(&self, look: impl FnOnce(Snapshot<'_>) -> T) -> T {
        let world = self.world.borrow();
        let vehicles = self.fleet.iter().zip(&world.vehicles).map(|(status, truth)| {
            let scans = status.borrow_mut().unrecorded_scans.replace(Vec::new());
            VehicleSnapshot { true_pose: truth.pose, scans: scans.unwrap_or_default() }
        });
        look(Snapshot { map: self.survey.borrow().map(), vehicles: vehicles.collect() })
    }
}
