use std::sync::Arc;
use std::task::{Context, Poll};

use radioway_grid::InvalidValue;
use radioway_proto::MAX_MESSAGE_BYTES;
use radioway_proto::v1::coordination_service_client::CoordinationServiceClient;
use radioway_proto::v1::navigation_service_client::NavigationServiceClient;
use radioway_proto::v1::offload_service_client::OffloadServiceClient;
use tonic::Status;
use tonic::codec::CompressionEncoding::Gzip;
use tonic::codegen::{BoxFuture, StdError};
use tower::util::BoxCloneSyncService;
use tower::{Service, ServiceExt};

use crate::outgoing::{Request, Response};
use crate::replicas::Replicas;
use crate::{Trace, Transport};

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

impl Connection {
    /// A connection to `url`, such as `http://10.0.0.5:50051`. It needs a tokio runtime.
    ///
    /// For a service with replicas, give several addresses with commas between them, or a DNS name
    /// that has an address for each. Calls then take turns among those that work, and the name is
    /// looked up again every two seconds.
    ///
    /// # Errors
    ///
    /// If an address is malformed, or starts with `https://`, which needs credentials.
    pub fn open(url: &str) -> Result<Self, InvalidValue> {
        Self::open_with(url, &Transport::default())
    }

    /// Like [`Connection::open`], with credentials or over another transport.
    ///
    /// # Errors
    ///
    /// If an address is malformed, or its scheme does not fit: `https://` goes with credentials,
    /// and `http://` without.
    pub fn open_with(url: &str, transport: &Transport) -> Result<Self, InvalidValue> {
        let targets = url.split(',').map(|address| transport.target(address.trim()));
        let replicas = Arc::new(Replicas::new(targets.collect::<Result<_, _>>()?, transport));
        Ok(Self::in_process(tower::service_fn(move |request| {
            let replicas = Arc::clone(&replicas);
            async move { replicas.call(request).await }
        })))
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
        self.coordination_with_plain_requests().send_compressed(Gzip)
    }

    /// A client of the coordination service for requests of a few bytes, which gzip would only make
    /// longer and slower.
    pub(crate) fn coordination_with_plain_requests(&self) -> CoordinationServiceClient<Self> {
        let client = CoordinationServiceClient::new(self.clone());
        client.max_decoding_message_size(MAX_MESSAGE_BYTES).accept_compressed(Gzip)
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

    fn call(&mut self, mut request: Request) -> Self::Future {
        if let Some(Ok(trace)) = Trace::current().map(|trace| trace.to_string().try_into()) {
            request.headers_mut().entry("traceparent").or_insert(trace);
        }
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
