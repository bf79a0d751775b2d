use std::sync::{Arc, OnceLock};

use radioway_grid::{
    Cell, Connectivity, Frame, Grid, InvalidValue, OccupancyGrid, Point, Regions, Tiles, bresenham,
};
use radioway_radio::Coverage;

use crate::effort::Effort;
use crate::graph::Graph;
use crate::keep_out::KeepOut;
use crate::landmarks::{Index, Indexes};
use crate::scratch::{Pool, Scratch};
use crate::search::Search;
use crate::{PlanError, Query, Route, Rules, Score};

/// Plans on one map under one set of [`Rules`]. Any number of threads may use it at once.
///
/// Its map never changes, so no answer can mix two maps. [`Planner::updated`] makes the next one.
#[derive(Debug)]
pub struct Planner {
    rules: Rules,
    keep_out: KeepOut,
    drivable: Grid<bool>,
    graph: Graph,
    coverage: Coverage,
    /// The radio weight of each node.
    weights: Arc<OnceLock<Vec<f32>>>,
    /// Tells at once whether a goal can be reached.
    regions: OnceLock<Regions>,
    indexes: Indexes,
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

    /// The planner for a later state of the same map, which differs only in the tiles `changed`.
    ///
    /// Clearance is worked out afresh only around those. Indexes are kept if no route can have
    /// become cheaper, since their bounds then still hold.
    ///
    /// # Panics
    /// If `map` or `changed` has another size than the map had before.
    #[must_use]
    pub fn updated(&self, map: &OccupancyGrid, coverage: &Coverage, changed: &Tiles) -> Self {
        let Some(clearance_m) = self.rules.clearance.distance_m() else {
            return Self::build(map, coverage, self.rules, self.keep_out.clone());
        };
        let mut drivable = self.drivable.clone();
        let mut graph = self.graph.clone();
        self.rules.clearance.update(&mut drivable, &self.keep_out.laid_over(map), changed);
        let mut affected = Tiles::none(map.frame());
        let reach = (clearance_m / map.frame().resolution_m()) as u32 + 1;
        changed.iter().for_each(|(_, tile)| affected.mark_window(tile.grown(reach)));
        let mut opened = false;
        for (_, tile) in
            affected.iter().filter(|&(_, tile)| drivable.view(tile) != self.drivable.view(tile))
        {
            opened |= graph.update(&drivable, tile.grown(1), self.rules.cut_corners);
        }
        let coverage = in_frame(coverage, map, drivable.frame());
        let same_radio = coverage == self.coverage;
        Self {
            rules: self.rules,
            keep_out: self.keep_out.clone(),
            drivable,
            graph,
            coverage,
            weights: if same_radio { Arc::clone(&self.weights) } else { Arc::default() },
            regions: OnceLock::new(),
            indexes: if same_radio && !opened { self.indexes.clone() } else { Indexes::default() },
            scratch: Arc::clone(&self.scratch),
        }
    }

    /// The frame whose cell centres routes run through: the map's, unless the rules downsample.
    pub fn frame(&self) -> &Frame {
        self.drivable.frame()
    }

    /// The cells that routes may use.
    pub fn drivable(&self) -> &Grid<bool> {
        &self.drivable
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
                Some(_) => search.front(scratch)?.pop().ok_or(PlanError::NoRoute)?,
                None => {
                    search.at_alpha(scratch, query.alpha).map(|nodes| search.measure(&nodes))?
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
        self.search(&Query { max_detour_percent: None, ..*query }, cancelled, |search, scratch| {
            search.front(scratch)
        })
    }

    /// Builds an index that makes `auto` several times faster at this alpha, and somewhat faster
    /// at others. It takes as long as 34 floods of the map. Other threads can plan meanwhile.
    ///
    /// # Errors
    ///
    /// If alpha is invalid, or `cancelled` says so. The planner then works on without the index.
    pub fn prepare(&self, alpha: f64, cancelled: &dyn Fn() -> bool) -> Result<(), PlanError> {
        Query::check_alpha(alpha)?;
        let largest = self.regions().largest();
        let seed = self.regions().cells().find(|&(_, region)| Some(region) == largest);
        if let Some((seed, _)) = seed.filter(|_| !self.is_prepared(alpha)) {
            let build = |scratch: &mut Scratch| {
                Index::build(
                    &self.graph,
                    self.weights(),
                    alpha,
                    self.graph.node(seed),
                    scratch,
                    &mut Effort::new(cancelled),
                )
            };
            self.indexes.add(self.scratch.lend(&self.graph, build)?);
        }
        Ok(())
    }

    /// Whether there is an index for exactly this alpha.
    pub fn is_prepared(&self, alpha: f64) -> bool {
        self.indexes.has(alpha)
    }

    /// The memory that one index takes.
    pub fn bytes_per_index(&self) -> usize {
        Index::bytes_for(&self.graph)
    }

    /// The number of indexes that it holds.
    pub fn index_count(&self) -> usize {
        self.indexes.all().len()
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
        let can_step = |from: Cell, to: Cell| {
            let node = self.graph.node(from);
            self.graph
                .exits(node)
                .any(|direction| self.graph.step(node, direction) == self.graph.node(to))
        };
        let blocked = match self.drivable[cells[0]] {
            true => cells.windows(2).find(|step| !can_step(step[0], step[1])).map(|step| step[1]),
            false => Some(cells[0]),
        };
        let route = Route::along(&cells, &self.coverage, alpha, |cell| {
            self.weights()[self.graph.node(cell).index()]
        });
        Ok(Score { route, first_blocked: blocked.map(|cell| self.frame().centre(cell)) })
    }

    fn build(map: &OccupancyGrid, coverage: &Coverage, rules: Rules, keep_out: KeepOut) -> Self {
        let drivable = rules.clearance.drivable(&keep_out.laid_over(map));
        Self {
            rules,
            keep_out,
            graph: Graph::new(&drivable, rules.cut_corners),
            coverage: in_frame(coverage, map, drivable.frame()),
            drivable,
            weights: Arc::default(),
            regions: OnceLock::new(),
            indexes: Indexes::default(),
            scratch: Arc::default(),
        }
    }

    /// Checks the query, and hands `run` all that it needs.
    fn search<T>(
        &self,
        query: &Query,
        cancelled: &dyn Fn() -> bool,
        run: impl FnOnce(&mut Search<'_>, &mut Scratch) -> Result<T, PlanError>,
    ) -> Result<T, PlanError> {
        query.checked()?;
        let start = self.locate(query.from)?;
        let goal = self.locate(query.to)?;
        let nearest = |cell| {
            self.drivable
                .nearest(cell, u32::MAX, |_, drivable| drivable)
                .map(|cell| self.frame().centre(cell))
        };
        if !self.drivable[start] {
            return Err(PlanError::StartBlocked { nearest: nearest(start) });
        }
        if !self.drivable[goal] {
            return Err(PlanError::GoalBlocked { nearest: nearest(goal) });
        }
        if self.regions().region_of(start) != self.regions().region_of(goal) {
            return Err(PlanError::NoRoute);
        }
        let Self { graph, coverage, indexes, .. } = self;
        let start = graph.node(start);
        let goal = graph.node(goal);
        let effort = Effort::new(cancelled);
        let mut search = Search {
            graph,
            coverage,
            weights: self.weights(),
            indexes,
            query,
            start,
            goal,
            effort,
        };
        self.scratch.lend(graph, |scratch| run(&mut search, scratch))
    }

    fn weights(&self) -> &[f32] {
        self.weights.get_or_init(|| self.graph.padded(&self.coverage.weights(self.rules.weight)))
    }

    fn regions(&self) -> &Regions {
        let connectivity =
            if self.rules.cut_corners { Connectivity::Corners } else { Connectivity::Edges };
        self.regions.get_or_init(|| Regions::of(&self.drivable, connectivity, |drivable| drivable))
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

fn in_frame(coverage: &Coverage, map: &OccupancyGrid, frame: &Frame) -> Coverage {
    if coverage.frame() == frame {
        return coverage.clone();
    }
    coverage.on(&Grid::from_fn(*frame, |cell| map.at(frame.centre(cell)).unwrap_or_default()))
}
