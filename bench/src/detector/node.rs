//! A node on loopback, and clients that share its cores.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use radioway_client::Connection;
use radioway_detection::{Image, Input};
use radioway_offload::Offload;
use radioway_proto::v1;
use radioway_runtime::Server;
use radioway_vision::{OnnxRuntime, Provider, Settings};
use tokio::net::TcpListener;
use tokio::task::JoinSet;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Engine {
    OnnxRuntime,
    PureRust,
}

pub(super) struct Node {
    connection: Connection,
    cores: usize,
    /// Dropping it stops the server.
    _server: JoinSet<()>,
}

/// A deadline that every call meets.
pub(super) const AMPLE: Duration = Duration::from_secs(60);
const VEHICLES: usize = 16;

impl Node {
    pub(super) async fn start(model: &str, engine: Engine) -> Result<Self> {
        let mut settings = Settings::default();
        if engine == Engine::OnnxRuntime {
            let library = std::env::var_os("RADIOWAY_TEST_ONNX_RUNTIME").map(PathBuf::from);
            let library = library.context("start the benchmark with bench/run")?;
            settings.onnx_runtime = Some(OnnxRuntime::open(&library, Provider::Cpu)?);
        }
        let mut server = Server::new();
        let cores = server.context().workers.threads();
        let mut offload = Offload::new("bench");
        offload.image_detector = Some(super::load(model, settings)?);
        offload.mount(&mut server);

        let listener = TcpListener::bind("127.0.0.1:0").await?;
        let connection = Connection::open(&listener.local_addr()?.to_string())?;
        let mut task = JoinSet::new();
        task.spawn(async move { drop(server.serve(listener, std::future::pending()).await) });
        Ok(Self { connection, cores, _server: task })
    }

    pub(super) fn cores(&self) -> usize {
        self.cores
    }

    /// Sends the images in turn, from the vehicles in turn. Says whether the answer came in time.
    pub(super) fn call(
        &self,
        images: &[Image],
        number: usize,
        deadline: Duration,
    ) -> impl Future<Output = bool> + use<> {
        let input = Input::from(images[number % images.len()].clone());
        let vehicle_id = format!("v{}", number % VEHICLES);
        let mut request = tonic::Request::new(v1::DetectRequest { vehicle_id, ..(&input).into() });
        request.set_timeout(deadline);
        let mut client = self.connection.offload();
        let started = Instant::now();
        async move { client.detect(request).await.is_ok() && started.elapsed() <= deadline }
    }

    /// Frames a second, with one waiting behind each that runs.
    pub(super) async fn rate(&self, images: &[Image], spell: Duration) -> Result<f64> {
        let started = Instant::now();
        let at_once = 2 * self.cores;
        let mut calls: JoinSet<_> =
            (0..at_once).map(|number| self.call(images, number, AMPLE)).collect();
        let mut done = 0;
        while let Some(answered) = calls.join_next().await {
            ensure!(answered?, "a call failed");
            if started.elapsed() < spell {
                calls.spawn(self.call(images, at_once + done, AMPLE));
            }
            done += 1;
        }
        Ok(done as f64 / started.elapsed().as_secs_f64())
    }
}
