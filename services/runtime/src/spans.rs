//! A span for each call, for whichever OpenTelemetry exporter the program has installed.

use opentelemetry::global::{BoxedSpan, BoxedTracer};
use opentelemetry::trace::{
    Span, SpanContext, SpanId, SpanKind, TraceContextExt, TraceFlags, TraceId, Tracer,
};
use opentelemetry::{Context, KeyValue};
use radioway_transport::Trace;
use tonic::{Code, Status};

#[derive(Debug)]
pub(crate) struct Spans(BoxedTracer);

/// It lasts until the answer begins.
pub(crate) struct CallSpan(BoxedSpan);

impl Spans {
    pub(crate) fn new() -> Self {
        Self(opentelemetry::global::tracer("radioway"))
    }

    /// `None` if the call is not to be exported.
    pub(crate) fn start(&self, method: &'static str, parent: Option<Trace>) -> Option<CallSpan> {
        let mut context = Context::new();
        if let Some(parent) = parent.and_then(span_context) {
            context = context.with_remote_span_context(parent);
        }
        let builder = self.0.span_builder(method).with_kind(SpanKind::Server);
        let mut span = builder.start_with_context(&self.0, &context);
        if !span.is_recording() {
            return None;
        }
        span.set_attribute(KeyValue::new("rpc.system", "grpc"));
        if let Some((service, method)) = method.split_once('/') {
            span.set_attribute(KeyValue::new("rpc.service", service));
            span.set_attribute(KeyValue::new("rpc.method", method));
        }
        Some(CallSpan(span))
    }
}

impl CallSpan {
    /// The trace for the calls that are made within this one.
    pub(crate) fn trace(&self) -> Option<Trace> {
        let own = self.0.span_context();
        let (trace_id, span_id, flags) = (own.trace_id(), own.span_id(), own.trace_flags());
        Trace::parse(&format!("00-{trace_id}-{span_id}-{flags:02x}"))
    }

    pub(crate) fn end(mut self, status: &Status) {
        use Code::{DataLoss, DeadlineExceeded, Internal, Unavailable, Unimplemented, Unknown};

        let code = status.code();
        self.0.set_attribute(KeyValue::new("rpc.grpc.status_code", i64::from(code as i32)));
        // OpenTelemetry counts these as the server's faults.
        if matches!(
            code,
            Unknown | DeadlineExceeded | Unimplemented | Internal | Unavailable | DataLoss
        ) {
            self.0.set_status(opentelemetry::trace::Status::error(status.message().to_owned()));
        }
    }
}

fn span_context(trace: Trace) -> Option<SpanContext> {
    let header = trace.to_string();
    let mut fields = header.split('-').skip(1);
    let trace_id = TraceId::from_hex(fields.next()?).ok()?;
    let span_id = SpanId::from_hex(fields.next()?).ok()?;
    let flags = TraceFlags::new(u8::from_str_radix(fields.next()?, 16).ok()?);
    Some(SpanContext::new(trace_id, span_id, flags, true, Default::default()))
}
