//! Random scenes, and the reference search.

use pathfinding::prelude::dijkstra;
use radioway_grid::{Cell, Clearance, Frame, Grid, Occupancy, OccupancyGrid, Point, Pose, Window};
use radioway_planner::{Planner, Query, Route, Rules, Speeds};
use radioway_radio::{AccessPoint, AccessPoints, Coverage, Weight};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

pub(crate) struct Scene {
    pub(crate) rng: Pcg64,
    pub(crate) map: OccupancyGrid,
    pub(crate) aps: AccessPoints,
    pub(crate) rules: Rules,
}

/// What the reference search works on, made afresh from a scene.
pub(crate) struct Reference {
    pub(crate) drivable: Grid<bool>,
    pub(crate) coverage: Coverage,
    weights: Grid<f32>,
    cut_corners: bool,
}

/// The reference's costs are whole numbers of this unit, in cells.
pub(crate) const UNIT: f64 = 1e-9;

impl Scene {
    pub(crate) fn random(seed: u64, width: u32, height: u32) -> Self {
        println!("seed {seed}");
        let mut rng = Pcg64::seed_from_u64(seed);
        let frame =
            Frame::new(width, height, 0.5, Pose::new(-3.0, 2.0, rng.random_range(-3.0..3.0)))
                .unwrap();
        let access_point = |i| {
            let cell =
                Cell::new(rng.random_range(-2..width as i32), rng.random_range(-2..height as i32));
            AccessPoint::new(
                format!("ap{i}"),
                frame.centre(cell),
                rng.random_range(0.05..0.2) * f64::from(height),
            )
        };
        let aps = AccessPoints::new((0..5).map(access_point).collect()).unwrap();
        let mut rules = Rules::default();
        rules.clearance = Clearance::distance(*[0.0, 0.5].choose(&mut rng).unwrap()).unwrap();
        rules.weight = *[Weight::OnOff, Weight::Amplitude, Weight::Capacity, Weight::Tent]
            .choose(&mut rng)
            .unwrap();
        rules.cut_corners = rng.random();
        let mut scene = Self { rng, map: Grid::filled(frame, Occupancy::Free), aps, rules };
        for _ in 0..width * height / 120 {
            scene.paint(Occupancy::Occupied);
        }
        scene
    }

    /// Fills a small random rectangle.
    pub(crate) fn paint(&mut self, state: Occupancy) -> Window {
        let corner = self.cell();
        let window = Window::new(
            corner,
            corner.offset(self.rng.random_range(1..9), self.rng.random_range(1..9)),
        );
        self.map.view_mut(window).fill(state);
        window
    }

    pub(crate) fn move_an_access_point(&mut self) {
        let (mut list, cell) = (self.aps.to_vec(), self.cell());
        list[self.rng.random_range(0..self.aps.len())].position = self.map.frame().centre(cell);
        self.aps = AccessPoints::new(list).unwrap();
    }

    /// Rectangles of any value, in the map's frame.
    pub(crate) fn speed_mask(&mut self) -> Grid<u8> {
        let mut mask = Grid::filled(*self.map.frame(), 0);
        for _ in 0..8 {
            let window = Window::around(self.cell(), self.rng.random_range(1..9));
            mask.view_mut(window).fill(*[10, 50, 75, 99, 100].choose(&mut self.rng).unwrap());
        }
        mask
    }

    pub(crate) fn speeds(&mut self) -> Speeds {
        let mut speeds = Speeds::default();
        speeds.top_mps = self.rng.random_range(0.5..3.0);
        speeds.offline_mps =
            *[None, Some(0.02), Some(0.3), Some(5.0)].choose(&mut self.rng).unwrap();
        speeds.needs_mbps = *[None, Some(10.0), Some(60.0)].choose(&mut self.rng).unwrap();
        speeds
    }

    pub(crate) fn planner(&self) -> Planner {
        Planner::new(&self.map, &Coverage::new(&self.aps, &self.map), self.rules)
    }

    pub(crate) fn reference(&self) -> Reference {
        let (drivable, coverage) =
            (self.rules.clearance.drivable(&self.map), Coverage::new(&self.aps, &self.map));
        Reference {
            drivable,
            weights: coverage.weights(self.rules.weight),
            coverage,
            cut_corners: self.rules.cut_corners,
        }
    }

    /// Between two drivable cells, with a random alpha.
    pub(crate) fn query(&mut self, reference: &Reference) -> Query {
        let [from, to]: [Point; 2] = [(); 2].map(|()| {
            let cell = std::iter::repeat_with(|| self.cell())
                .find(|&cell| reference.drivable[cell])
                .unwrap();
            self.map.frame().centre(cell)
        });
        let mut query = Query::new(from, to);
        query.alpha = *[0.0, 0.2, 0.5, 0.9, 1.0, 1.5, 4.0].choose(&mut self.rng).unwrap();
        query
    }

    pub(crate) fn cell(&mut self) -> Cell {
        self.map.frame().cell_at(self.rng.random_range(0..self.map.frame().cell_count()))
    }
}

impl Reference {
    pub(crate) fn neighbours(&self, from: Cell) -> impl Iterator<Item = Cell> {
        let open = |cell| self.drivable.get(cell) == Some(true);
        let flanked = move |to: Cell| {
            self.cut_corners || open(Cell::new(from.x, to.y)) && open(Cell::new(to.x, from.y))
        };
        Window::around(from, 1).cells().filter(move |&to| to != from && open(to) && flanked(to))
    }

    pub(crate) fn step_cost(&self, from: Cell, to: Cell, alpha: f64) -> u64 {
        ((1.0 - alpha * f64::from(self.weights[to])).max(0.0) * from.distance(to) / UNIT).round()
            as u64
    }

    /// The speed in a cell, written out from its definition.
    pub(crate) fn speed_mps(&self, speeds: &Speeds, mask: &Grid<u8>, cell: Cell) -> f64 {
        let (top, offline) = (speeds.top_mps, speeds.offline_mps.unwrap_or(speeds.top_mps));
        let mut limits = vec![top];
        match (self.coverage.best_link(cell), speeds.needs_mbps) {
            (None, _) => limits.push(offline),
            (Some(link), Some(needed)) => limits.push(offline.max(top * link.rate_mbps / needed)),
            (Some(_), None) => {}
        }
        if mask[cell] != 100 {
            limits.push(top * f64::from(100 - mask[cell]) / 100.0);
        }
        limits.into_iter().fold(f64::INFINITY, f64::min)
    }

    /// An outage as so many straight steps and so many diagonal ones, after one more step. `None` if it
    /// has got longer than the query allows.
    pub(crate) fn outage_after(
        &self,
        query: &Query,
        [straight, diagonal]: [u16; 2],
        from: Cell,
        to: Cell,
    ) -> Option<[u16; 2]> {
        let Some(bound_m) = query.max_outage_m.filter(|_| !self.coverage.covers(to)) else {
            return Some([0; 2]);
        };
        let [straight, diagonal] = if from.distance(to) > 1.0 {
            [straight, diagonal + 1]
        } else {
            [straight + 1, diagonal]
        };
        let cells = f64::from(straight) + f64::from(diagonal) * std::f64::consts::SQRT_2;
        (cells <= bound_m / self.drivable.frame().resolution_m() + 1e-6)
            .then_some([straight, diagonal])
    }

    pub(crate) fn ends(&self, query: &Query) -> [Cell; 2] {
        [query.from, query.to].map(|point| self.drivable.frame().cell_of(point))
    }

    pub(crate) fn metres(&self, cost: u64) -> f64 {
        cost as f64 * UNIT * self.drivable.frame().resolution_m()
    }

    pub(crate) fn least_cost_m(&self, query: &Query, alpha: f64) -> Option<f64> {
        let [start, goal] = self.ends(query);
        let steps = |&from: &Cell| {
            self.neighbours(from).map(move |to| (to, self.step_cost(from, to, alpha)))
        };
        dijkstra(&start, steps, |&cell| cell == goal).map(|(_, cost)| self.metres(cost))
    }

    /// Checks that a route joins the query's ends by legal steps, and costs what it says.
    #[track_caller]
    pub(crate) fn check(&self, query: &Query, route: &Route) {
        let cells: Vec<_> =
            route.path.iter().map(|&point| self.drivable.frame().cell_of(point)).collect();
        assert_eq!([cells[0], cells[cells.len() - 1]], self.ends(query));
        assert!(cells.windows(2).all(|step| self.neighbours(step[0]).any(|to| to == step[1])));
        let cost = cells.windows(2).map(|step| self.step_cost(step[0], step[1], query.alpha)).sum();
        assert!((self.metres(cost) - route.cost_m).abs() < 1e-6);
        assert_eq!(
            route.longest_outage_m == 0.0,
            cells[1..].iter().all(|&cell| self.coverage.covers(cell))
        );
        assert!((route.forecast.last().unwrap().to_m - route.length_m).abs() < 1e-6);
    }
}
