//! Waypoints and routes, from the navigation service or worked out on board.

use radioway_grid::{InvalidValue, Occupancy, Point};
use radioway_mapping::{Choice, Exploration, Goal, Strategy, expected_gain_m2, near_coverage};
use radioway_planner::{Query, Route, Rules};
use radioway_proto::v1::route_result::Result as Answer;
use radioway_proto::{each, required, v1};
use rand::RngExt;

use crate::connection::bounded;
use crate::{ClientError, Vehicle};

/// The service's limit. Beyond it, the oldest target gets another chance.
const MAX_GIVEN_UP: usize = 4096;

impl Vehicle {
    /// Asks navigation where to look next. Sync first, so that it knows what the vehicle has seen.
    pub async fn next_waypoint(&self, position: Point) -> Result<Choice, ClientError> {
        let (config, min_map_version) = (&self.0.config, self.map_version());
        let request = {
            let mut state = self.0.state.lock();
            v1::NextWaypointRequest {
                vehicle_id: config.id.clone(),
                position: Some(position.into()),
                clearance_m: Some(config.clearance_m),
                strategy: v1::Strategy::from(config.strategy).into(),
                seed: state.rng.random(),
                given_up: state.given_up.iter().map(|&target| target.into()).collect(),
                min_map_version,
                max_depth_m: config.max_depth_m,
                wall_margin_m: config.wall_margin_m,
                claim_s: Some(config.claim_time.as_secs_f64()),
            }
        };
        let mut navigation = self.0.services.navigation.navigation();
        let response = self.traced(bounded(navigation.next_waypoint(request))).await?.into_inner();
        let status = response.status();
        self.0.state.lock().claims = each("claimed", response.claimed, usize::MAX)?;
        match status {
            v1::ExplorationStatus::Go => {
                let mut goal = Goal::default();
                (goal.waypoint, goal.target) = (
                    required("waypoint", response.waypoint)?,
                    required("target", response.target)?,
                );
                goal.gain_m2 = response.gain_m2;
                Ok(Choice::Go(goal))
            }
            v1::ExplorationStatus::Complete => Ok(Choice::Complete),
            v1::ExplorationStatus::Wait | v1::ExplorationStatus::Unspecified => Ok(Choice::Wait),
        }
    }

    /// Chooses where to look next from the local map, for when there is no link.
    pub fn next_waypoint_on_board(&self, position: Point) -> Option<Goal> {
        self.choose_on_board(position, false)
    }

    /// A goal that could be reached if nothing that was once drivable had been closed since, and if
    /// the vehicle could go any distance from coverage. When navigation says that all is complete
    /// and there is still such a goal, the mission is blocked.
    pub fn blocked_goal(&self, position: Point) -> Option<Goal> {
        self.choose_on_board(position, true)
    }

    /// Whether the rest of the way to `goal` still pays, after all that has been seen since it was
    /// chosen. Under the paper's rule it always does.
    pub fn is_worth_reaching(&self, goal: &Goal) -> bool {
        self.0.config.strategy == Strategy::Nearest
            || self.with_map(|local| {
                local.map().at(goal.target) == Some(Occupancy::Unknown)
                    || expected_gain_m2(local.map(), goal.waypoint) > (goal.gain_m2 / 2.0).max(1.0)
            })
    }

    /// Keeps a goal's target from being chosen again.
    pub fn give_up(&self, goal: &Goal) {
        let given_up = &mut self.0.state.lock().given_up;
        if given_up.len() == MAX_GIVEN_UP {
            given_up.remove(0);
        }
        given_up.push(goal.target);
    }

    /// Undoes [`Vehicle::give_up`].
    pub fn reconsider(&self, goal: &Goal) {
        self.0.state.lock().given_up.retain(|&target| target != goal.target);
    }

    fn choose_on_board(&self, position: Point, unhindered: bool) -> Option<Goal> {
        let (config, state) = (&self.0.config, &mut *self.0.state.lock());
        let coverage = state.coverage();
        let covered = |cell| coverage.covers(cell);
        let near = config
            .max_depth_m
            .filter(|_| !unhindered)
            .map(|depth_m| near_coverage(state.local.drivable(), covered, depth_m));
        let mut exploration = Exploration::new(
            state.local.map(),
            state.local.drivable(),
            config.clearance_m,
            position,
        );
        exploration.strategy = config.strategy;
        exploration.seed = state.rng.random();
        exploration.given_up = &state.given_up;
        exploration.wall_margin_m = config.wall_margin_m;
        exploration.covered = Some(&covered);
        if unhindered {
            exploration.through = Some(state.local.once_drivable());
        } else {
            (exploration.through, exploration.claims) = (near.as_ref(), &state.claims);
        }
        match exploration.choose()? {
            Choice::Go(goal) => Some(goal),
            _ => None,
        }
    }

    /// Asks navigation for a route, on a map no older than the vehicle's last download.
    pub async fn plan_route(&self, query: Query, rules: Rules) -> Result<Route, ClientError> {
        let request = v1::PlanRouteRequest {
            query: Some(query.into()),
            rules: Some(rules.into()),
            min_map_version: self.map_version(),
        };
        let mut navigation = self.0.services.navigation.navigation();
        let response = self.traced(bounded(navigation.plan_route(request))).await?.into_inner();
        match response.result.and_then(|result| result.result) {
            Some(Answer::Route(route)) => Ok(route.try_into()?),
            Some(Answer::Failure(failure)) => Err(ClientError::NoRoute(failure)),
            None => Err(InvalidValue::new("result", "is required").into()),
        }
    }
}
