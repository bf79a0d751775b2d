//! `radioway serve`

use std::net::SocketAddr;
use std::num::NonZero;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::builder::BoolishValueParser;
use radioway_client::Connection;
use radioway_coordination::Coordination;
use radioway_mapping::Fusion;
use radioway_navigation::Navigation;
use radioway_offload::Offload;
use radioway_runtime::Server;
use tokio::net::TcpListener;

use crate::arguments::{DEFAULT_ADDRESS, one_of};
use crate::{Finish, block_on, model, site};

/// Runs one gRPC service, or all of them, until SIGTERM or Ctrl-C
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  radioway serve all --map depot.yaml --aps aps.csv
  radioway serve navigation --listen 127.0.0.1:50052 --coordination http://127.0.0.1:50051")]
pub(crate) struct Args {
    /// What to run
    #[arg(value_enum)]
    service: Service,
    /// The address to listen on; port 0 takes a free one
    #[arg(long, env = "RADIOWAY_LISTEN", default_value = DEFAULT_ADDRESS, value_name = "ADDRESS")]
    listen: SocketAddr,
    /// Allows an address other than loopback, although anyone who reaches it can change the map
    #[arg(long, env = "RADIOWAY_INSECURE", value_parser = BoolishValueParser::new())]
    insecure: bool,
    /// The map to start from; without it, the first vehicle gives the frame of an empty one
    #[arg(long, env = "RADIOWAY_MAP", value_name = "FILE")]
    map: Option<PathBuf>,
    /// The access points: a table, or a radio map (.yaml)
    #[arg(long, env = "RADIOWAY_APS", value_name = "FILE")]
    aps: Option<PathBuf>,
    /// How coordination fuses observations
    #[arg(long, env = "RADIOWAY_FUSION", default_value_t, value_parser = one_of::<Fusion>(), value_name = "RULE")]
    fusion: Fusion,
    /// The coordination service that navigation follows [default: none with --map, else http://127.0.0.1:50051]
    #[arg(long, env = "RADIOWAY_COORDINATION", value_name = "URL")]
    coordination: Option<String>,
    /// A Nav2 keep-out mask, whose zones navigation stays clear of
    #[arg(long, env = "RADIOWAY_KEEPOUT", value_name = "FILE")]
    keepout: Option<PathBuf>,
    /// Plans on the radio model alone, whatever links vehicles report
    #[arg(long, env = "RADIOWAY_NO_LEARNING", value_parser = BoolishValueParser::new())]
    no_learning: bool,
    /// The most memory that navigation spends on indexes for fast routes
    #[arg(long, env = "RADIOWAY_INDEX_MIB", default_value_t = 1024, value_name = "MIB")]
    index_mib: usize,
    /// The name that an offload node answers with
    #[arg(long, env = "RADIOWAY_NODE_NAME", default_value = "offload", value_name = "NAME")]
    node_name: String,
    /// An ONNX image detector for an offload node, laid out as YOLOX or YOLOv8
    #[arg(long, env = "RADIOWAY_MODEL", value_name = "FILE")]
    model: Option<PathBuf>,
    /// The names of the model's classes, one to a line [default: COCO's, if it has 80]
    #[arg(long, env = "RADIOWAY_LABELS", value_name = "FILE", requires = "model")]
    labels: Option<PathBuf>,
    /// How many cores share one frame: more give an earlier answer, and fewer frames a second
    #[arg(long, env = "RADIOWAY_THREADS_PER_FRAME", default_value = "1", value_name = "N")]
    threads_per_frame: NonZero<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Service {
    /// The master map and the state of the fleet
    Coordination,
    /// Waypoints and routes
    Navigation,
    /// Object detection
    Offload,
    /// All three on one address
    All,
}

impl Args {
    pub(crate) fn run(self) -> Result<Finish> {
        ensure!(
            self.insecure || self.listen.ip().is_loopback(),
            "{} is open to other machines, and there is no authentication; on a network that you trust, add --insecure",
            self.listen
        );
        block_on(async {
            let stop = radioway_runtime::termination()?;
            let mut server = Server::new();
            self.mount(&mut server).await?;
            let listener = TcpListener::bind(self.listen).await;
            let listener = listener.with_context(|| {
                format!("cannot listen on {}; choose another address with --listen", self.listen)
            })?;
            tracing::info!("listening on {}", listener.local_addr()?);
            server.serve(listener, stop).await?;
            Ok(Finish::Done)
        })
    }

    async fn mount(&self, server: &mut Server) -> Result<()> {
        if matches!(self.service, Service::Offload | Service::All) {
            let mut offload =
                Offload::new(radioway_proto::checked_id("--node-name", self.node_name.clone())?);
            let load = |path: &PathBuf| {
                model::load(path, self.labels.as_deref(), self.threads_per_frame.get())
            };
            offload.image_detector = self.model.as_ref().map(load).transpose()?;
            offload.workers = Some(server.context().workers.threads() / self.threads_per_frame);
            offload.mount(server);
        }
        if self.service == Service::Offload {
            return Ok(());
        }
        let map = self.map.as_deref().map(radioway_formats::read_map).transpose()?;
        let access_points = site::access_points(self.aps.as_deref(), map.as_ref())?;
        if self.service == Service::Navigation {
            let navigation = match (&self.coordination, map) {
                (None, Some(map)) => Navigation::on_map(map, access_points),
                (url, _) => Navigation::following(Connection::open(
                    url.as_deref().unwrap_or(DEFAULT_ADDRESS),
                )?),
            };
            return self.mount_navigation(navigation, server);
        }
        let mut coordination = Coordination::default();
        (coordination.map, coordination.access_points, coordination.fusion) =
            (map, access_points, self.fusion);
        let coordination = coordination.mount(server).await?;
        if self.service == Service::All {
            self.mount_navigation(Navigation::following(coordination), server)?;
        }
        Ok(())
    }

    fn mount_navigation(&self, mut navigation: Navigation, server: &mut Server) -> Result<()> {
        navigation.keep_out =
            self.keepout.as_deref().map(radioway_formats::read_map).transpose()?;
        navigation.learning = !self.no_learning;
        navigation.index_budget_bytes = self.index_mib.saturating_mul(1 << 20);
        navigation.mount(server);
        Ok(())
    }
}
