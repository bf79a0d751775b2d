use radioway_grid::{Grid, Occupancy, Point, Window};
use radioway_mapping::{Choice, Exploration, Goal, Strategy, expected_gain_m2, near_coverage};
use radioway_radio::Coverage;
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::local_map::LocalMap;

/// A vehicle's settings and memory for exploring. They go into its requests to navigation, and
/// choose its goals on board when there is no link.
#[derive(Debug)]
#[non_exhaustive]
pub struct GoalChooser {
    /// How goals are chosen.
    pub strategy: Strategy,
    /// Unknown cells this near to a wall are no targets.
    pub wall_margin_m: f64,
    /// If set, no goal is further from coverage than this much driving.
    pub max_depth_m: Option<f64>,
    /// How much less clearance than the vehicle's the next request should ask for. The pilot sets it when
    /// nothing else is left, to hear of what lies behind gaps that noise may have closed.
    pub clearance_tolerance_m: f64,
    /// The targets of other vehicles, as last heard.
    pub claims: Vec<Point>,
    given_up: Vec<Point>,
    rng: StdRng,
}

/// Navigation takes no more targets than this in a request.
const MAX_GIVEN_UP: usize = 4096;
/// A goal whose target has been seen is still worth the way while it keeps this share of its gain.
const WORTHWHILE_SHARE: f64 = 0.5;
/// A gain below this is never worth the way.
const WORTHWHILE_GAIN_M2: f64 = 1.0;
/// If the best so many goals are all small corners, so is the rest.
const MAX_CORNERS: usize = 16;

impl GoalChooser {
    /// The default strategy, with no limits. The seed makes its choices repeatable.
    pub fn new(seed: u64) -> Self {
        Self {
            strategy: Strategy::default(),
            wall_margin_m: 0.0,
            max_depth_m: None,
            clearance_tolerance_m: 0.0,
            claims: Vec::new(),
            given_up: Vec::new(),
            rng: StdRng::seed_from_u64(seed),
        }
    }

    /// Chooses where to look next, if anything unclaimed can be reached.
    pub fn choose(&mut self, local: &LocalMap, coverage: &Coverage, from: Point) -> Option<Goal> {
        let allowed = self.within_depth(local, coverage);
        let seed = self.next_seed();
        self.choose_within(local, coverage, from, seed, allowed.as_ref(), &self.claims)
    }

    /// Like [`GoalChooser::choose`], among the goals whose whole way is within `radius_m` of `from`.
    pub(crate) fn choose_near(
        &mut self,
        local: &LocalMap,
        coverage: &Coverage,
        from: Point,
        radius_m: f64,
    ) -> Option<Goal> {
        let frame = *local.map().frame();
        let within_depth = self.within_depth(local, coverage);
        let allowed = within_depth.as_ref().unwrap_or(local.lasting_drivable());
        let mut near = Grid::filled(frame, false);
        let around = Window::around(frame.cell_of(from), (radius_m / frame.resolution_m()) as u32);
        for cell in around.overlap(frame.window()).cells() {
            near[cell] = allowed[cell] && frame.centre(cell).distance(from) <= radius_m;
        }
        let seed = self.next_seed();
        self.choose_within(local, coverage, from, seed, Some(&near), &self.claims)
    }

    /// A goal that could be reached if nothing that was once drivable had been closed since, and if
    /// the vehicle could go any distance from coverage.
    ///
    /// With a wall margin, two things are put down to noise: a wall that has moved by no more than
    /// that margin and a cell, and a corner with less than a square metre to see.
    pub fn blocked_goal(
        &mut self,
        local: &LocalMap,
        coverage: &Coverage,
        from: Point,
    ) -> Option<Goal> {
        let seed = self.next_seed();
        if self.wall_margin_m == 0.0 {
            return self.choose_within(
                local,
                coverage,
                from,
                seed,
                Some(local.once_drivable()),
                &[],
            );
        }
        let tolerance_m = self.wall_margin_m + local.map().frame().resolution_m();
        let through = local.drivable_but_for_closures(tolerance_m);
        let mut corners = Vec::new();
        while corners.len() < MAX_CORNERS {
            let goal = self.choose_within(local, coverage, from, seed, Some(&through), &corners)?;
            if self.strategy == Strategy::Nearest || goal.gain_m2 >= WORTHWHILE_GAIN_M2 {
                return Some(goal);
            }
            corners.push(goal.target);
        }
        None
    }

    /// Whether the rest of the way to `goal` still pays, after all that has been seen since it was
    /// chosen. Under the paper's rule it always does.
    pub fn is_worth_reaching(&self, local: &LocalMap, goal: &Goal) -> bool {
        let least_gain_m2 = (WORTHWHILE_SHARE * goal.gain_m2).max(WORTHWHILE_GAIN_M2);
        self.strategy == Strategy::Nearest
            || local.lasting_map().at(goal.target) == Some(Occupancy::Unknown)
            || expected_gain_m2(local.lasting_map(), goal.waypoint) > least_gain_m2
    }

    /// Keeps a goal's target from being chosen again. Beyond 4096 such targets, the oldest gets
    /// another chance.
    pub fn give_up(&mut self, goal: &Goal) {
        if self.given_up.len() == MAX_GIVEN_UP {
            self.given_up.remove(0);
        }
        self.given_up.push(goal.target);
    }

    /// Undoes [`GoalChooser::give_up`].
    pub fn reconsider(&mut self, goal: &Goal) {
        self.given_up.retain(|&target| target != goal.target);
    }

    /// The targets that have been given up.
    pub fn given_up(&self) -> &[Point] {
        &self.given_up
    }

    /// The seed for one choice, made here or by navigation.
    pub fn next_seed(&mut self) -> u64 {
        self.rng.random()
    }

    /// The drivable cells that are near enough to coverage, if there is a limit.
    fn within_depth(&self, local: &LocalMap, coverage: &Coverage) -> Option<Grid<bool>> {
        let depth_m = self.max_depth_m?;
        Some(near_coverage(local.lasting_drivable(), |cell| coverage.covers(cell), depth_m))
    }

    fn choose_within(
        &self,
        local: &LocalMap,
        coverage: &Coverage,
        from: Point,
        seed: u64,
        through: Option<&Grid<bool>>,
        claims: &[Point],
    ) -> Option<Goal> {
        let covered = |cell| coverage.covers(cell);
        let mut exploration = Exploration::new(
            local.lasting_map(),
            local.lasting_drivable(),
            local.clearance_m(),
            from,
        );
        exploration.strategy = self.strategy;
        exploration.seed = seed;
        exploration.given_up = &self.given_up;
        exploration.wall_margin_m = self.wall_margin_m;
        exploration.covered = Some(&covered);
        exploration.through = through;
        exploration.claims = claims;
        match exploration.choose()? {
            Choice::Go(goal) => Some(goal),
            _ => None,
        }
    }
}
