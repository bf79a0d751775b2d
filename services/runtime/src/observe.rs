//! The layer that gives each call a span and a trace, and logs and counts how it was answered.

use std::num::NonZero;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::middleware::Next;
use axum::response::Response;
use governor::{DefaultDirectRateLimiter, Quota, RateLimiter};
use radioway_transport::Trace;
use tokio::time::Instant;
use tonic::{Code, Status};
use tracing::Instrument;

use crate::Metrics;
use crate::pages::is_grpc;
use crate::security::known_method;
use crate::spans::{CallSpan, Spans};

#[derive(Debug)]
pub(crate) struct Observer {
    metrics: Metrics,
    spans: Spans,
    /// Refusals for lack of room come in floods, and logging each would add to the load.
    overload_lines: DefaultDirectRateLimiter,
}

impl Observer {
    pub(crate) fn new(metrics: Metrics) -> Arc<Self> {
        let overload_lines = RateLimiter::direct(Quota::per_second(NonZero::<u32>::MIN));
        Arc::new(Self { metrics, spans: Spans::new(), overload_lines })
    }

    fn is_worth_a_line(&self, code: Code) -> bool {
        match code {
            Code::Ok | Code::Cancelled => false,
            Code::ResourceExhausted | Code::Unavailable | Code::DeadlineExceeded => {
                self.overload_lines.check().is_ok()
            }
            _ => true,
        }
    }
}

pub(crate) async fn observe(
    State(observer): State<Arc<Observer>>,
    request: Request,
    next: Next,
) -> Response {
    let uri = request.uri().clone();
    let method = uri.path();
    let grpc = is_grpc(&request);
    let is_probe = method.starts_with("/grpc.health.");
    let given = request.headers().get("traceparent").and_then(|value| value.to_str().ok());
    let given = given.and_then(Trace::parse);
    let exported = (grpc && !is_probe).then(|| observer.spans.start(known_method(method), given));
    let exported = exported.flatten();
    let trace = exported.as_ref().and_then(CallSpan::trace).or(given).unwrap_or_else(Trace::random);

    let started = Instant::now();
    let caller = tracing::field::Empty;
    let span = tracing::info_span!("rpc", method, trace_id = trace.id(), caller);
    let response = trace.scope(next.run(request)).instrument(span.clone()).await;
    if !grpc {
        return response;
    }
    // A call that fails before its first message carries the status in its headers.
    let status = Status::from_header_map(response.headers()).unwrap_or_else(|| Status::ok(""));
    let (code, reason, took) = (status.code(), status.message(), started.elapsed());
    observer.metrics.count_call(method, code, took);
    if let Some(exported) = exported {
        exported.end(&status);
    }
    let _entered = span.enter();
    if !is_probe && observer.is_worth_a_line(code) {
        tracing::info!(?code, reason, "refused");
    } else {
        tracing::debug!(?code, reason, ?took, "answered");
    }
    response
}
