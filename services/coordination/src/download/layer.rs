//! Lets a handler answer with messages that it has compressed itself, which tonic has no way to.

use std::convert::Infallible;
use std::sync::Arc;
use std::task::{Context, Poll};

use bytes::Bytes;
use http::{HeaderMap, HeaderValue, Request, Response};
use http_body_util::{BodyExt, Full};
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::{BoxFuture, Service};
use tonic::server::NamedService;

use crate::turns::{SMALL_BYTES, Turn};

/// Wraps a generated server that sends gzip.
#[derive(Clone)]
pub(crate) struct Spliced<S>(pub(crate) S);

/// An extension of the requests that may be answered with [`Messages`].
#[derive(Clone, Copy)]
pub(crate) struct AcceptsGzip;

/// An extension of a response, which takes the place of its stream: whole gRPC messages, each with
/// its prefix.
#[derive(Clone)]
pub(crate) struct Messages {
    pub(super) bytes: Bytes,
    /// It lasts until the last of the bytes has been written.
    turn: Option<Arc<Turn>>,
}

impl AsRef<[u8]> for Messages {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Messages {
    pub(super) fn new(bytes: Vec<u8>) -> Self {
        Self { bytes: bytes.into(), turn: None }
    }

    /// Keeps the turn, unless the messages have come out small.
    pub(super) fn in_turn(self, turn: Option<Turn>) -> Self {
        Self { turn: turn.filter(|_| self.bytes.len() > SMALL_BYTES).map(Arc::new), ..self }
    }

    /// The same turn, for other bytes.
    pub(super) fn with(self, bytes: Vec<u8>) -> Self {
        Self { bytes: bytes.into(), turn: self.turn }
    }
}

impl<S: NamedService> NamedService for Spliced<S> {
    const NAME: &'static str = S::NAME;
}

impl<S> Service<Request<Body>> for Spliced<S>
where
    S: Service<Request<Body>, Response = Response<Body>, Error = Infallible>,
    S::Future: Send + 'static,
{
    type Response = Response<Body>;
    type Error = Infallible;
    type Future = BoxFuture<Response<Body>, Infallible>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        self.0.poll_ready(context)
    }

    fn call(&mut self, mut request: Request<Body>) -> Self::Future {
        let accepted = request.headers().get("grpc-accept-encoding");
        let accepted = accepted.and_then(|list| list.to_str().ok()).unwrap_or_default();
        if accepted.split(',').any(|encoding| encoding.trim() == "gzip") {
            request.extensions_mut().insert(AcceptsGzip);
        }
        let response = self.0.call(request);
        Box::pin(async {
            let mut response = response.await?;
            if let Some(messages) = response.extensions_mut().remove::<Messages>() {
                let ok = HeaderMap::from_iter([(Status::GRPC_STATUS, HeaderValue::from(0))]);
                let body = Full::new(Bytes::from_owner(messages))
                    .with_trailers(std::future::ready(Some(Ok(ok))));
                *response.body_mut() = Body::new(body);
            }
            Ok(response)
        })
    }
}
