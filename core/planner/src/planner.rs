use std::sync::{Arc, OnceLock};

use radioway_grid::{
    Cell, Connectivity, Frame, Grid, InvalidValue, OccupancyGrid, Point, Regions, bresenham,
};
use radioway_radio::{AccessPoints, Coverage};

use crate::graph::{Graph, Node};
use crate::labels::Pool;
use crate::{Algorithm, PlanError, Query, Route, Rules, Score};

/// Plans on one map under one set of [`Rules`]. Any number of threads may use it at once.
#[derive(Debug)]
pub struct Planner {
    rules: Rules,
    drivable: Grid<bool>,
    graph: Graph,
    coverage: Coverage,
    /// The radio weight of each node.
    weights: Vec<f32>,
    /// Tells at once whether a goal can be reached.
    regions: OnceLock<Regions>,
    labels: Arc<Pool>,
}

/// One search between two nodes that are known to be connected.
pub(crate) struct Search<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) weights: &'a [f32],
    pub(crate) start: Node,
    pub(crate) goal: Node,
    pub(crate) expanded: u64,
}

impl Planner {
    /// The most cells in a path that is [scored](Planner::score).
    pub const MAX_SCORED_CELLS: usize = 1 << 16;

    /// Works out where vehicles fit on `map`, and what each cell's coverage is worth.
    pub fn new(map: &OccupancyGrid, access_points: &AccessPoints, rules: Rules) -> Self {
        let drivable = rules.clearance.drivable(map);
        let graph = Graph::new(&drivable, rules.cut_corners);
        let frame = *drivable.frame();
        let coverage = if frame == *map.frame() {
            Coverage::new(access_points, map)
        } else {
            let coarse =
                Grid::from_fn(frame, |cell| map.at(frame.centre(cell)).unwrap_or_default());
            Coverage::new(access_points, &coarse)
        };
        let weights = graph.padded(&coverage.weights(rules.weight));
        Self {
            rules,
            drivable,
            graph,
            coverage,
            weights,
            regions: OnceLock::new(),
            labels: Arc::default(),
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

    /// The coverage that routes are measured against.
    pub fn coverage(&self) -> &Coverage {
        &self.coverage
    }

    /// Finds the route that `query` asks for.
    pub fn plan(&self, query: &Query) -> Result<Route, PlanError> {
        let query = query.checked()?;
        let mut search = self.search(query.from, query.to)?;
        let nodes = self.labels.lend(&self.graph, |labels| match query.algorithm {
            Algorithm::Auto => search.fast(labels, query.alpha),
            algorithm => search.classic(labels, algorithm, query.alpha),
        })?;
        let cells: Vec<_> = nodes.into_iter().map(|node| self.graph.cell(node)).collect();
        Ok(Route { expanded: search.expanded, ..self.measure(&cells, query.alpha) })
    }

    /// Measures a path of the caller's own. Its waypoints are joined by Bresenham lines, so a list
    /// of neighbouring cell centres stays as it is.
    pub fn score(&self, waypoints: &[Point], alpha: f64) -> Result<Score, PlanError> {
        InvalidValue::check("alpha", alpha, 0.0..=1e6)?;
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
        let first_blocked = blocked.map(|cell| self.frame().centre(cell));
        Ok(Score { route: self.measure(&cells, alpha), first_blocked })
    }

    fn search(&self, from: Point, to: Point) -> Result<Search<'_>, PlanError> {
        let (start, goal) = (self.locate(from)?, self.locate(to)?);
        let nearest = |cell| {
            let found = self.drivable.nearest(cell, u32::MAX, |_, drivable| drivable);
            found.map(|cell| self.frame().centre(cell))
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
        let (start, goal) = (self.graph.node(start), self.graph.node(goal));
        Ok(Search { graph: &self.graph, weights: &self.weights, start, goal, expanded: 0 })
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

    fn measure(&self, cells: &[Cell], alpha: f64) -> Route {
        Route::along(cells, &self.coverage, alpha, |cell| {
            self.weights[self.graph.node(cell).index()]
        })
    }
}
