//! The layer that gives each call a span and logs how it ended.

use std::task::{Context, Poll};

use tokio::time::Instant;
use tonic::Status;
use tonic::codegen::BoxFuture;
use tower::Service;
use tracing::Instrument;

#[derive(Debug, Clone)]
pub(crate) struct Observe<S>(pub(crate) S);

impl<S, In, Out> Service<http::Request<In>> for Observe<S>
where
    S: Service<http::Request<In>, Response = http::Response<Out>>,
    S::Future: Send + 'static,
{
    type Response = S::Response;
    type Error = S::Error;
    type Future = BoxFuture<S::Response, S::Error>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.0.poll_ready(context)
    }

    fn call(&mut self, request: http::Request<In>) -> Self::Future {
        let span = tracing::info_span!("rpc", method = request.uri().path());
        let started = Instant::now();
        let response = span.in_scope(|| self.0.call(request));
        let logged = async move {
            let response = response.await?;
            // A call that fails before its first message carries the status in its headers.
            let status =
                Status::from_header_map(response.headers()).unwrap_or_else(|| Status::ok(""));
            tracing::debug!(code = ?status.code(), reason = status.message(), took = ?started.elapsed(), "answered");
            Ok(response)
        };
        Box::pin(logged.instrument(span))
    }
}
