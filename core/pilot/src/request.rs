//! What a pilot asks of the services, and what it is told.

use radioway_grid::Point;
use radioway_mapping::Choice;
use radioway_planner::{Query, Route, Rules};

/// A call that a pilot wants made. Each begins with a sync, so that the services know all that the
/// vehicle has seen. A pilot has at most one open request, and makes none without a link.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Request {
    /// The sync alone. The answer is [`Answer::Synced`].
    Sync,
    /// Where to look next, from this position. The answer is [`Answer::Waypoint`].
    Waypoint(Point),
    /// A route for each query. The answer is [`Answer::Routes`].
    Routes(Vec<Query>, Rules),
}

/// The end of a [`Request`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Answer {
    /// Coordination has all that the vehicle had seen.
    Synced,
    /// What navigation chose.
    Waypoint(Choice),
    /// The routes, in the order of the queries.
    Routes(Vec<Route>),
    /// The request failed for this reason, which may pass: a link may come back, and a passer-by
    /// may move on.
    TryAgain(String),
    /// The request failed for this reason, and would fail again.
    Refused(String),
}
