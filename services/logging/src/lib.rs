//! Sends a program's logs to standard error, and keeps secrets out of them whatever `RUST_LOG` says.
//!
//! ```
//! radioway_logging::init(radioway_logging::Format::Json, "trace");
//! assert!(tracing::enabled!(target: "rumqttc::state", tracing::Level::WARN));
//! assert!(!tracing::enabled!(target: "rumqttc::state", tracing::Level::DEBUG));
//! ```

use std::io::IsTerminal;

use tracing::level_filters::LevelFilter;
use tracing_subscriber::EnvFilter;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

/// The form of a log's lines.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Text with the time, for a program that keeps running.
    Text,
    /// Text without the time, for a command that ends by itself.
    TextWithoutTime,
    /// One JSON object a line.
    Json,
}

/// Below warnings, these crates print what passes over the wire, passwords and tokens included.
const WIRE_CRATES: [&str; 5] = ["async_nats", "h2", "hyper", "rumqttc", "rustls"];

/// Starts logging. `default_filter` has the syntax of `RUST_LOG`, and applies if that is empty or unset.
///
/// # Panics
///
/// If logging has been started before.
pub fn init(format: Format, default_filter: &str) {
    let asked = std::env::var(EnvFilter::DEFAULT_ENV).ok().filter(|filter| !filter.is_empty());
    let wanted = EnvFilter::new(asked.as_deref().unwrap_or(default_filter));
    let wire_crates = WIRE_CRATES.map(|name| (name, LevelFilter::WARN));
    let safe = Targets::new().with_default(LevelFilter::TRACE).with_targets(wire_crates);
    let logs = tracing_subscriber::fmt::layer()
        .with_writer(std::io::stderr)
        .with_ansi(std::io::stderr().is_terminal())
        .log_internal_errors(false)
        .with_target(false);
    let logs = match format {
        Format::Text => logs.boxed(),
        Format::TextWithoutTime => logs.without_time().boxed(),
        Format::Json => logs.json().flatten_event(true).with_span_list(false).boxed(),
    };
    tracing_subscriber::registry().with(logs).with(safe).with(wanted).init();
}
