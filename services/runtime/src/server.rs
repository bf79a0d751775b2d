use std::convert::Infallible;
use std::num::NonZero;
use std::sync::Arc;
use std::time::Duration;

use axum::middleware::{from_fn_with_state, map_request, map_response};
use axum::response::Response;
use futures_util::{Stream, TryStreamExt};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio_util::sync::CancellationToken;
use tonic::body::Body;
use tonic::server::NamedService;
use tonic::service::{Routes, RoutesBuilder};
use tonic::transport::server::Connected;
use tower::{Service, ServiceExt};

use crate::connections::{Accepted, Connections, Receipts};
use crate::guard::{Guard, guard};
use crate::health::Board;
use crate::observe::{Observer, observe};
use crate::quota::{DEFAULT_CALLS_PER_S, Quotas};
use crate::security::tls;
use crate::{Clock, Metrics, Random, Readiness, Security, Workers, deadline, pages};

/// Some gRPC services on one address, with health and reflection, and `/livez`, `/readyz` and
/// `/metrics` over plain HTTP. Until it is [secured](Server::secure), anyone may make any call.
#[derive(Debug)]
pub struct Server {
    context: Context,
    routes: RoutesBuilder,
    pages: axum::Router,
    board: Board,
    tasks: JoinSet<()>,
    security: Option<Security>,
    calls_per_s: NonZero<u32>,
    max_connections: Option<usize>,
    max_connection_age: Option<Duration>,
    simulated: bool,
}

/// What a server lends to its services.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Context {
    /// For CPU-heavy work.
    pub workers: Workers,
    /// The server's time.
    pub clock: Clock,
    /// For numbers that must differ between replicas, and between runs.
    pub random: Random,
    /// For gauges of their own.
    pub metrics: Metrics,
    draining: CancellationToken,
}

/// A server could not run.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ServeError(Box<dyn std::error::Error + Send + Sync>);

/// How long calls get to finish after the signal to stop.
const DRAIN_TIME: Duration = Duration::from_secs(5);
/// The most calls at once on one connection. Further ones wait in the client.
const MAX_STREAMS: u32 = 4096;
const PING_PERIOD: Duration = Duration::from_secs(30);
/// On a slow link, a ping or its answer waits behind megabytes. TCP finds a dead peer much sooner.
const PING_TIME: Duration = Duration::from_secs(600);

impl ServeError {
    /// For a service that cannot start.
    pub fn new(cause: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self(cause.into())
    }
}

impl Context {
    /// Ends when the server starts to shut down. Endless streams should end then too.
    pub async fn draining(&self) {
        self.draining.cancelled().await;
    }

    pub(crate) fn is_draining(&self) -> bool {
        self.draining.is_cancelled()
    }
}

impl Default for Server {
    fn default() -> Self {
        Self::new()
    }
}

impl Server {
    /// A server with no services yet.
    pub fn new() -> Self {
        Self::with(Workers::per_core(), Clock::system(), false)
    }

    /// A server that does the same in every run, given a single thread and tokio's paused clock.
    pub fn simulated() -> Self {
        Self::with(Workers::inline(), Clock::fixed(), true)
    }

    /// Like [`Server::simulated`], for one of several. Its clock starts at `unix_time`, and its
    /// random numbers follow from `seed`.
    pub fn simulated_with(seed: u64, unix_time: Duration) -> Self {
        let mut server = Self::with(Workers::inline(), Clock::starting_at(unix_time), true);
        server.context.random = Random::seeded(seed);
        server
    }

    fn with(workers: Workers, clock: Clock, simulated: bool) -> Self {
        let (metrics, draining) = (Metrics::new(), CancellationToken::new());
        let context = Context { workers, clock, random: Random::default(), metrics, draining };
        Self {
            context,
            routes: RoutesBuilder::default(),
            pages: axum::Router::new(),
            board: Board::default(),
            tasks: JoinSet::new(),
            security: None,
            // Rates are measured on the real clock, which a simulation outruns.
            calls_per_s: if simulated { NonZero::<u32>::MAX } else { DEFAULT_CALLS_PER_S },
            max_connections: None,
            max_connection_age: None,
            simulated,
        }
    }

    /// What this server lends to its services.
    pub fn context(&self) -> Context {
        self.context.clone()
    }

    /// Speaks only TLS, and lets each caller do only what its [`Role`](crate::Role) allows. An RPC
    /// that is not Radioway's own is for operators alone.
    pub fn secure(&mut self, security: Security) {
        self.security = Some(security);
    }

    /// Sets how many calls a vehicle or a viewer may make in a second. The default is 500. Callers
    /// that may speak for a whole fleet get 200 times as many.
    pub fn limit_rate(&mut self, calls_per_s: NonZero<u32>) {
        self.calls_per_s = calls_per_s;
    }

    /// Sets how many connections it keeps. Calls over further ones are refused as `UNAVAILABLE`, but
    /// probes are answered. The default is as many as the process's limit on open files leaves room for.
    pub fn limit_connections(&mut self, connections: NonZero<usize>) {
        self.max_connections = Some(connections.get());
    }

    /// Asks callers to make their next calls over a new connection, once theirs is this old. A load
    /// balancer can then spread them anew. Calls and streams that are open go on.
    pub fn limit_connection_age(&mut self, age: Duration) {
        self.max_connection_age = Some(age);
    }

    /// Offers a service. It is reported as ready until it says otherwise.
    pub fn add_service<S>(&mut self, service: S) -> Readiness
    where
        S: Service<http::Request<Body>, Response = http::Response<Body>, Error = Infallible>,
        S: NamedService + Clone + Send + Sync + 'static,
        S::Future: Send + 'static,
    {
        self.routes.add_service(service);
        let readiness = self.board.readiness(S::NAME);
        readiness.set(true);
        readiness
    }

    /// Hands `pages` the plain HTTP requests that the server does not answer itself. On a secured
    /// server they are for viewers, services and operators.
    pub fn set_pages<S, B>(&mut self, pages: S)
    where
        S: Service<http::Request<Body>, Response = http::Response<B>, Error = Infallible>,
        S: Clone + Send + Sync + 'static,
        S::Future: Send + 'static,
        B: http_body::Body<Data = axum::body::Bytes, Error: Into<axum::BoxError>> + Send + 'static,
    {
        let pages = pages.map_request(|request: axum::extract::Request| request.map(Body::new));
        self.pages = axum::Router::new().fallback_service(pages);
    }

    /// Runs `task` until the server starts to shut down, or is dropped.
    pub fn spawn(&mut self, task: impl Future<Output = ()> + Send + 'static) {
        let task = self.context.draining.clone().run_until_cancelled_owned(task);
        self.tasks.spawn(async { task.await.unwrap_or_default() });
    }

    /// Serves until `stop` ends, and then gives running calls five seconds to finish. It raises the
    /// process's soft limit on open files to the hard one.
    pub async fn serve(
        self,
        listener: TcpListener,
        stop: impl Future<Output = ()>,
    ) -> Result<(), ServeError> {
        let connections = Connections::new(self.max_connections);
        let (counted, limit) = (Arc::clone(&connections), connections.limit as f64);
        let metrics = &self.context.metrics;
        metrics.gauge("connections", "Open connections", move || counted.count() as f64);
        metrics.gauge("connections_limit", "The most that may be open", move || limit);

        let accepted = Arc::clone(&connections).accept(listener);
        let Some(security) = self.security.clone() else {
            let streams = accepted.map_ok(|io| Receipts::new(io, Accepted::received));
            return self.run(streams, Some(connections), stop).await;
        };
        let streams = tls::accept(move || security.tls_config(), accepted)
            .map_ok(|io| Receipts::new(io, |tls| tls.get_ref().0.received()));
        self.run(streams, Some(connections), stop).await
    }

    /// Like [`Server::serve`], over connections of any kind. A secured server refuses this.
    pub async fn serve_streams<Io>(
        self,
        connections: impl Stream<Item = std::io::Result<Io>>,
        stop: impl Future<Output = ()>,
    ) -> Result<(), ServeError>
    where
        Io: AsyncRead + AsyncWrite + Connected + Unpin + Send + 'static,
    {
        if self.security.is_some() {
            return Err(ServeError::new("a secured server needs a TCP listener"));
        }
        let streams =
            connections.map_ok(|io| Receipts::new(Accepted::new(io, None), Accepted::received));
        self.run(streams, None, stop).await
    }

    async fn run<Io>(
        mut self,
        streams: impl Stream<Item = std::io::Result<Io>>,
        connections: Option<Arc<Connections>>,
        stop: impl Future<Output = ()>,
    ) -> Result<(), ServeError>
    where
        Io: AsyncRead + AsyncWrite + Connected + Unpin + Send + 'static,
    {
        if let Some(security) = self.security.clone() {
            security.report_expiry_to(&self.board, &self.context.metrics);
            self.spawn(security.follow_folder(self.board.clone()));
        }
        let (reporter, health) = tonic_health::server::health_reporter();
        self.board.publish(&reporter, false).await;
        self.routes.add_service(health);
        self.add_reflection().map_err(ServeError::new)?;

        let mut builder = tonic::transport::Server::builder()
            .accept_http1(true)
            .max_concurrent_streams(MAX_STREAMS)
            .http2_keepalive_interval(Some(PING_PERIOD))
            .http2_keepalive_timeout(Some(PING_TIME));
        if let Some(age) = self.max_connection_age {
            builder = builder.max_connection_age(age);
        }
        let serving = builder
            .add_routes(self.layered_routes(connections))
            .serve_with_incoming_shutdown(streams, self.context.draining());
        let draining = async {
            tokio::select! {
                biased;
                () = stop => {}
                () = self.board.keep_published(&reporter) => {}
            }
            tracing::info!("draining");
            self.board.publish(&reporter, true).await;
            self.context.draining.cancel();
            tokio::time::sleep(DRAIN_TIME).await;
            tracing::warn!("some calls were still open after {DRAIN_TIME:?}, and are cut off");
        };
        tokio::select! {
            biased;
            result = serving => result.map_err(|error| ServeError::new(format!("the server stopped: {error}"))),
            () = draining => Ok(()),
        }
    }

    /// A request passes the layers from the last to the first.
    fn layered_routes(&mut self, connections: Option<Arc<Connections>>) -> Routes {
        let quotas = Quotas::new(self.calls_per_s);
        self.spawn(Arc::clone(&quotas).keep_small());
        let (metrics, board) = (self.context.metrics.clone(), self.board.clone());
        let counted = Arc::clone(&quotas);
        metrics.gauge("open_calls", "Calls and streams", move || counted.open_calls().into());
        metrics.gauge("ready", "1 if every service is ready", move || board.all_ready().into());

        let pages = pages::with_standard(self.pages.clone(), self.board.clone(), self.context());
        let gatekeeper = Arc::new(Guard {
            security: self.security.clone(),
            quotas,
            connections,
            context: self.context(),
        });
        // A call passes them in this order. Added one at a time, each would cost it more boxes.
        let mut router = std::mem::take(&mut self.routes).routes().into_axum_router().layer((
            from_fn_with_state(Observer::new(metrics), observe),
            from_fn_with_state(gatekeeper, guard),
            from_fn_with_state(pages, pages::divert),
            map_request(deadline::note),
        ));
        if self.simulated {
            // Hyper would add today's date, whose compressed size would show in transfer times.
            let date = [(http::header::DATE, "Sun, 09 Sep 2001 01:46:40 GMT")];
            router = router.layer(map_response(move |response: Response| {
                std::future::ready((date.clone(), response))
            }));
        }
        router.into()
    }

    /// In both versions: Python's client speaks only the older one.
    fn add_reflection(&mut self) -> Result<(), tonic_reflection::server::Error> {
        let describe = || {
            let builder = tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(radioway_proto::DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET);
            let services = self
                .board
                .services()
                .into_iter()
                .chain([tonic_health::pb::health_server::SERVICE_NAME]);
            services.fold(builder, |builder, service| builder.with_service_name(service))
        };
        let (v1, v1alpha) = (describe().build_v1()?, describe().build_v1alpha()?);
        self.routes.add_service(v1).add_service(v1alpha);
        Ok(())
    }
}
