//! What the integration tests in `tests/tests` build their scenes from.

mod cable;
mod lidar;

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use radioway_client::{Connection, Services, Vehicle, VehicleConfig};
use radioway_detection::WorkTimes;
use radioway_grid::{Cell, Frame, Grid, LaserScan, Occupancy, OccupancyGrid, Point, Pose};
use radioway_radio::{AccessPoint, AccessPoints, Coverage, Link};
use radioway_runtime::Server;
use radioway_sim::Scenario;
use tokio::net::TcpListener;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;

pub use crate::cable::{Cable, Loss};
pub use crate::lidar::{NoisyLidar, Scene};

/// Asks until `condition` holds, and fails if it has not within two minutes.
pub async fn eventually(mut condition: impl AsyncFnMut() -> bool) {
    let (started, mut ticks) = (Instant::now(), tokio::time::interval(Duration::from_millis(20)));
    while !condition().await {
        assert!(started.elapsed() < Duration::from_secs(120), "the condition never held");
        ticks.tick().await;
    }
}

/// Whether sweeps run in full, as under `.ci/thorough`. Otherwise they run a sample.
pub fn is_thorough() -> bool {
    std::env::var_os("RADIOWAY_TEST_ALL").is_some()
}

/// A file of the public test data, which is not part of the project.
pub fn shared(path: &str) -> PathBuf {
    let folder =
        std::env::var_os("RADIOWAY_TEST_DATA").expect("RADIOWAY_TEST_DATA names the data folder");
    PathBuf::from(folder).join(path)
}

/// 20 x 10 m in cells of 0.1 m.
pub fn yard_frame() -> Frame {
    Frame::new(200, 100, 0.1, Pose::default()).expect("a valid frame")
}

/// A yard with a wall at x = 10 m that leaves a gap of 3 m at the top.
pub fn yard() -> OccupancyGrid {
    Grid::from_fn(yard_frame(), |cell| {
        if cell.x == 100 && cell.y < 70 { Occupancy::Occupied } else { Occupancy::Free }
    })
}

/// One access point that covers the yard's left half.
pub fn yard_radio() -> AccessPoints {
    AccessPoints::new(vec![AccessPoint::new("left", Point::new(4.05, 5.05), 5.0)])
        .expect("a valid list")
}

/// A mission in the yard.
pub fn yard_scenario() -> Scenario {
    Scenario::new(yard(), yard_radio())
}

/// The link close to the yard's access point.
pub fn good_link() -> Option<Link> {
    Coverage::new(&yard_radio(), &yard()).best_link(Cell::new(45, 50))
}

/// A vehicle in the yard, whose own computer takes 0.8 s for a task. Each of its scans counts in full.
pub fn vehicle(id: &str, services: Services) -> Vehicle {
    let (mut config, slow) = (VehicleConfig::new(id, yard_frame()), Duration::from_millis(800));
    (config.on_board.times, config.on_board.simulated) = (WorkTimes::new(slow, slow), true);
    config.plain_fusion = true;
    Vehicle::new(config, services).expect("valid settings")
}

/// A scan of one beam from `(0.05, y)` along the x axis.
pub fn beam(y: f64, range_m: f32) -> LaserScan {
    LaserScan::new(Pose::new(0.05, y, 0.0), 0.0, 0.0, 12.0, vec![range_m]).expect("a valid scan")
}

/// A server on a free loopback port.
#[derive(Debug)]
pub struct Running {
    /// Where it listens.
    pub address: SocketAddr,
    stop: oneshot::Sender<()>,
    task: JoinHandle<()>,
}

impl Running {
    /// Serves until stopped or dropped.
    pub async fn start(server: Server) -> Self {
        Self::on(server, TcpListener::bind("127.0.0.1:0").await.expect("a free port"))
    }

    /// Like [`Running::start`], on a listener of the caller's.
    pub fn on(server: Server, listener: TcpListener) -> Self {
        let (address, (stop, stopped)) =
            (listener.local_addr().expect("an address"), oneshot::channel());
        let serve = server.serve(listener, async { stopped.await.unwrap_or_default() });
        Self { address, stop, task: tokio::spawn(async { serve.await.expect("the server runs") }) }
    }

    /// A new connection to it.
    pub fn connect(&self) -> Connection {
        Connection::open(&self.address.to_string()).expect("a valid address")
    }

    /// Waits until it has drained.
    pub async fn stop(self) {
        drop(self.stop);
        self.task.await.expect("the server does not panic");
    }
}
