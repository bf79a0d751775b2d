//! The layer that gives each call a span and a trace, and logs and counts how it was answered.

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use radioway_transport::Trace;
use tokio::time::Instant;
use tonic::{Code, Status};
use tracing::Instrument;

use crate::Metrics;
use crate::pages::is_grpc;

pub(crate) async fn observe(
    State(metrics): State<Metrics>,
    request: Request,
    next: Next,
) -> Response {
    let given = request.headers().get("traceparent").and_then(|value| value.to_str().ok());
    let trace = given.and_then(Trace::parse).unwrap_or_else(Trace::random);
    let uri = request.uri().clone();
    let grpc = is_grpc(&request);
    let started = Instant::now();
    let method = uri.path();
    let caller = tracing::field::Empty;
    let span = tracing::info_span!("rpc", method, trace_id = trace.id(), caller);
    let response = trace.scope(next.run(request)).instrument(span.clone()).await;
    if grpc {
        // A call that fails before its first message carries the status in its headers.
        let status = Status::from_header_map(response.headers()).unwrap_or_else(|| Status::ok(""));
        let code = status.code();
        let reason = status.message();
        let took = started.elapsed();
        metrics.count_call(method, code, took);
        span.in_scope(|| match code {
            Code::Unauthenticated
            | Code::PermissionDenied
            | Code::InvalidArgument
            | Code::Internal => {
                tracing::info!(?code, reason, "refused");
            }
            _ => tracing::debug!(?code, reason, ?took, "answered"),
        });
    }
    response
}
