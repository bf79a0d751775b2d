use std::convert::Infallible;
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio_stream::Stream;
use tokio_util::sync::CancellationToken;
use tonic::body::Body;
use tonic::server::NamedService;
use tonic::service::RoutesBuilder;
use tonic::transport::server::{Connected, TcpIncoming};
use tower::{Service, ServiceBuilder};

use crate::health::Board;
use crate::observe::Observe;
use crate::{Clock, Readiness, Workers, deadline};

/// Some gRPC services on one address, with health and reflection.
#[derive(Debug)]
pub struct Server {
    context: Context,
    routes: RoutesBuilder,
    board: Board,
    tasks: JoinSet<()>,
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
    draining: CancellationToken,
}

/// A server could not run.
#[derive(Debug, thiserror::Error)]
#[error("the server stopped: {0}")]
pub struct ServeError(Box<dyn std::error::Error + Send + Sync>);

/// How long calls get to finish after the signal to stop.
const DRAIN_TIME: Duration = Duration::from_secs(5);

impl Context {
    /// Ends when the server starts to shut down. Endless streams should end then too.
    pub async fn draining(&self) {
        self.draining.cancelled().await;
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

    fn with(workers: Workers, clock: Clock, simulated: bool) -> Self {
        let context = Context { workers, clock, draining: CancellationToken::new() };
        Self {
            context,
            routes: RoutesBuilder::default(),
            board: Board::default(),
            tasks: JoinSet::new(),
            simulated,
        }
    }

    /// What this server lends to its services.
    pub fn context(&self) -> Context {
        self.context.clone()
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

    /// Runs `task` until the server starts to shut down, or is dropped.
    pub fn spawn(&mut self, task: impl Future<Output = ()> + Send + 'static) {
        let task = self.context.draining.clone().run_until_cancelled_owned(task);
        self.tasks.spawn(async { task.await.unwrap_or_default() });
    }

    /// Serves until `stop` ends, and then gives running calls five seconds to finish.
    pub async fn serve(
        self,
        listener: TcpListener,
        stop: impl Future<Output = ()>,
    ) -> Result<(), ServeError> {
        self.serve_streams(TcpIncoming::from(listener).with_nodelay(Some(true)), stop).await
    }

    /// Like [`Server::serve`], over connections of any kind.
    pub async fn serve_streams<Io>(
        mut self,
        connections: impl Stream<Item = std::io::Result<Io>>,
        stop: impl Future<Output = ()>,
    ) -> Result<(), ServeError>
    where
        Io: AsyncRead + AsyncWrite + Connected + Unpin + Send + 'static,
    {
        let (reporter, health) = tonic_health::server::health_reporter();
        self.board.publish(&reporter, false).await;
        self.routes.add_service(health);
        self.add_reflection().map_err(|error| ServeError(error.into()))?;

        let simulated = self.simulated;
        let layers = ServiceBuilder::new()
            .layer_fn(Observe)
            .map_request(deadline::note)
            .map_response(move |mut response: http::Response<Body>| {
                // Hyper would add today's date, whose compressed size would show in transfer times.
                if simulated {
                    response.headers_mut().insert(
                        "date",
                        http::HeaderValue::from_static("Sun, 09 Sep 2001 01:46:40 GMT"),
                    );
                }
                response
            });
        let serving = tonic::transport::Server::builder()
            .http2_keepalive_interval(Some(Duration::from_secs(30)))
            .layer(layers)
            .add_routes(self.routes.routes())
            .serve_with_incoming_shutdown(connections, self.context.draining());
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
            result = serving => result.map_err(|error| ServeError(error.into())),
            () = draining => Ok(()),
        }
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
