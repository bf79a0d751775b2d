//! `radioway sim --watch`: the dashboard beside a mission, and the pace that makes it watchable.

use std::io::Write;
use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use radioway_dashboard::Dashboard;
use radioway_runtime::Server;
use radioway_sim::Stage;
use tokio::net::TcpListener;
use tokio::runtime::Runtime;

/// The page is served for as long as this lives. It has a runtime of its own, on the real clock.
pub(super) struct Watch {
    _runtime: Runtime,
    started: Instant,
    /// How many times faster than real time a mission on virtual time is let run.
    speed: Option<f64>,
}

const IDLE_STEP: Duration = Duration::from_millis(5);

impl Watch {
    pub(super) fn start(stage: &Stage, address: SocketAddr, speed: Option<f64>) -> Result<Self> {
        ensure!(
            address.ip().is_loopback(),
            "--watch has no credentials, so it listens on loopback only; use `radioway serve dashboard` for other machines"
        );
        ensure!(
            speed.is_none_or(|speed| (0.01..=200.0).contains(&speed)),
            "--speed must be between 0.01 and 200"
        );
        let (runtime, services) = (Runtime::new()?, stage.services()?);
        let listener = runtime.block_on(TcpListener::bind(address)).with_context(|| {
            format!("cannot listen on {address}; choose another address with --listen")
        })?;
        let _ = writeln!(std::io::stderr(), "Watch it at http://{}", listener.local_addr()?);
        runtime.spawn(async {
            let mut server = Server::new();
            Dashboard::new(services).mount(&mut server);
            if let Err(error) = server.serve(listener, std::future::pending()).await {
                tracing::error!(%error, "the dashboard stopped");
            }
        });
        Ok(Self { _runtime: runtime, started: Instant::now(), speed })
    }

    /// Waits until it is time for the mission to be at `time_s`.
    pub(super) fn hold_back(&self, time_s: f64) {
        let due = self.speed.map(|speed| Duration::from_secs_f64(time_s / speed));
        std::thread::sleep(due.unwrap_or_default().saturating_sub(self.started.elapsed()));
    }

    /// Keeps the services running after the mission, so that routes can still be planned.
    pub(super) fn linger(self, stage: &Stage, interrupted: &AtomicBool) {
        if !interrupted.load(Ordering::Relaxed) {
            let _ = writeln!(std::io::stderr(), "The page stays open until Ctrl-C.");
        }
        while !interrupted.load(Ordering::Relaxed) {
            let step = Instant::now();
            stage.idle(IDLE_STEP);
            std::thread::sleep(IDLE_STEP.saturating_sub(step.elapsed()));
        }
    }
}
