use radioway_grid::InvalidValue;
use radioway_proto::v1;
use tonic::{Code, Status};

/// Why a call gave no answer.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum ClientError {
    /// The service cannot be reached, or is too busy. Nothing is lost: try again later.
    #[error("the service cannot be reached: {0}")]
    Unreachable(String),
    /// The service understood, and said no. Trying again will not help.
    #[error("the service refused ({:?}): {}", .0.code(), .0.message())]
    Refused(Status),
    /// There is no such route.
    #[error("{}", .0.message)]
    NoRoute(v1::RouteFailure),
    /// Nobody could do a task by its deadline.
    #[error("no worker could take the task in time")]
    Missed,
    /// An argument or an answer makes no sense.
    #[error(transparent)]
    Invalid(#[from] InvalidValue),
}

impl ClientError {
    /// Whether the service refused the call with this code.
    pub fn is_refusal(&self, code: Code) -> bool {
        matches!(self, Self::Refused(status) if status.code() == code)
    }
}

impl From<Status> for ClientError {
    fn from(status: Status) -> Self {
        use std::error::Error;
        let passing =
            [Code::Unavailable, Code::DeadlineExceeded, Code::Cancelled, Code::ResourceExhausted];
        // Only a status that was made on this side, from a broken connection, has a source.
        match std::iter::successors(status.source(), |&error| error.source()).last() {
            Some(cause) => Self::Unreachable(cause.to_string()),
            None if passing.contains(&status.code()) => {
                Self::Unreachable(status.message().to_owned())
            }
            None => Self::Refused(status),
        }
    }
}
