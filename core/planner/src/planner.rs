use std::sync::Arc;

use radioway_grid::{Cell, Frame, Grid, InvalidValue, OccupancyGrid, Point, Tiles, bresenham};
use radioway_radio::{Coverage, Load};

use crate::effort::Effort;
use crate::ground::Ground;
use crate::keep_out::KeepOut;
use crate::landmarks::{Index, Indexes};
use crate::route::Way;
use crate::scratch::{Pool, Scratch};
use crate::search::Search;
use crate::{Lane, Lanes, PlanError, Query, Route, Rules, Score, Speeds};

/// Plans on one map under one set of [`Rules`]. Any number of threads may use it at once.
///
/// Its map never changes, so no answer can mix two maps. [`Planner::updated`] makes the next one.
#[derive(Debug)]
pub struct Planner {
    ground: Ground,
    /// These two are shared by all planners that stem from one.
    indexes: Arc<Indexes>,
    scratch: Arc<Pool>,
}

impl Planner {
    /// The most cells in a path that is [scored](Planner::score).
    pub const MAX_SCORED_CELLS: usize = 1 << 16;
    /// The most labels that a search with a bound on outages or a penalty for handovers may make.
    pub const MAX_LABELS: usize = 1 << 24;
    /// The most searches behind one [front](Planner::front), or one route with a bound on its detour.
    pub const MAX_FRONT_SEARCHES: usize = 512;

    /// Works out where vehicles fit on `map`.
    pub fn new(map: &OccupancyGrid, coverage: &Coverage, rules: Rules) -> Self {
        Self::build(map, coverage, rules, KeepOut::default())
    }

    /// Like [`Planner::new`], but the occupied cells of `mask` are obstacles too, with clearance
    /// around them. The mask may have any frame.
    pub fn with_keep_out(
        map: &OccupancyGrid,
        coverage: &Coverage,
        rules: Rules,
        mask: &OccupancyGrid,
    ) -> Self {
        Self::build(map, coverage, rules, KeepOut::new(mask, map.frame()))
    }

    /// Adds a Nav2 speed mask, in any frame. [`Speeds::allowed_mps`] says what its values mean.
    #[must_use]
    pub fn with_speed_mask(mut self, mask: &Grid<u8>) -> Self {
        self.ground.set_speed_mask(mask);
        self
    }

    /// Adds the lanes for queries that are [on lanes](Query::on_lanes).
    #[must_use]
    pub fn with_lanes(mut self, lanes: Lanes) -> Self {
        self.ground.set_lanes(lanes);
        self
    }

    /// The same planner with a fleet on the air. Forecasts and [`Speeds::needs_mbps`] then go by the rates
    /// that `load` leaves, which must be of this planner's access points. The two share all else.
    #[must_use]
    pub fn under(&self, load: Load) -> Self {
        let mut ground = self.ground.clone();
        ground.load = load;
        Self { ground, indexes: Arc::clone(&self.indexes), scratch: Arc::clone(&self.scratch) }
    }

    /// The planner for a later state of the same map, which differs only in the tiles `changed`.
    ///
    /// Clearance is worked out afresh only around those. The two planners share their indexes, which
    /// the first search repairs wherever a route has become cheaper.
    ///
    /// # Panics
    /// If `map` or `changed` has another size than the map had before.
    #[must_use]
    pub fn updated(&self, map: &OccupancyGrid, coverage: &Coverage, changed: &Tiles) -> Self {
        Self {
            ground: self.ground.updated(map, coverage, changed),
            indexes: Arc::clone(&self.indexes),
            scratch: Arc::clone(&self.scratch),
        }
    }

    /// The frame whose cell centres routes run through: the map's, unless the rules downsample.
    pub fn frame(&self) -> &Frame {
        self.ground.frame()
    }

    /// The cells that routes may use.
    pub fn drivable(&self) -> &Grid<bool> {
        &self.ground.drivable
    }

    /// The lanes that no route uses, since some cell of theirs is not drivable.
    pub fn blocked_lanes(&self) -> impl Iterator<Item = &Lane> {
        self.ground.network().into_iter().flat_map(|network| network.blocked_lanes())
    }

    /// Finds the route that `query` asks for.
    ///
    /// # Errors
    ///
    /// If the query is invalid, an end is outside the map or blocked, or no route meets it. Each
    /// [`PlanError`] carries what helps to ask again, such as the nearest drivable point.
    pub fn plan(&self, query: &Query) -> Result<Route, PlanError> {
        self.plan_unless(query, &|| false)
    }

    /// Like [`Planner::plan`], but gives up within a millisecond or so once `cancelled` says so.
    ///
    /// # Errors
    ///
    /// As for [`Planner::plan`], and [`PlanError::Cancelled`].
    pub fn plan_unless(
        &self,
        query: &Query,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Route, PlanError> {
        self.search(query, cancelled, |search, scratch| {
            let route = match query.max_detour_percent {
                Some(_) => {
                    let (way, route) = search.front(scratch)?.pop().ok_or(PlanError::NoRoute)?;
                    search.with_curve(&way, route)?
                }
                None => {
                    let way = search.at_alpha(scratch, query.alpha)?;
                    search.with_curve(&way, search.measure(&way))?
                }
            };
            Ok(Route { expanded: search.effort.expanded, ..route })
        })
    }

    /// The trade-off between length and radio weight: the routes that some alpha gives and that no
    /// other beats in both, shortest first. Each has the least alpha that is known to give it.
    ///
    /// # Errors
    ///
    /// As for [`Planner::plan_unless`].
    pub fn front(
        &self,
        query: &Query,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<Route>, PlanError> {
        if query.fastest {
            return Err(InvalidValue::new("fastest", "has one answer, and so no front").into());
        }
        self.search(&Query { max_detour_percent: None, ..*query }, cancelled, |search, scratch| {
            let front = search.front(scratch)?.into_iter();
            front.map(|(way, route)| search.with_curve(&way, route)).collect()
        })
    }

    /// Builds an index that makes `auto` several times faster at this alpha, and somewhat faster
    /// at others. It floods the map 32 times, on every core. Other threads can plan meanwhile.
    ///
    /// # Errors
    ///
    /// If alpha is invalid, or `cancelled` says so. The planner then works on without the index.
    pub fn prepare(&self, alpha: f64, cancelled: &dyn Fn() -> bool) -> Result<(), PlanError> {
        Query::check_alpha(alpha)?;
        if self.is_prepared(alpha) {
            return Ok(());
        }
        let regions = self.ground.regions();
        let largest = regions.largest();
        if let Some((seed, _)) = regions.cells().find(|&(_, region)| Some(region) == largest) {
            // The floods have memory of their own, which takes the place of this for a while.
            self.scratch.clear();
            let seed = self.ground.graph.node(seed);
            self.indexes.add(Index::build(&self.ground, alpha, seed, cancelled)?);
        }
        Ok(())
    }

    /// Whether there is an index for exactly this alpha. One that many changes of the map have worn
    /// is still used, but does not count.
    pub fn is_prepared(&self, alpha: f64) -> bool {
        self.indexes.has(alpha)
    }

    /// The memory that one index takes.
    pub fn bytes_per_index(&self) -> usize {
        Index::bytes_for(&self.ground.graph)
    }

    /// The number of indexes that it holds.
    pub fn index_count(&self) -> usize {
        self.indexes.count()
    }

    /// Measures a path of the caller's own. Its waypoints are joined by Bresenham lines, so a list
    /// of neighbouring cell centres stays as it is.
    ///
    /// # Errors
    ///
    /// If alpha is invalid, or the waypoints are not a path within the map. A path that is blocked is no
    /// error: [`Score::first_blocked`] says where.
    pub fn score(&self, waypoints: &[Point], alpha: f64) -> Result<Score, PlanError> {
        Query::check_alpha(alpha)?;
        let Some(&first) = waypoints.first() else {
            return Err(InvalidValue::new("waypoints", "must hold at least one point").into());
        };
        let mut cells = vec![self.locate(first)?];
        for &waypoint in &waypoints[1..] {
            cells.extend(bresenham(cells[cells.len() - 1], self.locate(waypoint)?).skip(1));
            InvalidValue::check("waypoints.cells", cells.len(), 1..=Self::MAX_SCORED_CELLS)?;
        }
        let graph = &self.ground.graph;
        let blocked = match self.drivable()[cells[0]] {
            true => {
                cells.windows(2).find(|step| !graph.can_step(step[0], step[1])).map(|step| step[1])
            }
            false => Some(cells[0]),
        };
        let route = Route::along(&Way::over_floor(cells), &self.ground, alpha, &Speeds::default());
        Ok(Score { route, first_blocked: blocked.map(|cell| self.frame().centre(cell)) })
    }

    fn build(map: &OccupancyGrid, coverage: &Coverage, rules: Rules, keep_out: KeepOut) -> Self {
        let ground = Ground::new(map, coverage, rules, keep_out);
        Self { ground, indexes: Arc::default(), scratch: Arc::default() }
    }

    /// Checks the query, and hands `run` all that it needs.
    fn search<T>(
        &self,
        query: &Query,
        cancelled: &dyn Fn() -> bool,
        run: impl FnOnce(&mut Search<'_>, &mut Scratch) -> Result<T, PlanError>,
    ) -> Result<T, PlanError> {
        query.checked()?;
        let Self { ground, indexes, .. } = self;
        let start = self.locate(query.from)?;
        let goal = self.locate(query.to)?;
        let nearest = |cell| {
            let nearest = ground.drivable.nearest(cell, u32::MAX, |_, drivable| drivable);
            nearest.map(|cell| self.frame().centre(cell))
        };
        if !ground.drivable[start] {
            return Err(PlanError::StartBlocked { nearest: nearest(start) });
        }
        if !ground.drivable[goal] {
            return Err(PlanError::GoalBlocked { nearest: nearest(goal) });
        }
        // Finding the regions takes longer than most searches, so on a map that keeps changing it
        // waits until a search has failed.
        let are_apart = || ground.regions().region_of(start) != ground.regions().region_of(goal);
        if (ground.has_regions() || query.handover_penalty_m > 0.0) && are_apart() {
            return Err(PlanError::NoRoute);
        }
        let delays = query.fastest.then(|| ground.delays(query.speeds));
        let mut search = Search {
            ground,
            graph: &ground.graph,
            delays: delays.as_deref(),
            indexes,
            query,
            start: ground.graph.node(start),
            goal: ground.graph.node(goal),
            effort: Effort::new(cancelled),
        };
        match self.scratch.lend(&ground.graph, |scratch| run(&mut search, scratch)) {
            Err(PlanError::NoRoute | PlanError::NoLaneRoute) if are_apart() => {
                Err(PlanError::NoRoute)
            }
            result => result,
        }
    }

    fn locate(&self, point: Point) -> Result<Cell, PlanError> {
        let cell = self.frame().cell_of(point);
        if self.frame().contains(cell) {
            return Ok(cell);
        }
        let (low, high) = self.frame().bounds();
        Err(PlanError::OutsideMap { point, low, high })
    }
}
