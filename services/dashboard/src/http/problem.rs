//! Why a request of the page was not served, and the HTTP status of that.

use axum::http::StatusCode;
use axum::http::header::WWW_AUTHENTICATE;
use axum::response::{IntoResponse, Response};
use radioway_grid::InvalidValue;
use radioway_transport::ClientError;
use tonic::Code;

/// The page shows the text as it is.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Problem {
    #[error(transparent)]
    Invalid(#[from] InvalidValue),
    #[error("{0}")]
    Forbidden(&'static str),
    #[error("sign in with any name, and an operator's token as the password")]
    NeedsOperatorsToken,
    #[error("there is no map yet")]
    NoMap,
    #[error("{}", .0.message())]
    Refused(tonic::Status),
    #[error("{0}")]
    Unavailable(String),
}

impl From<ClientError> for Problem {
    fn from(error: ClientError) -> Self {
        match error {
            ClientError::Refused(status) => Self::Refused(status),
            ClientError::Invalid(error) => Self::Invalid(error),
            error => Self::Unavailable(error.to_string()),
        }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = match &self {
            Self::Invalid(_) => StatusCode::BAD_REQUEST,
            Self::Forbidden(_) => StatusCode::FORBIDDEN,
            Self::NeedsOperatorsToken => {
                let ask = [(WWW_AUTHENTICATE, "Basic realm=\"Radioway\"")];
                return (StatusCode::UNAUTHORIZED, ask, self.to_string()).into_response();
            }
            Self::NoMap => StatusCode::CONFLICT,
            Self::Refused(status) => match status.code() {
                Code::InvalidArgument => StatusCode::BAD_REQUEST,
                Code::PermissionDenied | Code::Unauthenticated => StatusCode::FORBIDDEN,
                Code::NotFound => StatusCode::NOT_FOUND,
                Code::AlreadyExists | Code::FailedPrecondition => StatusCode::CONFLICT,
                _ => StatusCode::BAD_GATEWAY,
            },
            Self::Unavailable(_) => StatusCode::SERVICE_UNAVAILABLE,
        };
        (status, self.to_string()).into_response()
    }
}
