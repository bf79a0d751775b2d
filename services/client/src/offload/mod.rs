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

use parking_lot::Mutex;
use radioway_detection::{Findings, ImageDetector, Input, WorkTimes};
use radioway_planner::Stretch;
use tokio::time::Instant;
use tower::retry::Retry;
use tower::{ServiceBuilder, ServiceExt};

use self::choose::Choose;
use self::estimates::Estimates;
use self::failover::Failover;
use crate::{ClientError, Connection, Vehicle, VehicleConfig};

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
    /// Wherever the answer is expected first, from link rate, round trip, load and coming outages.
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
#[derive(Debug)]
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
    pub(crate) fn new(config: &VehicleConfig, nodes: &[Connection]) -> Self {
        let estimates = Arc::new(Mutex::new(Estimates::new(nodes.len(), &config.on_board)));
        Self {
            stack: ServiceBuilder::new()
                .retry(Failover)
                .service(Choose::new(config, nodes, &estimates)),
            estimates,
        }
    }

    pub(crate) fn set_online(&self, online: bool) {
        self.estimates.lock().set_online(online);
    }
}

impl Vehicle {
    /// Finds the objects in a scan or an image, aiming to answer within `deadline`.
    ///
    /// If no node can be in time, the vehicle does the work itself, even if that is late too. It
    /// fails with [`ClientError::Missed`] if it cannot even begin by then.
    pub async fn detect(
        &self,
        input: impl Into<Input>,
        deadline: Duration,
    ) -> Result<Detected, ClientError> {
        let deadline = Instant::now() + deadline.min(Duration::from_secs(3600));
        let task = Task { input: input.into(), deadline, tried: Arc::default() };
        self.traced(self.0.offloader.stack.clone().oneshot(task)).await
    }

    /// Says what the link carries just now, in megabits a second. Until told, the vehicle assumes 20.
    pub fn set_link_rate(&self, rate_mbps: f64) {
        self.0.offloader.estimates.lock().rate_mbps = rate_mbps.max(1e-3);
    }

    /// Says that the vehicle is `driven_m` along a route with this forecast. It then starts no upload
    /// whose answer would fall into the next outage. Give an empty forecast when the route ends.
    pub fn set_forecast(&self, forecast: &[Stretch], driven_m: f64, speed_mps: f64) {
        let next_outage = forecast
            .iter()
            .find(|stretch| stretch.access_point.is_none() && stretch.from_m >= driven_m);
        let until_then = next_outage.and_then(|outage| {
            Duration::try_from_secs_f64((outage.from_m - driven_m) / speed_mps).ok()
        });
        self.0.offloader.estimates.lock().outage_at =
            until_then.and_then(|time| Instant::now().checked_add(time));
    }
}
