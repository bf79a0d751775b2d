//! Waypoints and routes, from the navigation service or worked out on board.

use radioway_grid::{InvalidValue, Point};
use radioway_mapping::{Exploration, Goal};
use radioway_planner::{Query, Route, Rules};
use radioway_proto::v1::route_result::Result as Answer;
use radioway_proto::{required, v1};
use rand::RngExt;

use crate::connection::bounded;
use crate::{ClientError, Vehicle};

/// What an exploring vehicle should do.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Advice {
    /// Drive to the goal's waypoint, and ask again.
    Go(Goal),
    /// Nothing that the vehicle can reach is left to see.
    Complete,
}

/// The service's limit. Beyond it, the oldest target gets another chance.
const MAX_GIVEN_UP: usize = 4096;

impl Vehicle {
    /// Asks navigation where to look next. Sync first, so that it knows what the vehicle has seen.
    pub async fn next_waypoint(&self, position: Point) -> Result<Advice, ClientError> {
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
            }
        };
        let response = bounded(self.0.services.navigation.navigation().next_waypoint(request))
            .await?
            .into_inner();
        match response.status() {
            v1::ExplorationStatus::Go => Ok(Advice::Go(Goal {
                waypoint: required("waypoint", response.waypoint)?,
                target: required("target", response.target)?,
            })),
            v1::ExplorationStatus::Complete => Ok(Advice::Complete),
            v1::ExplorationStatus::Unspecified => {
                Err(InvalidValue::new("status", "is unknown").into())
            }
        }
    }

    /// Chooses where to look next from the local map, for when there is no link.
    pub fn next_waypoint_on_board(&self, position: Point) -> Option<Goal> {
        let (config, state) = (&self.0.config, &mut *self.0.state.lock());
        let mut exploration = Exploration::new(
            state.local.map(),
            state.local.drivable(),
            config.clearance_m,
            position,
        );
        exploration.strategy = config.strategy;
        exploration.seed = state.rng.random();
        exploration.given_up = &state.given_up;
        exploration.next_goal()
    }

    /// Says that a goal's target could not be seen from its waypoint. It is not chosen again.
    pub fn give_up(&self, goal: &Goal) {
        let given_up = &mut self.0.state.lock().given_up;
        if given_up.len() == MAX_GIVEN_UP {
            given_up.remove(0);
        }
        given_up.push(goal.target);
    }

    /// Asks navigation for a route, on a map no older than the vehicle's last download.
    pub async fn plan_route(&self, query: Query, rules: Rules) -> Result<Route, ClientError> {
        let request = v1::PlanRouteRequest {
            query: Some(query.into()),
            rules: Some(rules.into()),
            min_map_version: self.map_version(),
        };
        let response = bounded(self.0.services.navigation.navigation().plan_route(request))
            .await?
            .into_inner();
        match response.result.and_then(|result| result.result) {
            Some(Answer::Route(route)) => Ok(route.try_into()?),
            Some(Answer::Failure(failure)) => Err(ClientError::NoRoute(failure)),
            None => Err(InvalidValue::new("result", "is required").into()),
        }
    }
}
