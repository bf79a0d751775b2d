use std::cell::Cell;
use std::time::Duration;

use tokio::time::Instant;
use tonic::Status;

use crate::ClientError;

/// How long a call, or one message of a stream, may go without getting further.
const CALL_TIMEOUT: Duration = Duration::from_secs(10);

tokio::task_local! {
    static DEADLINE: Cell<Instant>;
}

/// Waits for a call of a generated client, or for one message of its stream, for as long as it gets
/// further. It gives up after ten seconds in which nothing of the answer has come. The time to connect
/// and to send a large request is not counted.
///
/// # Errors
///
/// [`ClientError::Unreachable`] if the time runs out or the service is away or busy: try again
/// later. [`ClientError::Refused`] for any other status.
pub async fn with_call_timeout<T>(
    call: impl Future<Output = Result<T, Status>>,
) -> Result<T, ClientError> {
    let wait = async {
        let mut call = std::pin::pin!(call);
        while Instant::now() < DEADLINE.with(Cell::get) {
            if let Ok(result) = tokio::time::timeout_at(DEADLINE.with(Cell::get), &mut call).await {
                return Ok(result?);
            }
        }
        Err(ClientError::Unreachable(format!("no answer within {CALL_TIMEOUT:?}")))
    };
    DEADLINE.scope(Cell::new(Instant::now() + CALL_TIMEOUT), wait).await
}

/// Tells the [`with_call_timeout`] that polls the caller, if one does, that the call has got further,
/// and that its next step may take this much longer than usual.
pub(crate) fn note_progress(next_step: Duration) {
    let deadline = Instant::now() + CALL_TIMEOUT + next_step;
    let _ = DEADLINE.try_with(|old| old.set(old.get().max(deadline)));
}
