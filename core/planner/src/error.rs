use radioway_grid::{InvalidValue, Point};

/// Why there is no route.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PlanError {
    /// The query makes no sense on any map.
    #[error(transparent)]
    Invalid(#[from] InvalidValue),
    /// A point of the query is not on the map.
    #[error("{point} lies outside the map, which spans {low} to {high}")]
    OutsideMap {
        /// That point.
        point: Point,
        /// The lowest x and y of the map.
        low: Point,
        /// Its highest x and y.
        high: Point,
    },
    /// The start is not drivable.
    #[error("the start is in or too near an obstacle{}", suggest(*nearest))]
    StartBlocked {
        /// The nearest drivable point, if the map has any.
        nearest: Option<Point>,
    },
    /// The goal is not drivable.
    #[error("the goal is in or too near an obstacle{}", suggest(*nearest))]
    GoalBlocked {
        /// The nearest drivable point, if the map has any.
        nearest: Option<Point>,
    },
    /// Start and goal are drivable, but not connected.
    #[error("no route joins the start and the goal at this clearance")]
    NoRoute,
    /// Start and goal are connected, but not by the lanes that are nearest to them.
    #[error("no open lanes lead from the one nearest to the start to the one nearest to the goal")]
    NoLaneRoute,
    /// Every route has a longer outage than the query allows.
    #[error("every route has a longer outage; the least bound that can be met is {:.2} m", (min_outage_m * 100.0 - 1e-6).ceil() / 100.0)]
    OutageInfeasible {
        /// The least bound that can be met.
        min_outage_m: f64,
    },
    /// The search needed more than [`Planner::MAX_LABELS`](crate::Planner::MAX_LABELS).
    #[error("the search outgrew its limit; loosen the bound on outages, or plan on coarser cells")]
    SearchLimit,
    /// The caller no longer wanted the answer.
    #[error("the search was cancelled")]
    Cancelled,
}

fn suggest(nearest: Option<Point>) -> String {
    match nearest {
        Some(point) => format!("; the nearest drivable point is {point}"),
        None => "; no cell of the map is drivable at this clearance".to_owned(),
    }
}
