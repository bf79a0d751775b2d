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
}

fn suggest(nearest: Option<Point>) -> String {
    match nearest {
        Some(point) => format!("; the nearest drivable point is {point}"),
        None => "; no cell of the map is drivable at this clearance".to_owned(),
    }
}
