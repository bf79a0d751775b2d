use radioway_client::ClientError;
use radioway_grid::InvalidValue;
use radioway_runtime::ServeError;

/// Why a simulation could not run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SimError {
    /// The scenario makes no sense, or does not fit the services.
    #[error(transparent)]
    Invalid(#[from] InvalidValue),
    /// The coordination service did not answer.
    #[error("coordination: {0}")]
    Coordination(ClientError),
    /// The services could not start.
    #[error(transparent)]
    Serve(#[from] ServeError),
    /// The operating system refused a resource.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}
