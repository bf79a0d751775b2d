//! Exports the servers' spans by OTLP, as OpenTelemetry's environment variables say.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use opentelemetry_sdk::Resource;
use opentelemetry_sdk::error::OTelSdkResult;
use opentelemetry_sdk::trace::{Sampler, SdkTracerProvider, SpanData, SpanExporter};
use tokio::runtime::Handle;

/// The export that is under way.
pub(super) struct SpanExport(SdkTracerProvider);

/// The batches leave from a thread of their own, which has no tokio runtime.
#[derive(Debug)]
struct OnRuntime {
    exporter: opentelemetry_otlp::SpanExporter,
    runtime: Handle,
    is_failing: AtomicBool,
}

/// The first of these that is set counts.
const ENDPOINTS: [&str; 2] = ["OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", "OTEL_EXPORTER_OTLP_ENDPOINT"];
const PROTOCOLS: [&str; 2] = ["OTEL_EXPORTER_OTLP_TRACES_PROTOCOL", "OTEL_EXPORTER_OTLP_PROTOCOL"];
/// A collector that is away must not hold up a shutdown for longer.
const LAST_BATCH_TIME: Duration = Duration::from_secs(2);

impl SpanExport {
    /// `None` if no endpoint is set.
    pub(super) fn start(service_name: String) -> Result<Option<Self>> {
        let Some((variable, endpoint)) = first_set(&ENDPOINTS) else { return Ok(None) };
        let uri = endpoint.parse::<tonic::transport::Uri>();
        ensure!(
            uri.is_ok_and(|uri| uri.scheme_str() == Some("http")),
            "{variable} must be a URL such as http://collector:4318; for TLS, send by way of a collector nearby"
        );
        if let Some((variable, protocol)) = first_set(&PROTOCOLS) {
            let is_known = matches!(protocol.as_str(), "grpc" | "http/protobuf");
            ensure!(is_known, "{variable} must be grpc or http/protobuf, not {protocol:?}");
        }
        let exporter = opentelemetry_otlp::SpanExporter::builder().build();
        let exporter = exporter.with_context(|| format!("cannot export spans to {variable}"))?;
        let exporter = OnRuntime { exporter, runtime: Handle::current(), is_failing: false.into() };

        let mut resource = Resource::builder();
        if first_set(&["OTEL_SERVICE_NAME"]).is_none() {
            resource = resource.with_service_name(service_name);
        }
        let mut provider = SdkTracerProvider::builder()
            .with_batch_exporter(exporter)
            .with_resource(resource.build());
        // Vehicles export no spans, and mark their traces so. The usual sampler would follow that.
        if first_set(&["OTEL_TRACES_SAMPLER"]).is_none() {
            provider = provider.with_sampler(Sampler::AlwaysOn);
        }
        let provider = provider.build();
        opentelemetry::global::set_tracer_provider(provider.clone());
        tracing::info!("spans are exported to {variable}");
        Ok(Some(Self(provider)))
    }

    /// Sends the spans that still wait.
    pub(super) async fn finish(self) {
        let flush = move || self.0.shutdown_with_timeout(LAST_BATCH_TIME);
        if let Ok(Err(error)) = tokio::task::spawn_blocking(flush).await {
            tracing::warn!(%error, "the last spans were not exported");
        }
    }
}

impl SpanExporter for OnRuntime {
    async fn export(&self, batch: Vec<SpanData>) -> OTelSdkResult {
        let result = self.runtime.block_on(self.exporter.export(batch));
        let was_failing = self.is_failing.swap(result.is_err(), Relaxed);
        match &result {
            Err(error) if !was_failing => tracing::warn!(%error, "spans cannot be exported"),
            Ok(()) if was_failing => tracing::info!("spans are exported again"),
            _ => {}
        }
        result
    }

    fn set_resource(&mut self, resource: &Resource) {
        self.exporter.set_resource(resource);
    }
}

fn first_set(variables: &[&'static str]) -> Option<(&'static str, String)> {
    let value = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
    variables.iter().find_map(|&name| Some((name, value(name)?)))
}
