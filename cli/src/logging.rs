use std::io::IsTerminal;

use tracing::level_filters::LevelFilter;
use tracing_subscriber::EnvFilter;
use tracing_subscriber::filter::filter_fn;
use tracing_subscriber::prelude::*;

/// The form of a server's logs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// For people
    Text,
    /// One object a line
    Json,
}

/// Below warnings, these crates print what passes over the wire, passwords and tokens included.
const WIRE_CRATES: [&str; 4] = ["async_nats", "h2", "hyper", "rustls"];

/// Sends logs to standard error, filtered by `RUST_LOG`. A server's carry the time.
pub(crate) fn init(server: Option<Format>) {
    let level = if server.is_some() { LevelFilter::INFO } else { LevelFilter::WARN };
    let wanted = EnvFilter::builder().with_default_directive(level.into()).from_env_lossy();
    let safe = filter_fn(|event| {
        *event.level() <= LevelFilter::WARN
            || !WIRE_CRATES.iter().any(|name| event.target().starts_with(name))
    });
    let logs = tracing_subscriber::fmt::layer()
        .with_writer(std::io::stderr)
        .with_ansi(std::io::stderr().is_terminal())
        .log_internal_errors(false)
        .with_target(false);
    let logs = match server {
        None => logs.without_time().boxed(),
        Some(Format::Text) => logs.boxed(),
        Some(Format::Json) => logs.json().flatten_event(true).with_span_list(false).boxed(),
    };
    tracing_subscriber::registry().with(logs).with(safe).with(wanted).init();
}
