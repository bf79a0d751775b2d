//! What a pilot keeps from step to step, outside its current task.

use std::collections::VecDeque;

use radioway_grid::{Cell, Point};
use radioway_planner::Route;
use rand::SeedableRng;
use rand::rngs::StdRng;

use crate::orders::OrderMemory;
use crate::task::{DrivenLeg, Status};
use crate::track::Track;
use crate::trail::Trail;

#[derive(Debug)]
pub(crate) struct Memory {
    pub(crate) rng: StdRng,
    pub(crate) track: Track,
    pub(crate) yielding: YieldState,
    pub(crate) parked: Vec<ParkedVehicle>,
    /// The latest places at which the lidar has shown a gap to be too narrow.
    pub(crate) too_narrow: VecDeque<Point>,
    /// The latest places that are drivable on the map, and at which the lidar has shown no room.
    pub(crate) pinches: VecDeque<Point>,
    pub(crate) trail: Trail,
    /// By how much the scans that show no room in the gap ahead outweigh those that do.
    pub(crate) doubt_of_room: u32,
    pub(crate) link: LinkHistory,
    pub(crate) orders: OrderMemory,
    pub(crate) task: TaskState,
}

/// Exceptions to the right of way, by which a cornered vehicle and its neighbour swap roles.
#[derive(Debug, Default)]
pub(crate) struct YieldState {
    /// The vehicle was cornered, and backs off for nobody until this time.
    pub(crate) insists_until_s: Option<f64>,
    /// The vehicle has waited in vain, and backs off for anybody until this time.
    pub(crate) defers_until_s: Option<f64>,
}

/// A vehicle that would not make way. Paths lead round it for a while.
#[derive(Debug)]
pub(crate) struct ParkedVehicle {
    pub(crate) position: Point,
    pub(crate) avoid_until_s: f64,
}

/// What a vehicle remembers about its link.
#[derive(Debug, Default)]
pub(crate) struct LinkHistory {
    /// The time of the last step with a link, or else of the first step. `None` before that.
    pub(crate) online_at_s: Option<f64>,
    /// Until this time the vehicle is sure to get back to coverage soon enough, and need not check.
    pub(crate) safe_until_s: Option<f64>,
    pub(crate) dead_spots: Vec<DeadSpot>,
}

/// A place where a link was expected and not found.
#[derive(Debug)]
pub(crate) struct DeadSpot {
    pub(crate) centre: Cell,
    pub(crate) radius_cells: f64,
}

/// How the current task is going. A new task starts with a new one.
#[derive(Debug)]
pub(crate) struct TaskState {
    pub(crate) status: Status,
    /// The time since which the vehicle has found every way forward blocked.
    pub(crate) blocked_since_s: Option<f64>,
    /// The route that navigation gave, while the vehicle drives it.
    pub(crate) route: Option<Route>,
    pub(crate) legs: Vec<DrivenLeg>,
}

impl Memory {
    pub(crate) fn new(seed: u64) -> Self {
        Self {
            rng: StdRng::seed_from_u64(seed),
            track: Track::default(),
            yielding: YieldState::default(),
            parked: Vec::new(),
            trail: Trail::default(),
            doubt_of_room: 0,
            too_narrow: VecDeque::new(),
            pinches: VecDeque::new(),
            link: LinkHistory::default(),
            orders: OrderMemory::default(),
            task: TaskState::new(Status::Done),
        }
    }
}

impl TaskState {
    pub(crate) fn new(status: Status) -> Self {
        Self { status, blocked_since_s: None, route: None, legs: Vec::new() }
    }
}
