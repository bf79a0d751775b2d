//! The offload service: object detection for vehicles, on one edge or cloud node.
//!
//! ```
//! let mut server = radioway_runtime::Server::new();
//! radioway_offload::Offload::new("EC1").mount(&mut server);
//! ```

mod dispatcher;
mod estimates;
mod grpc;
mod queue;
mod refusal;
mod worker;

use std::sync::Arc;
use std::time::{Duration, Instant};

use radioway_detection::{Image, ImageDetector, PixelFormat, WorkTimes};
use radioway_proto::MAX_MESSAGE_BYTES;
use radioway_proto::v1::offload_service_server::OffloadServiceServer;
use radioway_runtime::Server;
use radioway_transport::Connection;
use tonic::codec::CompressionEncoding::Gzip;

use crate::dispatcher::Dispatcher;
use crate::estimates::Estimates;
use crate::queue::Queue;
use crate::worker::Worker;

/// The settings of an offload node.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Offload {
    /// The name that the node gives in its answers.
    pub name: String,
    /// Without one, the node takes only laser scans.
    pub image_detector: Option<Arc<dyn ImageDetector>>,
    /// How many tasks, or batches of them, run at once. The default is one on each core.
    pub workers: Option<usize>,
    /// For simulations: each task holds its worker for this long, after the real work.
    pub simulated_times: Option<WorkTimes>,
}

impl Offload {
    /// A node with the built-in scan detector.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), image_detector: None, workers: None, simulated_times: None }
    }

    /// Offers the service on `server`. An image detector is run once first, to time it.
    pub fn mount(self, server: &mut Server) {
        self.mount_connected(server);
    }

    /// Like [`Offload::mount`]. The connection returned reaches the node without a network.
    pub fn mount_connected(self, server: &mut Server) -> Connection {
        let threads = server.context().workers;
        let times = self
            .simulated_times
            .unwrap_or_else(|| WorkTimes::new(Duration::from_millis(1), self.time_an_image()));
        let workers = self.workers.unwrap_or(threads.threads()).max(1);
        let queue = Queue::new(workers, Estimates::new(times, self.max_batch()));
        let worker = Worker {
            threads,
            detector: self.image_detector.clone(),
            simulated_times: self.simulated_times,
        };
        let dispatcher = Dispatcher::new(queue, worker);
        let metrics = server.context().metrics;
        let [running, queued] = [(); 2].map(|()| dispatcher.clone());
        metrics.gauge("offload_running", "Tasks being worked on", move || {
            running.load().running.into()
        });
        metrics.gauge("offload_queued", "Tasks that wait", move || queued.load().queued.into());
        let service = OffloadServiceServer::new(grpc::Service { settings: self, dispatcher });
        let service = service.max_decoding_message_size(MAX_MESSAGE_BYTES).accept_compressed(Gzip);
        server.add_service(service.clone());
        Connection::in_process(service)
    }

    fn max_batch(&self) -> usize {
        self.image_detector.as_ref().map_or(1, |detector| detector.max_batch().max(1))
    }

    fn time_an_image(&self) -> Duration {
        let blank =
            Image::Raw { width: 1, height: 1, format: PixelFormat::Mono8, pixels: [0].into() };
        let started = Instant::now();
        self.image_detector.iter().for_each(|detector| drop(detector.detect(&blank, 1.0)));
        started.elapsed()
    }
}
