//! Translates between the wire and the planner.

use radioway_grid::{Clearance, Point};
use radioway_mapping::{Exploration, Goal};
use radioway_planner::{Query, Rules};
use radioway_proto::v1::navigation_service_server::NavigationService;
use radioway_proto::{each, enum_field, optional, required, v1};
use radioway_runtime::Workers;
use tonic::{Request, Response, Status};

use crate::atlas::Atlas;
use crate::follow::Latest;
use crate::refusal::Refusal;

pub(crate) struct Service {
    pub(crate) latest: Latest,
    pub(crate) workers: Workers,
}

type Answer<T> = Result<Response<T>, Status>;

impl Service {
    /// Runs `job` on a worker thread, with a map that holds `min_version`.
    async fn answer<T: Send + 'static>(
        &self,
        min_version: Option<v1::MapVersion>,
        job: impl FnOnce(&Atlas, Option<v1::MapUsed>) -> Result<T, Refusal> + Send + 'static,
    ) -> Answer<T> {
        let (atlas, used) = self.latest.at_least(min_version).await?;
        Ok(Response::new(self.workers.run(move || job(&atlas, Some(used))).await??))
    }
}

#[tonic::async_trait]
impl NavigationService for Service {
    async fn next_waypoint(
        &self,
        request: Request<v1::NextWaypointRequest>,
    ) -> Answer<v1::NextWaypointResponse> {
        let request = request.into_inner();
        self.answer(request.min_map_version, move |atlas, map| {
            let position = required("position", request.position)?;
            let clearance_m = request.clearance_m.unwrap_or(0.3);
            let given_up: Vec<Point> = each("given_up", request.given_up, 4096)?;
            let mut rules = Rules::default();
            rules.clearance = Clearance::distance(clearance_m)?;
            let drivable = rules.clearance.drivable(atlas.replica().map());
            let mut exploration =
                Exploration::new(atlas.replica().map(), &drivable, clearance_m, position);
            exploration.strategy = enum_field::<v1::Strategy>("strategy", request.strategy)?.into();
            exploration.seed = request.seed;
            exploration.given_up = &given_up;
            exploration.foothold().ok_or(Refusal::NoFoothold)?;
            let goal = exploration.next_goal();
            let status = if goal.is_some() {
                v1::ExplorationStatus::Go
            } else {
                v1::ExplorationStatus::Complete
            };
            Ok(v1::NextWaypointResponse {
                status: status.into(),
                waypoint: goal.map(|Goal { waypoint, .. }| waypoint.into()),
                target: goal.map(|Goal { target, .. }| target.into()),
                map,
            })
        })
        .await
    }

    async fn plan_route(
        &self,
        request: Request<v1::PlanRouteRequest>,
    ) -> Answer<v1::PlanRouteResponse> {
        let request = request.into_inner();
        let query: Query = required("query", request.query).map_err(Refusal::from)?;
        let rules = rules(request.rules)?;
        self.answer(request.min_map_version, move |atlas, map| {
            Ok(v1::PlanRouteResponse {
                result: Some(atlas.planner(rules).plan(&query).into()),
                map,
            })
        })
        .await
    }

    async fn score_path(
        &self,
        request: Request<v1::ScorePathRequest>,
    ) -> Answer<v1::ScorePathResponse> {
        let request = request.into_inner();
        let waypoints: Vec<Point> =
            each("waypoints", request.waypoints, usize::MAX).map_err(Refusal::from)?;
        let rules = rules(request.rules)?;
        self.answer(request.min_map_version, move |atlas, map| {
            let score = atlas
                .planner(rules)
                .score(&waypoints, request.alpha.unwrap_or(Query::DEFAULT_ALPHA))?;
            Ok(v1::ScorePathResponse {
                route: Some(score.route.into()),
                first_blocked: score.first_blocked.map(Into::into),
                map,
            })
        })
        .await
    }
}

fn rules(message: Option<v1::RouteRules>) -> Result<Rules, Refusal> {
    Ok(optional("rules", message)?.unwrap_or_default())
}
