//! The layer that learns from all that one node does.

use std::sync::Arc;
use std::task::{Context, Poll};

use parking_lot::Mutex;
use tokio::time::Instant;
use tonic::Code;
use tonic::codegen::BoxFuture;
use tower::Service;

use super::estimates::Estimates;
use super::remote::{Answer, Attempt, Remote};
use crate::ClientError;

#[derive(Debug, Clone)]
pub(super) struct Track<S> {
    inner: S,
    index: usize,
    estimates: Arc<Mutex<Estimates>>,
}

impl<S> Track<S> {
    pub(super) fn new(inner: S, index: usize, estimates: Arc<Mutex<Estimates>>) -> Self {
        Self { inner, index, estimates }
    }
}

impl Track<Remote> {
    /// Asks for the node's detectors and load, and times the round trip.
    pub(super) async fn probe(self) {
        let asked = Instant::now();
        let description = self.inner.describe().await;
        let estimate = &mut self.estimates.lock().nodes[self.index];
        match description {
            Ok(node) => estimate.described(&node, asked.elapsed(), Instant::now()),
            Err(_) => estimate.failed(),
        }
    }
}

impl<S: Service<Attempt, Response = Answer, Error = ClientError, Future: Send + 'static>>
    Service<Attempt> for Track<S>
{
    type Response = Answer;
    type Error = ClientError;
    type Future = BoxFuture<Answer, ClientError>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), ClientError>> {
        self.inner.poll_ready(context)
    }

    fn call(&mut self, attempt: Attempt) -> Self::Future {
        let estimates = Arc::clone(&self.estimates);
        let index = self.index;
        let give_up_at = attempt.give_up_at;
        let answer = self.inner.call(attempt);
        Box::pin(async move {
            let answer = answer.await;
            let estimate = &mut estimates.lock().nodes[index];
            match &answer {
                Ok((_, load)) => estimate.loaded(*load, Instant::now()),
                Err(error) if error.is_refusal(Code::ResourceExhausted) => {
                    estimate.busy_until(give_up_at)
                }
                Err(ClientError::Unreachable(_)) => estimate.failed(),
                Err(_) => {}
            }
            answer
        })
    }
}
