//! One pilot on a small known map, with senses that a test sets by hand.

use radioway_grid::{Frame, Grid, InvalidValue, Occupancy, OccupancyGrid, Point, Pose};
use radioway_mapping::Observation;
use radioway_pilot::{
    Answer, GoalChooser, LocalMap, Output, Pilot, PilotConfig, Request, Senses, Site, Status, Task,
};
use radioway_planner::{Planner, Query, Rules};
use radioway_radio::{AccessPoint, AccessPoints, Coverage};

pub(crate) struct Rig {
    pub(crate) pilot: Pilot,
    pub(crate) senses: Senses,
    pub(crate) goals: GoalChooser,
    pub(crate) local: LocalMap,
    pub(crate) access_points: AccessPoints,
}

/// A rectangle as `[left, bottom, right, top]`.
pub(crate) type Area = [f64; 4];

/// The centre of the cell whose lower left corner is at (x, y).
pub(crate) fn at(x: f64, y: f64) -> Point {
    Point::new(x + 0.05, y + 0.05)
}

/// A yard of 20 x 6 m in cells of 0.1 m, which is free outside the areas.
pub(crate) fn yard(areas: &[(Area, Occupancy)]) -> OccupancyGrid {
    let frame = Frame::new(200, 60, 0.1, Pose::default()).unwrap();
    Grid::from_fn(frame, |cell| {
        let Point { x, y } = frame.centre(cell);
        let holds = |&[left, bottom, right, top]: &Area| {
            (left..right).contains(&x) && (bottom..top).contains(&y)
        };
        areas.iter().find(|(area, _)| holds(area)).map_or(Occupancy::Free, |&(_, state)| state)
    })
}

/// A trip from each stop to the next.
pub(crate) fn trip(stops: &[Point]) -> Task {
    let legs = stops.windows(2).map(|leg| Query::new(leg[0], leg[1]));
    Task::Trip(legs.collect(), Rules::default())
}

impl Rig {
    pub(crate) fn new(map: &OccupancyGrid, position: Point) -> Self {
        Self::with(map, position, |_| {})
    }

    pub(crate) fn with(
        map: &OccupancyGrid,
        position: Point,
        adjust: impl FnOnce(&mut PilotConfig),
    ) -> Self {
        let mut config = PilotConfig::default();
        adjust(&mut config);
        let mut local = LocalMap::new(*map.frame(), 0.3).unwrap();
        local.see(&Observation::of_map(map));
        Self {
            pilot: Pilot::new(config).unwrap(),
            senses: Senses::new(0.0, position),
            goals: GoalChooser::new(1),
            local,
            access_points: AccessPoints::default(),
        }
    }

    pub(crate) fn see(&mut self, map: &OccupancyGrid) {
        self.local.see(&Observation::of_map(map));
    }

    /// Makes the vehicle expect a link within 2 m of each mast.
    pub(crate) fn expect_masts(&mut self, masts: &[Point]) {
        let mast = |(id, &position): (usize, _)| AccessPoint::new(id.to_string(), position, 2.0);
        self.access_points =
            AccessPoints::new(masts.iter().enumerate().map(mast).collect()).unwrap();
    }

    /// One step of the pilot, after which a step's time has passed. The vehicle does not move.
    pub(crate) fn try_step(&mut self) -> Result<Output, InvalidValue> {
        let mut coverage = || Coverage::new(&self.access_points, self.local.map());
        let site = Site::new(&self.local, &mut self.goals, &mut coverage);
        let output = self.pilot.step(&self.senses, site);
        self.senses.time_s += self.pilot.config().step_s;
        output
    }

    /// One step, whose motion the vehicle drives exactly.
    pub(crate) fn step(&mut self) -> Output {
        let output = self.try_step().unwrap();
        self.senses.position = output.motion.end().unwrap_or(self.senses.position);
        output
    }

    /// Like [`Rig::step`], with services that know the vehicle's map and answer at once.
    pub(crate) fn step_with_services(&mut self) -> Output {
        let output = self.step();
        if let Some(request) = &output.request {
            self.pilot.handle_answer(self.answer_to(request));
        }
        output
    }

    /// Assigns a trip from where the vehicle stands, and gives it its route.
    pub(crate) fn set_off(&mut self, goal: Point) {
        self.pilot.assign(trip(&[self.senses.position, goal]));
        assert!(self.step_with_services().request.is_some());
    }

    /// Steps until the task is no longer under way, and calls `before_step` each time.
    pub(crate) fn finish(&mut self, mut before_step: impl FnMut(&mut Self)) -> Status {
        while *self.pilot.status() == Status::Working {
            assert!(self.senses.time_s < 600.0, "still working, at {}", self.senses.position);
            before_step(self);
            self.step_with_services();
        }
        self.pilot.status().clone()
    }

    pub(crate) fn is_at(&self, point: Point) -> bool {
        self.senses.position.distance(point) < 1e-6
    }

    pub(crate) fn answer_to(&self, request: &Request) -> Answer {
        let Request::Routes(queries, rules) = request else {
            assert_eq!(*request, Request::Sync);
            return Answer::Synced;
        };
        let coverage = Coverage::new(&self.access_points, self.local.map());
        let planner = Planner::new(self.local.map(), &coverage, *rules);
        let shortest = |query: &Query| {
            let mut query = *query;
            query.max_outage_m = None;
            planner.plan(&query)
        };
        match queries.iter().map(shortest).collect() {
            Ok(routes) => Answer::Routes(routes),
            Err(error) => Answer::TryAgain(error.to_string()),
        }
    }
}
