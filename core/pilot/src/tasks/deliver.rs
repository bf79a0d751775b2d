use std::task::{Poll, ready};

use crate::context::Context;
use crate::driving::{Idle, Reconnect};
use crate::request::{Answer, Request};
use crate::task::Status;

/// Drives into coverage and syncs, however many attempts that takes.
#[derive(Debug)]
pub(crate) enum Deliver {
    Reconnecting(Reconnect),
    AwaitingSync,
    Resting(Idle),
}

/// The wait after an attempt that failed.
const RETRY_S: f64 = 3.0;

impl Default for Deliver {
    fn default() -> Self {
        Self::Reconnecting(Reconnect::default())
    }
}

impl Deliver {
    pub(super) fn poll(&mut self, context: &mut Context<'_>) -> Poll<()> {
        loop {
            *self = match self {
                Self::Reconnecting(reconnect) => {
                    if ready!(reconnect.poll(context)) {
                        context.ask(Request::Sync);
                        Self::AwaitingSync
                    } else {
                        Self::after_failure(context)
                    }
                }
                Self::AwaitingSync => match ready!(context.poll_answer()) {
                    Answer::Synced => return Poll::Ready(()),
                    _ => Self::after_failure(context),
                },
                Self::Resting(idle) => {
                    ready!(idle.poll(context));
                    Self::default()
                }
            };
        }
    }

    fn after_failure(context: &mut Context<'_>) -> Self {
        if !context.has_patience() {
            context.memory.task.status = Status::Blocked;
        }
        Self::Resting(Idle::new(context, RETRY_S))
    }
}
