//! `radioway serve`

mod detector;
mod memory;
mod mount;
mod spans;

use std::net::SocketAddr;
use std::num::NonZero;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use clap::builder::BoolishValueParser;
use radioway_mapping::Fusion;
use radioway_runtime::{Security, Server};
use tokio::net::TcpSocket;

use self::detector::DetectorArgs;
use self::spans::SpanExport;
use crate::arguments::{DASHBOARD_ADDRESS, DEFAULT_ADDRESS, one_of};
use crate::{Finish, block_on, logging};

/// Runs one service, or all of them, until SIGTERM or Ctrl-C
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
    /// The address to listen on; port 0 takes a free one [default: 127.0.0.1:50051, or :8080 for a dashboard]
    #[arg(long, env = "RADIOWAY_LISTEN", value_name = "ADDRESS")]
    listen: Option<SocketAddr>,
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
    /// The most connections [default: what the limit on open files leaves room for]
    #[arg(long, env = "RADIOWAY_MAX_CONNECTIONS", value_name = "N")]
    max_connections: Option<NonZero<usize>>,
    /// Has callers connect anew this often, so that a load balancer can move them [default: never]
    #[arg(long, env = "RADIOWAY_MAX_CONNECTION_AGE", value_name = "SECONDS")]
    max_connection_age: Option<NonZero<u32>>,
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
    /// Fuses scans as they are, without judging them first; only for lidars that have no noise
    #[arg(long, env = "RADIOWAY_PLAIN_FUSION", value_parser = BoolishValueParser::new())]
    plain_fusion: bool,
    /// The coordination service to follow, or its replicas with commas [default: none with --map, else 127.0.0.1:50051]
    #[arg(long, env = "RADIOWAY_COORDINATION", value_name = "URL")]
    coordination: Option<String>,
    /// The navigation service that a dashboard plans with [default: the address of coordination]
    #[arg(long, env = "RADIOWAY_NAVIGATION", value_name = "URL")]
    navigation: Option<String>,
    /// The offload nodes that a dashboard shows [default: the address of coordination]
    #[arg(long, env = "RADIOWAY_OFFLOAD", value_delimiter = ',', value_name = "URL")]
    offload: Vec<String>,
    /// For how long a vehicle may be silent before a dashboard shows it as offline
    #[arg(long, env = "RADIOWAY_OFFLINE_AFTER", default_value = "10", value_name = "SECONDS")]
    offline_after: NonZero<u32>,
    /// A Nav2 keep-out mask, whose zones routes and grants stay clear of
    #[arg(long, env = "RADIOWAY_KEEPOUT", value_name = "FILE")]
    keepout: Option<PathBuf>,
    /// A Nav2 speed mask, which navigation and coordination plan with, and navigation gives to vehicles
    #[arg(long, env = "RADIOWAY_SPEED_MASK", value_name = "FILE")]
    speed_mask: Option<PathBuf>,
    /// A Nav2 route graph, for grants and for the routes that ask for lanes
    #[arg(long, env = "RADIOWAY_LANES", value_name = "FILE")]
    lanes: Option<PathBuf>,
    /// Plans on the radio model alone, whatever links vehicles report
    #[arg(long, env = "RADIOWAY_NO_LEARNING", value_parser = BoolishValueParser::new())]
    no_learning: bool,
    /// The most memory that navigation spends on indexes for fast routes
    #[arg(long, env = "RADIOWAY_INDEX_MIB", default_value_t = 1024, value_name = "MIB")]
    index_mib: usize,
    /// The name that an offload node answers with
    #[arg(long, env = "RADIOWAY_NODE_NAME", default_value = "offload", value_name = "NAME")]
    node_name: String,
    #[command(flatten)]
    detector: DetectorArgs,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Service {
    /// The master map, the fleet, its orders and its grants
    Coordination,
    /// Waypoints and routes
    Navigation,
    /// Object detection
    Offload,
    /// The live web page
    Dashboard,
    /// All four on one address
    All,
}

/// A whole fleet may connect at once after an outage. The kernel may allow less.
const BACKLOG: u32 = 4096;

impl Args {
    pub(crate) fn run(self) -> Result<Finish> {
        let usual =
            if self.service == Service::Dashboard { DASHBOARD_ADDRESS } else { DEFAULT_ADDRESS };
        let listen = self.listen.map_or_else(|| usual.parse(), Ok)?;
        ensure!(
            self.credentials.is_some() || self.insecure || listen.ip().is_loopback(),
            "{listen} is open to other machines; make credentials with `radioway credentials init` and add --credentials, or on a network that you trust add --insecure"
        );
        ensure!(
            self.credentials.is_some() || !self.require_certificate,
            "--require-certificate needs --credentials"
        );
        #[cfg(unix)]
        self.detector.turn_off_telemetry();
        block_on(async {
            let mut stop = std::pin::pin!(radioway_runtime::termination()?);
            let mut server = self.server()?;
            let spans = SpanExport::start(format!("radioway-{:?}", self.service).to_lowercase())?;
            // A start that is refused must not have changed the store, so the address is taken first.
            let socket = bind(listen).with_context(|| {
                format!("cannot listen on {listen}; choose another address with --listen")
            })?;
            tokio::select! {
                mounted = self.mount(&mut server) => mounted?,
                () = &mut stop => return Ok(Finish::Done),
            }
            let listener =
                socket.listen(BACKLOG).with_context(|| format!("cannot listen on {listen}"))?;
            let address = listener.local_addr()?;
            tracing::info!("listening on {address}");
            if matches!(self.service, Service::Dashboard | Service::All) {
                let scheme = if self.credentials.is_some() { "https" } else { "http" };
                tracing::info!("the dashboard is at {scheme}://{address}");
            }
            server.serve(listener, stop).await?;
            if let Some(spans) = spans {
                spans.finish().await;
            }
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
        self.max_connections.inspect(|&connections| server.limit_connections(connections));
        if let Some(age_s) = self.max_connection_age {
            server.limit_connection_age(Duration::from_secs(age_s.get().into()));
        }
        Ok(server)
    }
}

/// It does not listen yet, so callers turn to another replica at once while this one loads.
fn bind(address: SocketAddr) -> std::io::Result<TcpSocket> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    Ok(socket)
}
