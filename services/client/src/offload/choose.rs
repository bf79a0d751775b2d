//! The layer that sends each attempt to one worker.

use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use parking_lot::Mutex;
use radioway_transport::{ClientError, Connection};
use tokio::task::JoinSet;
use tokio::time::Instant;
use tonic::codegen::BoxFuture;
use tower::{Service, ServiceExt};

use super::estimates::{Estimates, Pick};
use super::local::Local;
use super::remote::{Attempt, Remote};
use super::track::Track;
use super::{Detected, OnBoard, Placement, Task};

#[derive(Debug, Clone)]
pub(super) struct Choose {
    placement: Placement,
    estimates: Arc<Mutex<Estimates>>,
    nodes: Arc<[Track<Remote>]>,
    local: Local,
}

/// An attempt is given up after this many times its expected duration, plus the slack.
const GIVE_UP_FACTOR: u32 = 3;
/// The slack covers a handover, which no estimate foresees.
const GIVE_UP_SLACK: Duration = Duration::from_millis(200);

impl Choose {
    pub(super) fn new(
        vehicle_id: &str,
        placement: Placement,
        on_board: &OnBoard,
        nodes: &[Connection],
        estimates: &Arc<Mutex<Estimates>>,
    ) -> Self {
        let node = |(index, connection): (usize, &Connection)| {
            Track::new(Remote::new(connection.clone(), vehicle_id), index, Arc::clone(estimates))
        };
        Self {
            placement,
            estimates: Arc::clone(estimates),
            nodes: nodes.iter().enumerate().map(node).collect(),
            local: Local::new(on_board.clone(), Arc::clone(estimates)),
        }
    }

    /// Asks nodes for news in the background. Only if none is known does the task wait, for the
    /// first to answer, and for half of its time at most.
    async fn refresh(&self, task: &Task) {
        let now = Instant::now();
        let mut probes = JoinSet::new();
        let due = self.estimates.lock().take_nodes_to_ask(now);
        for index in due {
            probes.spawn(self.nodes[index].clone().probe());
        }
        let none_known = || !self.estimates.lock().nodes.iter().any(|node| node.is_known());
        let first_answer = async { while none_known() && probes.join_next().await.is_some() {} };
        let _ = tokio::time::timeout((task.deadline - now) / 2, first_answer).await;
        probes.detach_all();
    }

    async fn attempt(self, task: Task) -> Result<Detected, ClientError> {
        self.refresh(&task).await;
        let now = Instant::now();
        let pick = self.estimates.lock().pick(&task, self.placement, now);
        match pick.ok_or(ClientError::Missed)? {
            Pick::OnBoard => self.local.oneshot(task.input).await,
            Pick::Node { index, expected, beyond_upload } => {
                let bytes = task.input.size();
                // A node that dies silently is given up early enough to try another.
                let give_up_at = match self.placement {
                    Placement::Fastest => {
                        task.deadline.min(now + GIVE_UP_FACTOR * expected + GIVE_UP_SLACK)
                    }
                    _ => task.deadline,
                };
                let (detected, _) = self.nodes[index]
                    .clone()
                    .oneshot(Attempt { input: task.input, give_up_at })
                    .await?;
                if let Some(rest) = beyond_upload {
                    let upload = now.elapsed().saturating_sub(rest);
                    self.estimates.lock().airtime.note_upload(bytes, upload, Instant::now());
                }
                Ok(detected)
            }
        }
    }
}

impl Service<Task> for Choose {
    type Response = Detected;
    type Error = ClientError;
    type Future = BoxFuture<Detected, ClientError>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), ClientError>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, task: Task) -> Self::Future {
        Box::pin(self.clone().attempt(task))
    }
}
