use std::time::Duration;

use tonic::Status;

use crate::ClientError;

/// How long a call, or one message of a stream, may take.
const CALL_TIMEOUT: Duration = Duration::from_secs(10);

/// Waits up to ten seconds for a call of a generated client, or for one message of its stream.
///
/// # Errors
///
/// [`ClientError::Unreachable`] if the time runs out or the service is away or busy: try again
/// later. [`ClientError::Refused`] for any other status.
pub async fn with_call_timeout<T>(
    call: impl Future<Output = Result<T, Status>>,
) -> Result<T, ClientError> {
    let late = |_| ClientError::Unreachable(format!("no answer within {CALL_TIMEOUT:?}"));
    Ok(tokio::time::timeout(CALL_TIMEOUT, call).await.map_err(late)??)
}
