use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use prometheus_client::encoding::{EncodeMetric, MetricEncoder};
use prometheus_client::metrics::MetricType;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::ConstGauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;
use tonic::Code;

use crate::security::known_method;

/// What a server shows Prometheus at `/metrics`. No label holds text of a caller's choosing.
#[derive(Debug, Clone)]
pub struct Metrics {
    registry: Arc<Mutex<Registry>>,
    calls: Family<[(&'static str, String); 2], Counter>,
    durations: Family<[(&'static str, &'static str); 1], Histogram>,
}

/// A gauge that is read when it is asked for.
struct Reading(Box<dyn Fn() -> f64 + Send + Sync>);

impl Metrics {
    pub(crate) fn new() -> Self {
        let buckets: fn() -> Histogram = || Histogram::new(exponential_buckets(0.0005, 2.0, 15));
        let (calls, durations) = (Family::default(), Family::new_with_constructor(buckets));
        let mut registry = Registry::with_prefix("radioway");
        registry.register(
            "grpc_calls",
            "Calls, by the code that their answer began with",
            calls.clone(),
        );
        registry.register(
            "grpc_duration_seconds",
            "The time until the answer began",
            durations.clone(),
        );
        Self { registry: Arc::new(Mutex::new(registry)), calls, durations }
    }

    /// Adds the gauge `radioway_<name>`. `read` is called at each scrape, and must be quick.
    pub fn gauge(&self, name: &str, help: &str, read: impl Fn() -> f64 + Send + Sync + 'static) {
        self.registry.lock().register(name, help, Reading(Box::new(read)));
    }

    pub(crate) fn count_call(&self, path: &str, code: Code, took: Duration) {
        let method = known_method(path);
        self.calls.get_or_create(&[("method", method.into()), ("code", format!("{code:?}"))]).inc();
        self.durations.get_or_create(&[("method", method)]).observe(took.as_secs_f64());
    }

    pub(crate) fn text(&self) -> Result<String, fmt::Error> {
        let mut text = String::new();
        prometheus_client::encoding::text::encode(&mut text, &self.registry.lock())?;
        Ok(text)
    }
}

impl EncodeMetric for Reading {
    fn encode(&self, encoder: MetricEncoder) -> fmt::Result {
        ConstGauge::new(self.0()).encode(encoder)
    }

    fn metric_type(&self) -> MetricType {
        MetricType::Gauge
    }
}

impl fmt::Debug for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Reading")
    }
}
