//! `radioway serve`

use std::net::SocketAddr;
use std::num::NonZero;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::builder::BoolishValueParser;
use radioway_client::{Connection, Credentials, Transport};
use radioway_coordination::{Coordination, Store};
use radioway_mapping::Fusion;
use radioway_navigation::Navigation;
use radioway_offload::Offload;
use radioway_runtime::{Security, Server};
use tokio::net::TcpListener;

use crate::arguments::{DEFAULT_ADDRESS, one_of};
use crate::{Finish, block_on, logging, model, site};

/// Runs one gRPC service, or all of them, until SIGTERM or Ctrl-C
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  radioway serve all --map depot.yaml --aps aps.csv --data-dir data
  radioway serve all --listen 0.0.0.0:50051 --credentials credentials/server
  radioway serve navigation --listen 127.0.0.1:50052 --coordination http://127.0.0.1:50051")]
pub(crate) struct Args {
    /// What to run
    #[arg(value_enum)]
    service: Service,
    /// The address to listen on; port 0 takes a free one
    #[arg(long, env = "RADIOWAY_LISTEN", default_value = DEFAULT_ADDRESS, value_name = "ADDRESS")]
    listen: SocketAddr,
    /// A service's folder from `radioway credentials`; turns on TLS, and lets in known callers only
    #[arg(long, env = "RADIOWAY_CREDENTIALS", value_name = "DIR")]
    credentials: Option<PathBuf>,
    /// Mutual TLS: refuses callers that have a token and no certificate
    #[arg(long, env = "RADIOWAY_REQUIRE_CERTIFICATE", value_parser = BoolishValueParser::new())]
    require_certificate: bool,
    /// Allows an address other than loopback without credentials, so that anyone can change the map
    #[arg(long, env = "RADIOWAY_INSECURE", value_parser = BoolishValueParser::new())]
    insecure: bool,
    /// The most calls a second from one vehicle or viewer [default: 500]
    #[arg(long, env = "RADIOWAY_RATE_LIMIT", value_name = "N")]
    rate_limit: Option<NonZero<u32>>,
    /// The form of the logs on standard error
    #[arg(
        long,
        env = "RADIOWAY_LOG_FORMAT",
        value_enum,
        default_value = "text",
        value_name = "FORMAT"
    )]
    pub(crate) log_format: logging::Format,
    /// The folder in which coordination keeps its state [default: memory]
    #[arg(long, env = "RADIOWAY_DATA_DIR", value_name = "DIR")]
    data_dir: Option<PathBuf>,
    /// A NATS JetStream cluster for replicas of coordination to share: nats://HOST:PORT,HOST:PORT
    #[arg(
        long,
        env = "RADIOWAY_STORE",
        hide_env_values = true,
        conflicts_with = "data_dir",
        value_name = "URL"
    )]
    store: Option<String>,
    /// The map to start from, unless one is stored; without either, the first vehicle gives the frame of an empty one
    #[arg(long, env = "RADIOWAY_MAP", value_name = "FILE")]
    map: Option<PathBuf>,
    /// The access points: a table, or a radio map (.yaml)
    #[arg(long, env = "RADIOWAY_APS", value_name = "FILE")]
    aps: Option<PathBuf>,
    /// How coordination fuses observations
    #[arg(long, env = "RADIOWAY_FUSION", default_value_t, value_parser = one_of::<Fusion>(), value_name = "RULE")]
    fusion: Fusion,
    /// The coordination service to follow, or its replicas with commas [default: none with --map, else 127.0.0.1:50051]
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
            self.credentials.is_some() || self.insecure || self.listen.ip().is_loopback(),
            "{} is open to other machines; make credentials with `radioway credentials init` and add --credentials, or on a network that you trust add --insecure",
            self.listen
        );
        ensure!(
            self.credentials.is_some() || !self.require_certificate,
            "--require-certificate needs --credentials"
        );
        block_on(async {
            let mut stop = std::pin::pin!(radioway_runtime::termination()?);
            let mut server = self.server()?;
            tokio::select! {
                mounted = self.mount(&mut server) => mounted?,
                () = &mut stop => return Ok(Finish::Done),
            }
            let listener = TcpListener::bind(self.listen).await;
            let listener = listener.with_context(|| {
                format!("cannot listen on {}; choose another address with --listen", self.listen)
            })?;
            tracing::info!("listening on {}", listener.local_addr()?);
            server.serve(listener, stop).await?;
            Ok(Finish::Done)
        })
    }

    fn server(&self) -> Result<Server> {
        let mut server = Server::new();
        if let Some(folder) = &self.credentials {
            let mut security = Security::load(folder)?;
            security.require_certificate = self.require_certificate;
            server.secure(security);
        }
        self.rate_limit.inspect(|&calls_per_s| server.limit_rate(calls_per_s));
        Ok(server)
    }

    fn store(&self) -> Result<Store> {
        Ok(match (&self.data_dir, &self.store) {
            (Some(folder), _) => Store::directory(folder),
            (None, Some(url)) => Store::nats(url)?,
            (None, None) => {
                tracing::info!("the map is in memory only; add --data-dir to keep it");
                Store::default()
            }
        })
    }

    /// A connection to another service, as this one.
    fn connect(&self, url: Option<&str>) -> Result<Connection> {
        let credentials = self.credentials.as_ref().map(Credentials::load).transpose()?;
        let transport = credentials.map(Transport::secure).unwrap_or_default();
        Ok(Connection::open_with(url.unwrap_or(DEFAULT_ADDRESS), &transport)?)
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
                (url, _) => Navigation::following(self.connect(url.as_deref())?),
            };
            return self.mount_navigation(navigation, server);
        }
        let mut coordination = Coordination::default();
        (coordination.map, coordination.access_points, coordination.fusion) =
            (map, access_points, self.fusion);
        coordination.store = self.store()?;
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
