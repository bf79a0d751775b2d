use std::future::{Ready, ready};

use tonic::Code;
use tower::retry::Policy;

use super::{Detected, Task};
use crate::ClientError;

/// Tries again unless the task itself is at fault. No worker gets a task twice, so this ends.
#[derive(Debug, Clone, Copy)]
pub(super) struct Failover;

impl Policy<Task, Detected, ClientError> for Failover {
    type Future = Ready<()>;

    fn retry(
        &mut self,
        _: &mut Task,
        result: &mut Result<Detected, ClientError>,
    ) -> Option<Ready<()>> {
        let error = result.as_ref().err()?;
        let hopeless = matches!(error, ClientError::Missed | ClientError::Invalid(_))
            || error.is_refusal(Code::InvalidArgument);
        tracing::debug!(%error, hopeless, "an attempt at a task failed");
        (!hopeless).then(|| ready(()))
    }

    fn clone_request(&mut self, task: &Task) -> Option<Task> {
        Some(task.clone())
    }
}
