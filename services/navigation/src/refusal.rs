use radioway_grid::InvalidValue;
use radioway_planner::PlanError;
use tonic::{Code, Status};

/// Why a call got no answer.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum Refusal {
    #[error(transparent)]
    Invalid(#[from] InvalidValue),
    #[error("navigation has no map yet; is coordination running, and does it have one?")]
    NoMap,
    #[error("navigation has not caught up with min_map_version")]
    Behind,
    #[error("no drivable cell can be reached from the position; upload a scan from there")]
    NoFoothold,
    #[error(transparent)]
    Plan(#[from] PlanError),
}

impl From<Refusal> for Status {
    fn from(refusal: Refusal) -> Self {
        let code = match refusal {
            Refusal::Invalid(_) | Refusal::Plan(PlanError::Invalid(_)) => Code::InvalidArgument,
            Refusal::NoMap | Refusal::Behind => Code::Unavailable,
            Refusal::Plan(PlanError::OutsideMap { .. }) => Code::OutOfRange,
            Refusal::NoFoothold | Refusal::Plan(_) => Code::FailedPrecondition,
        };
        Self::new(code, refusal.to_string())
    }
}
