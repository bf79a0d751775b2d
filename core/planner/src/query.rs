use radioway_grid::{Clearance, InvalidValue, Point};
use radioway_radio::Weight;

/// What a [`Planner`](crate::Planner) is built for: where vehicles fit, and what coverage is worth.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Rules {
    /// Which cells are drivable.
    pub clearance: Clearance,
    /// The shape of the radio weight.
    pub weight: Weight,
    /// Allows a diagonal step past a blocked cell, as the paper does.
    pub cut_corners: bool,
}

/// A request for a route.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Query {
    /// The start.
    pub from: Point,
    /// The goal.
    pub to: Point,
    /// How to search.
    pub algorithm: Algorithm,
    /// What coverage is worth: 0 gives a shortest route, and at 1 the best-covered cells are free.
    pub alpha: f64,
}

/// The paper's five searches, and ours.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    Hash,
    strum::Display,
    strum::EnumString,
    strum::VariantNames,
)]
#[strum(serialize_all = "lowercase")]
#[non_exhaustive]
pub enum Algorithm {
    /// The least cost, by the fastest exact method.
    #[default]
    Auto,
    /// The least length, by Dijkstra's algorithm.
    Od,
    /// The least length, by A* with the straight-line distance.
    Oa,
    /// The least cost, by Dijkstra's algorithm.
    Wd,
    /// The least cost, by A* with `max(1 - alpha, 0)` times the straight-line distance.
    Wa,
    /// A low cost, by A* with `max(1 - alpha * R, 0)` times the straight-line distance.
    Ws,
}

impl Query {
    /// The alpha of a new query.
    pub const DEFAULT_ALPHA: f64 = 0.5;

    /// A query for the cheapest route at the default alpha.
    pub fn new(from: Point, to: Point) -> Self {
        Self { from, to, algorithm: Algorithm::Auto, alpha: Self::DEFAULT_ALPHA }
    }

    /// Passes the query through if all of its fields make sense.
    pub fn checked(self) -> Result<Self, InvalidValue> {
        self.from.checked().map_err(|error| error.within("from"))?;
        self.to.checked().map_err(|error| error.within("to"))?;
        InvalidValue::check("alpha", self.alpha, 0.0..=1e6)?;
        Ok(self)
    }
}
