//! What all searches between two nodes share, and the choice among them.

use crate::effort::Effort;
use crate::graph::{Graph, Node};
use crate::ground::Ground;
use crate::landmarks::Indexes;
use crate::prices::{Layer, Prices};
use crate::route::Way;
use crate::scratch::Scratch;
use crate::{Algorithm, PlanError, Query, Route, curve};

/// The searches for one query, whose ends are drivable.
pub(crate) struct Search<'a> {
    pub(crate) ground: &'a Ground,
    pub(crate) graph: &'a Graph,
    /// Only if the query is for the fastest route.
    pub(crate) delays: Option<&'a Layer>,
    pub(crate) indexes: &'a Indexes,
    pub(crate) query: &'a Query,
    pub(crate) start: Node,
    pub(crate) goal: Node,
    pub(crate) effort: Effort<'a>,
}

impl<'a> Search<'a> {
    /// The best way at one alpha that meets the query's bound on outages.
    pub(crate) fn at_alpha(&mut self, scratch: &mut Scratch, alpha: f64) -> Result<Way, PlanError> {
        let prices = self.prices(alpha);
        if self.query.on_lanes {
            return self.along_lanes(&mut scratch.labels, prices);
        }
        if self.query.handover_penalty_m == 0.0 {
            let is_even = prices.are_even() && !self.ground.rules.cut_corners;
            let cells = match self.query.algorithm {
                Algorithm::Auto if is_even => self.jump_points(&mut scratch.labels),
                Algorithm::Auto => self.bucket_a_star(scratch, prices),
                _ => self.classic(&mut scratch.labels, prices),
            }?;
            if self.query.max_outage_m.is_none() || self.keeps_outage_bound(&cells) {
                return Ok(Way::over_floor(cells));
            }
        }
        self.constrained(scratch, prices).map(Way::over_floor)
    }

    /// The figures of a way, at the query's alpha.
    pub(crate) fn measure(&self, way: &Way) -> Route {
        Route::along(way, self.ground, self.query.alpha, &self.query.speeds)
    }

    /// Adds the curve to the route of a way, if the query asks for one.
    pub(crate) fn with_curve(&mut self, way: &Way, route: Route) -> Result<Route, PlanError> {
        let Some(smoothing) = self.query.smooth else { return Ok(route) };
        let terrain = curve::Terrain::new(self.ground, self.prices(route.alpha), self.query);
        let curve = curve::smooth(way, &terrain, &smoothing, &mut self.effort)?;
        Ok(Route { curve: Some(curve), ..route })
    }

    #[inline]
    pub(crate) fn is_covered(&self, node: Node) -> bool {
        self.ground.coverage.covers(self.graph.cell(node))
    }

    fn prices(&self, alpha: f64) -> Prices<'a> {
        let alpha = if self.query.algorithm.ignores_cost() { 0.0 } else { alpha };
        self.delays.map_or_else(|| Prices::of_radio(self.ground.weights(), alpha), Prices::of_time)
    }
}
