//! The vehicle's own computer, which does one task at a time.

use std::sync::Arc;
use std::task::{Context, Poll};

use parking_lot::Mutex;
use radioway_detection::Input;
use tokio::time::Instant;
use tonic::codegen::BoxFuture;
use tower::Service;

use super::estimates::Estimates;
use super::{Detected, OnBoard, Worker};
use crate::ClientError;

#[derive(Debug, Clone)]
pub(super) struct Local {
    computer: Arc<tokio::sync::Mutex<OnBoard>>,
    estimates: Arc<Mutex<Estimates>>,
}

impl Local {
    pub(super) fn new(computer: OnBoard, estimates: Arc<Mutex<Estimates>>) -> Self {
        Self { computer: Arc::new(computer.into()), estimates }
    }

    async fn run(self, input: Input) -> Result<Detected, ClientError> {
        let computer = self.computer.lock_owned().await;
        let (started, is_image) = (Instant::now(), input.is_image());
        let findings = if computer.simulated {
            let findings = input.run(computer.image_detector.as_deref());
            tokio::time::sleep(computer.times.of(is_image)).await;
            findings
        } else {
            let work =
                tokio::task::spawn_blocking(move || input.run(computer.image_detector.as_deref()));
            work.await.map_err(|_| ClientError::Missed)?
        }?;
        self.estimates.lock().on_board_times.learn(is_image, started.elapsed());
        Ok(Detected { worker: Worker::OnBoard, findings })
    }
}

impl Service<Input> for Local {
    type Response = Detected;
    type Error = ClientError;
    type Future = BoxFuture<Detected, ClientError>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), ClientError>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, input: Input) -> Self::Future {
        Box::pin(self.clone().run(input))
    }
}
