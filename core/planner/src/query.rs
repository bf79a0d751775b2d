use radioway_grid::{Clearance, InvalidValue, Point};
use radioway_radio::Weight;

use crate::{Smoothing, Speeds};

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
    /// No outage may be longer than this.
    pub max_outage_m: Option<f64>,
    /// Asks for the route with the most radio weight among those that some alpha gives and that
    /// are at most this much longer than the one at alpha 0. `alpha` then only sets `cost_m`.
    pub max_detour_percent: Option<f64>,
    /// What each change of access point costs, on top of `cost_m`.
    pub handover_penalty_m: f64,
    /// Asks for the least `duration_s`. `alpha` then only sets `cost_m`, and a penalty counts as so
    /// many metres at top speed.
    pub fastest: bool,
    /// What `duration_s` and the speeds along a curve are worked out with.
    pub speeds: Speeds,
    /// Keeps to the planner's [lanes](crate::Planner::with_lanes), but for the shortest ways to and
    /// from them.
    pub on_lanes: bool,
    /// Asks for a [curve](crate::Route::curve) too.
    pub smooth: Option<Smoothing>,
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

impl Algorithm {
    pub(crate) fn ignores_cost(self) -> bool {
        matches!(self, Self::Od | Self::Oa)
    }
}

impl Query {
    /// The alpha of a new query.
    pub const DEFAULT_ALPHA: f64 = 0.5;

    /// A query for the cheapest route at the default alpha.
    pub fn new(from: Point, to: Point) -> Self {
        Self {
            from,
            to,
            algorithm: Algorithm::Auto,
            alpha: Self::DEFAULT_ALPHA,
            max_outage_m: None,
            max_detour_percent: None,
            handover_penalty_m: 0.0,
            fastest: false,
            speeds: Speeds::default(),
            on_lanes: false,
            smooth: None,
        }
    }

    /// Passes the query through if all of its fields make sense.
    pub fn checked(self) -> Result<Self, InvalidValue> {
        self.from.checked().map_err(|error| error.within("from"))?;
        self.to.checked().map_err(|error| error.within("to"))?;
        Self::check_alpha(self.alpha)?;
        InvalidValue::check("max_outage_m", self.max_outage_m.unwrap_or(0.0), 0.0..=f64::INFINITY)?;
        InvalidValue::check(
            "max_detour_percent",
            self.max_detour_percent.unwrap_or(0.0),
            0.0..=f64::INFINITY,
        )?;
        InvalidValue::check("handover_penalty_m", self.handover_penalty_m, 0.0..=1e6)?;
        self.speeds.checked().map_err(|error| error.within("speeds"))?;
        self.smooth.map(Smoothing::checked).transpose().map_err(|error| error.within("smooth"))?;
        if self.fastest && (self.max_detour_percent.is_some() || self.algorithm.ignores_cost()) {
            let problem = "cannot go with a bound on the detour, or with the algorithms od and oa";
            return Err(InvalidValue::new("fastest", problem));
        }
        Ok(self)
    }

    pub(crate) fn check_alpha(alpha: f64) -> Result<f64, InvalidValue> {
        InvalidValue::check("alpha", alpha, 0.0..=1e6)
    }
}
