//! Chooses a vehicle's next waypoint, and claims it.

use std::sync::Arc;

use radioway_grid::{Clearance, InvalidValue, Point};
use radioway_mapping::{Choice, Exploration, Strategy, near_coverage};
use radioway_planner::Rules;
use radioway_proto::{checked_id, each, enum_field, required, v1};
use radioway_runtime::Workers;
use radioway_transport::Connection;
use tonic::Status;

use crate::atlas::Atlas;
use crate::refusal::Refusal;

/// A checked [`v1::NextWaypointRequest`].
#[derive(Debug, Clone)]
pub(crate) struct Question {
    vehicle_id: String,
    position: Point,
    rules: Rules,
    strategy: Strategy,
    seed: u64,
    given_up: Vec<Point>,
    max_depth_m: Option<f64>,
    claim_s: Option<f64>,
    wall_margin_m: f64,
}

/// How often to choose again when another vehicle was quicker to claim.
const ATTEMPTS: usize = 4;

impl TryFrom<v1::NextWaypointRequest> for Question {
    type Error = InvalidValue;

    fn try_from(request: v1::NextWaypointRequest) -> Result<Self, InvalidValue> {
        let check = |field, value: Option<f64>, max| {
            value.map(|value| InvalidValue::check(field, value, 0.0..=max)).transpose()
        };
        let mut rules = Rules::default();
        rules.clearance = request.clearance_m.map_or(Ok(rules.clearance), Clearance::distance)?;
        Ok(Self {
            vehicle_id: checked_id("vehicle_id", request.vehicle_id)?,
            position: required("position", request.position)?,
            rules,
            strategy: enum_field::<v1::Strategy>("strategy", request.strategy)?.into(),
            seed: request.seed,
            given_up: each("given_up", request.given_up, 4096)?,
            max_depth_m: check("max_depth_m", request.max_depth_m, f64::INFINITY)?,
            claim_s: check("claim_s", request.claim_s, 3600.0)?,
            wall_margin_m: InvalidValue::check("wall_margin_m", request.wall_margin_m, 0.0..=2.0)?,
        })
    }
}

impl Question {
    /// The choice, and the targets that others have claimed.
    ///
    /// Claims only keep vehicles from doing the same work. So while coordination is away, the
    /// vehicle gets a waypoint without one.
    pub(crate) async fn answer(
        self,
        atlas: Arc<Atlas>,
        coordination: Option<&Connection>,
        workers: &Workers,
    ) -> Result<(Choice, Vec<Point>), Status> {
        let question = Arc::new(self);
        let mut claims = Vec::new();
        let coordination = coordination.filter(|_| question.strategy != Strategy::Nearest);
        for _ in 0..ATTEMPTS {
            if let Some(coordination) = coordination {
                let all = coordination.claims().await.unwrap_or_default();
                claims = all
                    .into_iter()
                    .filter(|(holder, _)| *holder != question.vehicle_id)
                    .map(|(_, target)| target)
                    .collect();
            }
            let job = (Arc::clone(&question), Arc::clone(&atlas), claims.clone());
            let choice = workers.run(move || job.0.choose(&job.1, &job.2)).await??;
            let Some(coordination) = coordination else { return Ok((choice, claims)) };
            let target =
                if let Choice::Go(goal) = choice { Some(goal.target.into()) } else { None };
            let claim = v1::ClaimTargetRequest {
                vehicle_id: question.vehicle_id.clone(),
                target,
                duration_s: question.claim_s,
            };
            if coordination.claim(claim).await.unwrap_or(true) {
                return Ok((choice, claims));
            }
        }
        Ok((Choice::Wait, claims))
    }

    fn choose(&self, atlas: &Atlas, claims: &[Point]) -> Result<Choice, Refusal> {
        let planner = atlas.planner(self.rules);
        let covered = |cell| atlas.coverage().covers(cell);
        let near =
            self.max_depth_m.map(|depth_m| near_coverage(planner.drivable(), covered, depth_m));
        let clearance_m = self.rules.clearance.distance_m().unwrap_or_default();
        let mut exploration =
            Exploration::new(atlas.replica().map(), planner.drivable(), clearance_m, self.position);
        exploration.strategy = self.strategy;
        exploration.seed = self.seed;
        exploration.given_up = &self.given_up;
        exploration.claims = claims;
        exploration.wall_margin_m = self.wall_margin_m;
        exploration.covered = Some(&covered);
        exploration.through = near.as_ref();
        exploration.choose().ok_or(Refusal::NoFoothold)
    }
}
