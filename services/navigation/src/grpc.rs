//! Translates between the wire and the planner.

use std::sync::Arc;

use futures_util::StreamExt;
use radioway_grid::Point;
use radioway_mapping::Choice;
use radioway_planner::{Planner, Query, Rules};
use radioway_proto::v1::navigation_service_server::NavigationService;
use radioway_proto::{each, optional, required, v1};
use radioway_runtime::{Workers, check_acts_as};
use radioway_transport::Connection;
use tonic::codegen::BoxStream;
use tonic::{Request, Response, Status};

use crate::atlas::Atlas;
use crate::explore::Question;
use crate::fleet_load::{FleetLoad, LoadCache};
use crate::follow::Latest;
use crate::indexer::Indexer;
use crate::refusal::Refusal;

#[derive(Clone)]
pub(crate) struct Service {
    pub(crate) latest: Latest,
    pub(crate) load: LoadCache,
    pub(crate) workers: Workers,
    pub(crate) indexer: Indexer,
    pub(crate) coordination: Option<Connection>,
}

const MAX_BATCH: usize = 10_000;

type Answer<T> = Result<Response<T>, Status>;

impl Service {
    /// Runs `job` on a worker thread, with the planner for a route from `start` on a map that holds
    /// `min_version`.
    async fn answer<T: Send + 'static>(
        &self,
        min_version: Option<v1::MapVersion>,
        rules: Rules,
        start: Point,
        job: impl FnOnce(&Planner, Option<v1::MapUsed>, &dyn Fn() -> bool) -> Result<T, Refusal>
        + Send
        + 'static,
    ) -> Answer<T> {
        let (atlas, used) = self.latest.at_least(min_version).await?;
        let load = self.load.get(&atlas, &used).await;
        let run = move |cancelled: &dyn Fn() -> bool| {
            job(&atlas.planner(rules).under(load.on_route_from(start)), Some(used), cancelled)
        };
        Ok(Response::new(self.workers.run_cancellable(run).await??))
    }

    async fn plan(
        self,
        atlas: Arc<Atlas>,
        load: Arc<FleetLoad>,
        rules: Rules,
        query: Query,
    ) -> Result<v1::RouteResult, Status> {
        let Self { workers, indexer, .. } = self;
        let plan = move |cancelled: &dyn Fn() -> bool| {
            let planner = atlas.planner(rules);
            indexer.note(&atlas, &planner, rules, &query);
            planner.under(load.on_route_from(query.from)).plan_unless(&query, cancelled).into()
        };
        workers.run_cancellable(plan).await
    }
}

#[tonic::async_trait]
impl NavigationService for Service {
    async fn next_waypoint(
        &self,
        request: Request<v1::NextWaypointRequest>,
    ) -> Answer<v1::NextWaypointResponse> {
        check_acts_as(&request, &request.get_ref().vehicle_id)?;
        let min_version = request.get_ref().min_map_version;
        let question = Question::try_from(request.into_inner()).map_err(Refusal::from)?;
        let (atlas, used) = self.latest.at_least(min_version).await?;
        let coordination = self.coordination.as_ref().filter(|_| used.stale_s == 0.0);
        let (choice, claims) = question.answer(atlas, coordination, &self.workers).await?;
        let (status, goal) = match choice {
            Choice::Go(goal) => (v1::ExplorationStatus::Go, Some(goal)),
            Choice::Complete => (v1::ExplorationStatus::Complete, None),
            _ => (v1::ExplorationStatus::Wait, None),
        };
        Ok(Response::new(v1::NextWaypointResponse {
            status: status.into(),
            waypoint: goal.map(|goal| goal.waypoint.into()),
            target: goal.map(|goal| goal.target.into()),
            gain_m2: goal.map_or(0.0, |goal| goal.gain_m2),
            claimed: claims.into_iter().map(Into::into).collect(),
            map: Some(used),
        }))
    }

    async fn plan_route(
        &self,
        request: Request<v1::PlanRouteRequest>,
    ) -> Answer<v1::PlanRouteResponse> {
        let request = request.into_inner();
        let query = required("query", request.query).map_err(Refusal::from)?;
        let rules = rules(request.rules)?;
        let (atlas, used) = self.latest.at_least(request.min_map_version).await?;
        let load = self.load.get(&atlas, &used).await;
        let result = self.clone().plan(atlas, load, rules, query).await?;
        Ok(Response::new(v1::PlanRouteResponse { result: Some(result), map: Some(used) }))
    }

    async fn plan_routes(
        &self,
        request: Request<v1::PlanRoutesRequest>,
    ) -> Answer<BoxStream<v1::PlanRoutesResponse>> {
        let request = request.into_inner();
        let queries: Vec<Query> =
            each("queries", request.queries, MAX_BATCH).map_err(Refusal::from)?;
        let rules = rules(request.rules)?;
        let service = self.clone();
        let (atlas, used) = self.latest.at_least(request.min_map_version).await?;
        let load = self.load.get(&atlas, &used).await;
        // A few more than there are cores, so that one slow query leaves none of them idle.
        let plans = futures_util::stream::iter(queries).map(move |query| {
            service.clone().plan(Arc::clone(&atlas), Arc::clone(&load), rules, query)
        });
        let results = plans.buffered(4 * self.workers.threads());
        Ok(Response::new(
            results
                .map(move |result| {
                    Ok(v1::PlanRoutesResponse { result: Some(result?), map: Some(used) })
                })
                .boxed(),
        ))
    }

    async fn get_pareto_front(
        &self,
        request: Request<v1::GetParetoFrontRequest>,
    ) -> Answer<v1::GetParetoFrontResponse> {
        let request = request.into_inner();
        let query: Query = required("query", request.query).map_err(Refusal::from)?;
        let rules = rules(request.rules)?;
        self.answer(request.min_map_version, rules, query.from, move |planner, map, cancelled| {
            let front = planner.front(&query, cancelled);
            let failure = front.as_ref().err().map(Into::into);
            let routes = front
                .unwrap_or_default()
                .into_iter()
                .map(|route| v1::Route { path: Vec::new(), ..route.into() });
            Ok(v1::GetParetoFrontResponse { routes: routes.collect(), failure, map })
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
        let start = waypoints.first().copied().unwrap_or_default();
        self.answer(request.min_map_version, rules, start, move |planner, map, _| {
            let score = planner.score(&waypoints, request.alpha.unwrap_or(Query::DEFAULT_ALPHA))?;
            Ok(v1::ScorePathResponse {
                route: Some(score.route.into()),
                first_blocked: score.first_blocked.map(Into::into),
                map,
            })
        })
        .await
    }

    async fn get_keep_out(
        &self,
        request: Request<v1::GetKeepOutRequest>,
    ) -> Answer<v1::GetKeepOutResponse> {
        let v1::GetKeepOutRequest { known_digest, min_map_version } = request.into_inner();
        let (atlas, _) = self.latest.at_least(min_map_version).await?;
        let answer = move || atlas.zones().answer(known_digest);
        Ok(Response::new(self.workers.run(answer).await?))
    }

    async fn get_load(&self, request: Request<v1::GetLoadRequest>) -> Answer<v1::GetLoadResponse> {
        let vehicle_id = &request.get_ref().vehicle_id;
        if !vehicle_id.is_empty() {
            check_acts_as(&request, vehicle_id)?;
        }
        let (atlas, used) = self.latest.at_least(None).await?;
        let load = self.load.get(&atlas, &used).await;
        Ok(Response::new(load.answer(vehicle_id)))
    }

    async fn get_map_in_use(
        &self,
        _: Request<v1::GetMapInUseRequest>,
    ) -> Answer<v1::GetMapInUseResponse> {
        Ok(Response::new(v1::GetMapInUseResponse { map: self.latest.now().map(|(_, used)| used) }))
    }
}

fn rules(message: Option<v1::RouteRules>) -> Result<Rules, Refusal> {
    Ok(optional("rules", message)?.unwrap_or_default())
}
