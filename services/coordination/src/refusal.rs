use radioway_grid::{Frame, InvalidValue};
use radioway_traffic::TrafficRefusal;
use tonic::{Code, Status};

/// Why a call changed nothing.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum Refusal {
    #[error(transparent)]
    Invalid(#[from] InvalidValue),
    #[error(
        "there is no map yet; start coordination with --map, or register a vehicle with a frame"
    )]
    NoMap,
    #[error("the frame is {given}, but the master map has {master}")]
    OtherFrame { given: Box<Frame>, master: Box<Frame> },
    #[error("the vehicle {0:?} is not registered")]
    UnknownVehicle(String),
    #[error("there is no station {0:?}")]
    UnknownStation(String),
    #[error("there is no zone {0:?}")]
    UnknownZone(String),
    #[error(transparent)]
    Traffic(#[from] TrafficRefusal),
    #[error("the map or its access points have been replaced since the first part; start again")]
    Replaced,
    #[error("the limit of {limit} {what} is reached")]
    Full { what: &'static str, limit: usize },
    #[error("the store {0}")]
    Store(String),
    #[error("the store has stopped after an internal error; see the server's log, and restart it")]
    StoreStopped,
    #[error("the server is shutting down")]
    Draining,
}

impl From<Refusal> for Status {
    fn from(refusal: Refusal) -> Self {
        let code = match refusal {
            Refusal::Invalid(_) => Code::InvalidArgument,
            Refusal::NoMap | Refusal::OtherFrame { .. } => Code::FailedPrecondition,
            Refusal::UnknownVehicle(_) | Refusal::UnknownStation(_) | Refusal::UnknownZone(_) => {
                Code::NotFound
            }
            Refusal::Traffic(
                TrafficRefusal::UnknownOrder(_) | TrafficRefusal::UnknownCarrier(_),
            ) => Code::NotFound,
            Refusal::Traffic(TrafficRefusal::OtherOrder(_)) => Code::AlreadyExists,
            Refusal::Traffic(TrafficRefusal::TooManyOrders(_)) => Code::ResourceExhausted,
            Refusal::Traffic(TrafficRefusal::StaleReport(_) | TrafficRefusal::OtherBridge(_)) => {
                Code::Aborted
            }
            Refusal::Traffic(_) => Code::FailedPrecondition,
            Refusal::Replaced => Code::Aborted,
            Refusal::Full { .. } => Code::ResourceExhausted,
            Refusal::Store(_) | Refusal::StoreStopped | Refusal::Draining => Code::Unavailable,
        };
        Self::new(code, refusal.to_string())
    }
}
