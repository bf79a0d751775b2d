use std::fmt;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use http::Uri;
use hyper_util::rt::TokioIo;
use radioway_grid::InvalidValue;
use radioway_proto::MAX_MESSAGE_BYTES;
use radioway_proto::v1::coordination_service_client::CoordinationServiceClient;
use radioway_proto::v1::navigation_service_client::NavigationServiceClient;
use radioway_proto::v1::offload_service_client::OffloadServiceClient;
use tokio::io::{AsyncRead, AsyncWrite};
use tonic::Status;
use tonic::body::Body;
use tonic::codec::CompressionEncoding::Gzip;
use tonic::codegen::{BoxFuture, StdError};
use tonic::transport::Endpoint;
use tower::util::BoxCloneSyncService;
use tower::{Service, ServiceExt};

use crate::ClientError;

/// The way to one service. It connects when first used, reconnects by itself, and is cheap to
/// clone. Any generated client can be built on it.
#[derive(Debug, Clone)]
pub struct Connection(BoxCloneSyncService<Request, Response, Status>);

/// The services that a vehicle uses.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Services {
    /// The coordination service.
    pub coordination: Connection,
    /// The navigation service.
    pub navigation: Connection,
    /// Each offload node. With none, all detection runs on board.
    pub offload: Vec<Connection>,
}

/// How connections are made.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Transport {
    /// Opens byte streams in place of TCP. The simulator puts its link gate here.
    pub dialer: Option<Dialer>,
}

/// Opens a byte stream to an address.
pub type Dialer = Arc<dyn Fn(Uri) -> BoxFuture<Box<dyn Io>, std::io::Error> + Send + Sync>;

/// A byte stream that a [`Dialer`] can give.
pub trait Io: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Io for T {}

type Request = http::Request<Body>;
type Response = http::Response<Body>;

/// How long a call, or one message of a stream, may take.
pub(crate) const CALL_TIMEOUT: Duration = Duration::from_secs(10);

/// A radio link often fails silently. Pings find that out, and make way for a new connection.
const PING_PERIOD: Duration = Duration::from_secs(2);
const PING_TIMEOUT: Duration = Duration::from_secs(4);

impl Connection {
    /// A connection to `url`, such as `http://10.0.0.5:50051`. It needs a tokio runtime.
    pub fn open(url: &str) -> Result<Self, InvalidValue> {
        Self::open_with(url, &Transport::default())
    }

    /// Like [`Connection::open`], over another transport.
    pub fn open_with(url: &str, transport: &Transport) -> Result<Self, InvalidValue> {
        let url = if url.contains("://") { url.to_owned() } else { format!("http://{url}") };
        let usable = |uri: &Uri| {
            uri.scheme_str() == Some("http") && uri.host().is_some_and(|host| !host.is_empty())
        };
        let Some(uri) = url.parse().ok().filter(usable) else {
            return Err(InvalidValue::new(
                "address",
                format!("{url:?} should look like http://127.0.0.1:50051"),
            ));
        };
        let endpoint = Endpoint::from(uri)
            .connect_timeout(PING_TIMEOUT)
            .http2_keep_alive_interval(PING_PERIOD)
            .keep_alive_timeout(PING_TIMEOUT);
        let channel = match transport.dialer.clone() {
            None => endpoint.connect_lazy(),
            Some(dial) => endpoint.connect_with_connector_lazy(
                tower::service_fn(move |uri| dial(uri)).map_response(TokioIo::new),
            ),
        };
        Ok(Self::in_process(channel))
    }

    /// A connection that calls `service` directly, such as a generated server.
    pub fn in_process<S>(service: S) -> Self
    where
        S: Service<Request, Response = Response, Error: Into<StdError>, Future: Send>
            + Clone
            + Send
            + Sync
            + 'static,
    {
        Self(BoxCloneSyncService::new(service.map_err(|error| Status::from_error(error.into()))))
    }

    /// A client of the coordination service, with compression both ways.
    pub fn coordination(&self) -> CoordinationServiceClient<Self> {
        let client = CoordinationServiceClient::new(self.clone())
            .max_decoding_message_size(MAX_MESSAGE_BYTES);
        client.send_compressed(Gzip).accept_compressed(Gzip)
    }

    /// A client of the navigation service.
    pub fn navigation(&self) -> NavigationServiceClient<Self> {
        NavigationServiceClient::new(self.clone()).max_decoding_message_size(MAX_MESSAGE_BYTES)
    }

    /// A client of an offload node.
    pub fn offload(&self) -> OffloadServiceClient<Self> {
        OffloadServiceClient::new(self.clone())
    }
}

impl Service<Request> for Connection {
    type Response = Response;
    type Error = Status;
    type Future = BoxFuture<Response, Status>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), Status>> {
        self.0.poll_ready(context)
    }

    fn call(&mut self, request: Request) -> Self::Future {
        self.0.call(request)
    }
}

impl Services {
    /// Separate services.
    pub fn new(coordination: Connection, navigation: Connection, offload: Vec<Connection>) -> Self {
        Self { coordination, navigation, offload }
    }

    /// Every service behind one address, as `radioway serve all` offers them.
    pub fn all_at(connection: Connection) -> Self {
        Self::new(connection.clone(), connection.clone(), vec![connection])
    }
}

impl fmt::Debug for Transport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transport").finish_non_exhaustive()
    }
}

/// Waits for a call, but not for ever.
pub(crate) async fn bounded<T>(
    call: impl Future<Output = Result<T, Status>>,
) -> Result<T, ClientError> {
    let late = |_| ClientError::Unreachable(format!("no answer within {CALL_TIMEOUT:?}"));
    Ok(tokio::time::timeout(CALL_TIMEOUT, call).await.map_err(late)??)
}
