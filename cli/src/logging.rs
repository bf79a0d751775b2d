//! Which logs a command writes.

/// The form of a server's logs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    /// For people
    Text,
    /// One object a line
    Json,
}

/// A server logs what it does, with the time. Any other command logs only warnings.
pub(crate) fn init(server: Option<Format>) {
    let (format, filter) = match server {
        None => (radioway_logging::Format::TextWithoutTime, "warn"),
        Some(Format::Text) => (radioway_logging::Format::Text, "info"),
        Some(Format::Json) => (radioway_logging::Format::Json, "info"),
    };
    radioway_logging::init(format, filter);
}
