//! Object detection, wherever it will be done soonest. Each layer has a file:
//!
//! ```text
//! Retry<Failover>        tries again, elsewhere, after a failure
//!   Choose               picks the worker with the earliest expected answer
//!     Track<Remote>      for each node: keeps the estimates up to date, around the gRPC call
//!     Local              the vehicle's own computer
//! ```

mod choose;
mod estimates;
mod failover;
mod local;
mod remote;
mod track;

use std::sync::Arc;
use std::time::Duration;

use parking_lot::{MappedMutexGuard, Mutex, MutexGuard};
use radioway_detection::{Findings, ImageDetector, Input, WorkTimes};
use radioway_transport::{ClientError, Connection};
use tokio::time::Instant;
use tower::retry::Retry;
use tower::{ServiceBuilder, ServiceExt};

use self::choose::Choose;
use self::estimates::Estimates;
use self::failover::Failover;
use crate::airtime::Airtime;

/// The result of a task.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Detected {
    /// Who did the work.
    pub worker: Worker,
    /// What they found.
    pub findings: Findings,
}

/// Where a task ran.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Worker {
    /// On the offload node of this name.
    Node(String),
    /// On the vehicle.
    OnBoard,
}

/// How a vehicle chooses where a task runs. Under every rule it falls back on its own computer.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Placement {
    /// Wherever the answer is expected first, from the link and its load, the node and its load, and
    /// coming outages.
    #[default]
    Fastest,
    /// On the node with this place in [`Services::offload`](crate::Services::offload), whatever its load.
    Node(usize),
}

/// The vehicle's own computer.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct OnBoard {
    /// Without one, images can only be offloaded.
    pub image_detector: Option<Arc<dyn ImageDetector>>,
    /// A first guess at how long it takes. Experience corrects it.
    pub times: WorkTimes,
    /// For simulations: the work is done on the spot, and then `times` passes on tokio's clock.
    pub simulated: bool,
}

/// The whole stack, and what its layers share.
#[derive(Debug, Clone)]
pub(crate) struct Offloader {
    stack: Retry<Failover, Choose>,
    estimates: Arc<Mutex<Estimates>>,
}

/// The request that passes through the layers. Clones are attempts at the same task.
#[derive(Debug, Clone)]
struct Task {
    input: Input,
    deadline: Instant,
    /// The workers that have been given it: the nodes by number, or `None` for the vehicle.
    tried: Arc<Mutex<Vec<Option<usize>>>>,
}

impl Default for OnBoard {
    fn default() -> Self {
        Self {
            image_detector: None,
            times: WorkTimes::new(Duration::from_millis(1), Duration::from_millis(500)),
            simulated: false,
        }
    }
}

impl Offloader {
    pub(crate) fn new(
        vehicle_id: &str,
        placement: Placement,
        on_board: &OnBoard,
        nodes: &[Connection],
    ) -> Self {
        let estimates = Arc::new(Mutex::new(Estimates::new(nodes.len(), on_board)));
        let choose = Choose::new(vehicle_id, placement, on_board, nodes, &estimates);
        Self { stack: ServiceBuilder::new().retry(Failover).service(choose), estimates }
    }

    pub(crate) async fn detect(
        &self,
        input: Input,
        deadline: Instant,
    ) -> Result<Detected, ClientError> {
        self.stack.clone().oneshot(Task { input, deadline, tried: Arc::default() }).await
    }

    pub(crate) fn set_online(&self, online: bool) {
        self.estimates.lock().set_online(online);
    }

    pub(crate) fn is_online(&self) -> bool {
        self.estimates.lock().is_online()
    }

    pub(crate) fn airtime(&self) -> MappedMutexGuard<'_, Airtime> {
        MutexGuard::map(self.estimates.lock(), |estimates| &mut estimates.airtime)
    }

    pub(crate) fn set_next_outage(&self, at: Option<Instant>) {
        self.estimates.lock().outage_at = at;
    }
}
