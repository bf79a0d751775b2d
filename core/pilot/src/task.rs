//! What a pilot is told to do, and how that is going.

use radioway_planner::{Query, Route, Rules};
use radioway_traffic::Control;

/// A job for a [`Pilot`](crate::Pilot).
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Task {
    /// Stand, but make way for other vehicles. Every task that ends is followed by this one.
    Idle,
    /// Drive to wherever there is most to see. This never ends: once it is [`Status::Done`] the
    /// pilot keeps asking, and sets off again if more of the site opens up.
    Explore,
    /// Drive the route of each query in turn, after driving to its start if need be. All routes
    /// are fetched first, since a leg may begin out of coverage. The queries get the pilot's own
    /// speeds. One that is [smooth](Query::smooth) or on lanes is driven as a curve.
    Trip(Vec<Query>, Rules),
    /// Drive into coverage, and sync.
    Deliver,
    /// Carry the orders that coordination assigns, which takes [reports](crate::Pilot::report). This never
    /// ends: it is [`Status::Done`] while the vehicle has none. Another task hands them back.
    Orders(Control),
}

/// How a [`Task`] is going.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// It is under way.
    Working,
    /// Nothing is left to do.
    Done,
    /// For three minutes, something has kept the vehicle from a place or from its link, or it
    /// has not been localised. The task goes on, and may yet be done.
    Blocked,
    /// The pilot has given the task up, for this reason.
    Failed(String),
}

/// A leg of a [`Task::Trip`] that the vehicle has driven to its end.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DrivenLeg {
    /// The first route that navigation gave for it.
    pub planned: Route,
    /// When the vehicle set off from the leg's start.
    pub started_s: f64,
    /// When it arrived.
    pub ended_s: f64,
    /// How often its way was blocked, and it needed a new one.
    pub new_routes: u32,
}
