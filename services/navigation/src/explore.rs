//! Chooses a vehicle's next waypoint, and claims it.

use std::sync::Arc;

use radioway_grid::{Clearance, InvalidValue, Point, Pose};
use radioway_mapping::{Choice, Exploration, Goal, Strategy, near_coverage};
use radioway_planner::Rules;
use radioway_proto::{checked_id, each, enum_field, required, v1};
use radioway_runtime::Workers;
use radioway_transport::Connection;
use tonic::Status;

use crate::atlas::Atlas;
use crate::refusal::Refusal;
use crate::takeover::is_far_nearer;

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

/// Another vehicle's hold on a target.
#[derive(Debug, Clone)]
struct Claim {
    holder: String,
    target: Point,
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
        let Some(coordination) = coordination.filter(|_| question.strategy != Strategy::Nearest)
        else {
            return Ok((workers.run(move || question.choose(&atlas, &[])).await??, Vec::new()));
        };
        let mut claims = Vec::new();
        for _ in 0..ATTEMPTS {
            claims = question.claims_of_others(coordination).await;
            let choose = |claims: &[Claim]| {
                let job = (Arc::clone(&question), Arc::clone(&atlas), targets(claims));
                workers.run(move || job.0.choose(&job.1, &job.2))
            };
            let mut choice = choose(&claims).await??;
            if choice == Choice::Wait {
                let fleet = coordination.fleet().await.unwrap_or_default();
                let job = (Arc::clone(&question), Arc::clone(&atlas), claims.clone());
                let (distant, binding) =
                    workers.run(move || job.0.sort_claims(&job.1, job.2, &fleet)).await?;
                if !distant.is_empty()
                    && let Choice::Go(goal) = choose(&binding).await??
                {
                    release_claims_on(coordination, goal.target, distant).await;
                    (choice, claims) = (Choice::Go(goal), binding);
                }
            }
            let target =
                if let Choice::Go(goal) = choice { Some(goal.target.into()) } else { None };
            let claim = v1::ClaimTargetRequest {
                vehicle_id: question.vehicle_id.clone(),
                target,
                duration_s: question.claim_s,
            };
            if coordination.claim(claim).await.unwrap_or(true) {
                return Ok((choice, targets(&claims)));
            }
        }
        Ok((Choice::Wait, targets(&claims)))
    }

    async fn claims_of_others(&self, coordination: &Connection) -> Vec<Claim> {
        let all = coordination.claims().await.unwrap_or_default().into_iter();
        let of_others = all.filter(|(holder, _)| *holder != self.vehicle_id);
        of_others.map(|(holder, target)| Claim { holder, target }).collect()
    }

    /// The claims that this vehicle may take over, and the rest. `fleet` is ordered by vehicle.
    fn sort_claims(
        &self,
        atlas: &Atlas,
        claims: Vec<Claim>,
        fleet: &[v1::VehicleState],
    ) -> (Vec<Claim>, Vec<Claim>) {
        let planner = atlas.planner(self.rules);
        let position_of = |holder: &String| {
            let index = fleet.binary_search_by(|state| state.vehicle_id.cmp(holder)).ok()?;
            Some(required::<_, Pose>("pose", fleet[index].pose).ok()?.position)
        };
        claims.into_iter().partition(|claim| {
            position_of(&claim.holder).is_some_and(|holder| {
                is_far_nearer(planner.drivable(), self.position, holder, claim.target)
            })
        })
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

fn targets(claims: &[Claim]) -> Vec<Point> {
    claims.iter().map(|claim| claim.target).collect()
}

/// One that is not released keeps the new claim from being granted.
async fn release_claims_on(coordination: &Connection, target: Point, claims: Vec<Claim>) {
    let is_in_the_way = |claim: &Claim| claim.target.distance(target) <= Goal::CLAIM_RADIUS_M;
    for claim in claims.into_iter().filter(is_in_the_way) {
        let release = v1::ClaimTargetRequest { vehicle_id: claim.holder, ..Default::default() };
        coordination.claim(release).await.ok();
    }
}
