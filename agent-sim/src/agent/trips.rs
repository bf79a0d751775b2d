//! Drives out by the shortest route, and back by the radio-aware one.

use radioway_client::ClientError;
use radioway_grid::{Clearance, Point};
use radioway_planner::{Query, Route, Rules};
use radioway_proto::v1::RouteFailureReason;

use super::drive::{Drive, Path};
use super::{Agent, Phase};

/// One way of a trip, as the agent logged it. The report adds what the link really did.
#[derive(Debug, Clone)]
pub(crate) struct DrivenLeg {
    pub(crate) trip: usize,
    pub(crate) planned: Route,
    pub(crate) started_s: f64,
    pub(crate) ended_s: f64,
    pub(crate) new_routes: u32,
}

const MAX_NEW_ROUTES: u32 = 200;

impl Agent {
    pub(super) async fn drive_trips(&mut self) {
        let trips = self.desk.trips.borrow().clone();
        for (number, [from, to]) in trips {
            if let Err(reason) = self.trip(number, from, to).await {
                tracing::warn!("trip {} from {from} to {to} was not driven: {reason}", number + 1);
            }
        }
        self.report(Phase::Trips, false);
        while self.phase() == Phase::Trips {
            self.idle(1.0).await;
        }
    }

    async fn trip(&mut self, number: usize, from: Point, to: Point) -> Result<(), String> {
        let alpha = self.briefing.scenario.trips.alpha;
        self.blocked_since_s = None;
        // Either end may be out of coverage, so both routes are fetched first.
        let (out, back) = loop {
            if self.phase() != Phase::Trips || !(self.reconnect().await || self.has_patience()) {
                return Err("the vehicle found no link to ask for its routes".into());
            }
            self.sync().await;
            match (self.route(from, to, 0.0).await, self.route(to, from, alpha).await) {
                (Ok(out), Ok(back)) => break (out, back),
                (Err(error), _) | (_, Err(error)) if is_passing(&error) && self.has_patience() => {
                    self.idle(3.0).await
                }
                (Err(error), _) | (_, Err(error)) => return Err(error.to_string()),
            }
        };
        self.drive_route(None, from, 0.0).await?;
        let mut legs = Vec::new();
        for (planned, goal, alpha) in [(out, to, 0.0), (back, from, alpha)] {
            let started_s = self.now_s();
            self.route = Some(planned.clone());
            let new_routes = self.drive_route(Some(self.cells(&planned)), goal, alpha).await?;
            legs.push(DrivenLeg {
                trip: number,
                planned,
                started_s,
                ended_s: self.now_s(),
                new_routes,
            });
        }
        self.desk.legs.borrow_mut().extend(legs);
        Ok(())
    }

    /// Follows `path`, and gets another whenever it is blocked. Gives the number of those.
    async fn drive_route(
        &mut self,
        mut path: Option<Path>,
        goal: Point,
        alpha: f64,
    ) -> Result<u32, String> {
        let (mut new_routes, goal_cell) = (0, self.frame.cell_of(goal));
        self.blocked_since_s = None;
        while new_routes < MAX_NEW_ROUTES && self.phase() == Phase::Trips {
            if path.is_none() {
                path = self.new_path(goal, alpha).await;
            }
            if let Some(path) = path.take() {
                let drive =
                    self.follow_on_tether(path, |agent| agent.phase() != Phase::Trips).await;
                self.route = None;
                if drive == Drive::Arrived {
                    return Ok(new_routes);
                }
                new_routes += 1;
            } else if self.has_patience() {
                self.look_at_blockage(|cell| cell == goal_cell).await;
                self.idle(1.0).await;
            } else {
                break;
            }
        }
        Err(format!("the way to {goal} stayed blocked"))
    }

    /// From navigation, unless that is out of reach or does not yet believe what the vehicle sees.
    async fn new_path(&mut self, goal: Point, alpha: f64) -> Option<Path> {
        if self.sync().await
            && let Ok(route) =
                self.route(self.frame.centre(self.wheels.anchor()), goal, alpha).await
            && let path = self.cells(&route)
            && self.vehicle.with_map(|local| {
                path.iter().all(|&cell| local.drivable()[cell] && self.avoids_parked(cell))
            })
        {
            self.route = Some(route);
            return Some(path);
        }
        let goal = self.frame.cell_of(goal);
        self.find_path(|cell| cell == goal)
    }

    async fn route(&self, from: Point, to: Point, alpha: f64) -> Result<Route, ClientError> {
        let scenario = &self.briefing.scenario;
        let (mut query, mut rules) = (Query::new(from, to), Rules::default());
        query.alpha = alpha;
        query.max_outage_m =
            scenario.offline_allowance_s().map(|seconds| seconds * scenario.vehicles.speed_mps);
        rules.clearance = Clearance::distance(scenario.clearance_m())?;
        rules.weight = scenario.trips.weight;
        self.vehicle.plan_route(query, rules).await
    }

    fn cells(&self, route: &Route) -> Path {
        route.path.iter().map(|&point| self.frame.cell_of(point)).collect()
    }
}

/// Whether asking again later may help: the link may come back, and a passer-by may move on.
fn is_passing(error: &ClientError) -> bool {
    use RouteFailureReason::{GoalBlocked, NoRoute, StartBlocked};
    match error {
        ClientError::NoRoute(failure) => {
            matches!(failure.reason(), NoRoute | StartBlocked | GoalBlocked)
        }
        _ => matches!(error, ClientError::Unreachable(_)),
    }
}
