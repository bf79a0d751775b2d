//! What the mission and one agent tell each other. No map or route reaches the agent this way.

use std::collections::VecDeque;

use radioway_grid::{LaserScan, OccupancyGrid, Point};
use radioway_pilot::DrivenLeg;

use crate::task_log::TaskRecord;

/// What the mission has told the fleet to do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    Explore,
    Trips,
    Orders,
    Deliver,
}

/// A trip out by the shortest route, and back by the radio-aware one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RoundTrip {
    /// Its place among all trips of the mission, from 0.
    pub(crate) number: usize,
    pub(crate) from: Point,
    pub(crate) to: Point,
}

/// One agent's trips, progress and counts.
#[derive(Debug, Default)]
pub(crate) struct AgentStatus {
    /// The trips that the vehicle has still to drive. The first may be under way.
    pub(crate) trips_ahead: VecDeque<RoundTrip>,
    /// The trips that it has driven, each with its legs out and back.
    pub(crate) trips_driven: Vec<(RoundTrip, [DrivenLeg; 2])>,
    pub(crate) has_given_up_a_trip: bool,
    /// The phase in which the agent has nothing left to do, if any.
    pub(crate) done_with: Option<Phase>,
    /// Whether it has nothing left to do only because something is in its way.
    pub(crate) blocked: bool,
    pub(crate) scans: u64,
    /// While the mission is recorded: the scans since its last snapshot, each with its time.
    pub(crate) unrecorded_scans: Option<Vec<(f64, LaserScan)>>,
    pub(crate) syncs: u64,
    /// Whether `first_sync` is to be filled, and has not been yet.
    pub(crate) wants_first_sync: bool,
    /// The local map just before and just after the vehicle's first sync.
    pub(crate) first_sync: Option<[OccupancyGrid; 2]>,
    pub(crate) tasks_started: u64,
    /// The detection tasks that have ended.
    pub(crate) tasks_ended: Vec<TaskRecord>,
}
