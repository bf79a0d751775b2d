//! Says how each part of the bridge is doing: on `/diagnostics`, and in the log when that changes.

use std::collections::BTreeMap;

use anyhow::Result;
use radioway_ros::msg;

use crate::dds::{Namespace, Participant, Publisher, Qos};
use crate::messages::{DiagnosticArray, DiagnosticStatus};

/// How one part is doing.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Health {
    level: Level,
    message: String,
    values: Vec<(&'static str, String)>,
}

/// With the numbers of `diagnostic_msgs`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Level {
    Ok = 0,
    Warn = 1,
    Error = 2,
}

pub(crate) struct Diagnostics {
    publisher: Publisher<DiagnosticArray>,
    vehicle_id: String,
    /// What was last logged of each part, without its digits.
    logged: BTreeMap<String, String>,
}

impl Health {
    pub(crate) fn ok(message: impl Into<String>) -> Self {
        Self { level: Level::Ok, message: message.into(), values: Vec::new() }
    }

    /// For what may pass by itself.
    pub(crate) fn warn(message: impl Into<String>) -> Self {
        Self { level: Level::Warn, ..Self::ok(message) }
    }

    /// For what needs a person.
    pub(crate) fn error(message: impl Into<String>) -> Self {
        Self { level: Level::Error, ..Self::ok(message) }
    }

    /// Adds a figure, which is published but not logged.
    pub(crate) fn with(mut self, key: &'static str, value: impl ToString) -> Self {
        self.values.push((key, value.to_string()));
        self
    }
}

impl Diagnostics {
    pub(crate) fn new(participant: &Participant, vehicle_id: &str) -> Result<Self> {
        let topic = Namespace::default().resolve("diagnostics");
        Ok(Self {
            publisher: participant.advertise(topic, Qos::Reliable)?,
            vehicle_id: vehicle_id.to_owned(),
            logged: BTreeMap::new(),
        })
    }

    pub(crate) fn report(&mut self, stamp: msg::Time, parts: Vec<(String, Health)>) {
        let mut status = Vec::new();
        for (part, health) in parts {
            self.log_if_changed(&part, &health);
            status.push(DiagnosticStatus {
                level: health.level as u8,
                name: format!("radioway: {part}"),
                message: health.message,
                hardware_id: self.vehicle_id.clone(),
                values: health.values,
            });
        }
        self.publisher.publish(&DiagnosticArray { header: msg::Header::new(stamp, ""), status });
    }

    /// A message in which only a stamp or a count has changed is no news.
    fn log_if_changed(&mut self, part: &str, Health { level, message, .. }: &Health) {
        let wording = message.replace(|letter: char| letter.is_ascii_digit(), "");
        if self.logged.insert(part.to_owned(), wording.clone()) == Some(wording) {
            return;
        }
        match level {
            Level::Ok => tracing::info!("{part}: {message}"),
            Level::Warn => tracing::warn!("{part}: {message}"),
            Level::Error => tracing::error!("{part}: {message}"),
        }
    }
}
