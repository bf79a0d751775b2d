use std::io::IsTerminal;

use tracing::level_filters::LevelFilter;
use tracing_subscriber::EnvFilter;

/// Sends logs to standard error, filtered by `RUST_LOG`. A server's carry the time.
pub(crate) fn init(server: bool) {
    let level = if server { LevelFilter::INFO } else { LevelFilter::WARN };
    let logs = tracing_subscriber::fmt()
        .with_env_filter(EnvFilter::builder().with_default_directive(level.into()).from_env_lossy())
        .with_writer(std::io::stderr)
        .with_ansi(std::io::stderr().is_terminal())
        .log_internal_errors(false)
        .with_target(false);
    if server { logs.init() } else { logs.without_time().init() }
}
