use std::time::Duration;

use radioway_detection::MODEL_FIELD;
use radioway_grid::InvalidValue;
use tonic::{Code, Status};

/// Why a task was not done.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Refusal {
    #[error(transparent)]
    Invalid(#[from] InvalidValue),
    #[error("this node has no image detector; start it with --model")]
    NoImageDetector,
    #[error("the task would take about {0:.0?}, which is past its deadline")]
    TooLate(Duration),
    #[error("the queue is full")]
    Full,
}

impl From<Refusal> for Status {
    fn from(refusal: Refusal) -> Self {
        let code = match &refusal {
            Refusal::Invalid(error) if error.field() == MODEL_FIELD => Code::Internal,
            Refusal::Invalid(_) => Code::InvalidArgument,
            Refusal::NoImageDetector => Code::FailedPrecondition,
            Refusal::TooLate(_) | Refusal::Full => Code::ResourceExhausted,
        };
        Self::new(code, refusal.to_string())
    }
}
