//! Waypoints and routes, from the navigation service or worked out on board.

use radioway_grid::{InvalidValue, Point};
use radioway_mapping::{Choice, Goal};
use radioway_planner::{Query, Route, Rules};
use radioway_proto::v1::route_result::Result as RouteResult;
use radioway_proto::{each, required, v1};
use radioway_transport::{ClientError, with_call_timeout};

use crate::vehicle::Vehicle;

impl Vehicle {
    /// Asks navigation where to look next. Sync first, so that it knows what the vehicle has seen.
    ///
    /// # Errors
    ///
    /// [`ClientError::Unreachable`]: choose [on board](Vehicle::next_waypoint_on_board), or ask again
    /// later. [`ClientError::Refused`] if the position or a setting is invalid.
    pub async fn next_waypoint(&self, position: Point) -> Result<Choice, ClientError> {
        let request = self.waypoint_request(position);
        let mut client = self.navigation().navigation();
        let call = with_call_timeout(client.next_waypoint(request));
        let response = self.traced(call).await?.into_inner();
        self.sync_keep_out_or_log().await;
        let status = response.status();
        self.state().goals.claims = each("claimed", response.claimed, usize::MAX)?;
        match status {
            v1::ExplorationStatus::Go => {
                let mut goal = Goal::default();
                goal.waypoint = required("waypoint", response.waypoint)?;
                goal.target = required("target", response.target)?;
                goal.gain_m2 = response.gain_m2;
                Ok(Choice::Go(goal))
            }
            v1::ExplorationStatus::Complete => Ok(Choice::Complete),
            v1::ExplorationStatus::Wait | v1::ExplorationStatus::Unspecified => Ok(Choice::Wait),
        }
    }

    /// Chooses where to look next from the local map, for when there is no link.
    pub fn next_waypoint_on_board(&self, position: Point) -> Option<Goal> {
        let state = &mut *self.state();
        let coverage = state.coverage();
        state.goals.choose(&state.local, &coverage, position)
    }

    /// A goal that could be reached if nothing that was once drivable had been closed since, and if
    /// the vehicle could go any distance from coverage. When navigation says that all is complete
    /// and there is still such a goal, the mission is blocked.
    pub fn blocked_goal(&self, position: Point) -> Option<Goal> {
        let state = &mut *self.state();
        let coverage = state.coverage();
        state.goals.blocked_goal(&state.local, &coverage, position)
    }

    /// Whether the rest of the way to `goal` still pays, after all that has been seen since it was
    /// chosen. Under the paper's rule it always does.
    pub fn is_worth_reaching(&self, goal: &Goal) -> bool {
        let state = self.state();
        state.goals.is_worth_reaching(&state.local, goal)
    }

    /// Keeps a goal's target from being chosen again.
    pub fn give_up(&self, goal: &Goal) {
        self.state().goals.give_up(goal);
    }

    /// Undoes [`Vehicle::give_up`].
    pub fn reconsider(&self, goal: &Goal) {
        self.state().goals.reconsider(goal);
    }

    /// Asks navigation for a route, on a map no older than the vehicle's last download.
    ///
    /// # Errors
    ///
    /// [`ClientError::NoRoute`] says why there is none. [`ClientError::Unreachable`]: ask again
    /// later. [`ClientError::Refused`] if the query is invalid.
    pub async fn plan_route(&self, query: Query, rules: Rules) -> Result<Route, ClientError> {
        let request = v1::PlanRouteRequest {
            query: Some(query.into()),
            rules: Some(rules.into()),
            min_map_version: self.state().map_version(),
        };
        let mut client = self.navigation().navigation();
        let call = with_call_timeout(client.plan_route(request));
        let response = self.traced(call).await?.into_inner();
        self.sync_keep_out_or_log().await;
        match response.result.and_then(|result| result.result) {
            Some(RouteResult::Route(route)) => Ok(route.try_into()?),
            Some(RouteResult::Failure(failure)) => Err(ClientError::NoRoute(failure)),
            None => Err(InvalidValue::new("result", "is required").into()),
        }
    }

    fn waypoint_request(&self, position: Point) -> v1::NextWaypointRequest {
        let config = self.config();
        let mut state = self.state();
        let min_map_version = state.map_version();
        let goals = &mut state.goals;
        v1::NextWaypointRequest {
            vehicle_id: config.id.clone(),
            position: Some(position.into()),
            clearance_m: Some((config.clearance_m - goals.clearance_tolerance_m).max(0.0)),
            strategy: v1::Strategy::from(goals.strategy).into(),
            seed: goals.next_seed(),
            given_up: goals.given_up().iter().map(|&target| target.into()).collect(),
            min_map_version,
            max_depth_m: goals.max_depth_m,
            wall_margin_m: goals.wall_margin_m,
            claim_s: Some(config.claim_time.as_secs_f64()),
        }
    }
}
