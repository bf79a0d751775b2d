//! From bytes to messages, and back.

use std::collections::HashMap;

use radioway_grid::InvalidValue;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::json;
use time::OffsetDateTime;
use time::format_description::well_known::Rfc3339;

use crate::factsheet::Sheet;
use crate::{Action, Channel, Factsheet, Order, State, Version};

/// A message without its header.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Message {
    /// An order, or an update of one.
    Order(Order),
    /// Actions to do at once.
    InstantActions(Vec<Action>),
    /// A vehicle's state.
    State(Box<State>),
    /// Whether a vehicle is connected.
    Connection(ConnectionState),
    /// A vehicle's size and limits.
    Factsheet(Factsheet),
}

/// Whether a vehicle is connected to the broker.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
#[non_exhaustive]
pub enum ConnectionState {
    /// It is.
    Online,
    /// It has taken its leave, or sleeps.
    #[serde(alias = "HIBERNATING")]
    Offline,
    /// The broker has lost it, and has sent its last will.
    #[serde(alias = "CONNECTION_BROKEN")]
    ConnectionBroken,
}

/// What all messages begin with.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Header {
    /// Counts the messages of a topic, from when their sender started.
    pub header_id: u64,
    /// Milliseconds since 1970 by the sender's clock, unless its timestamp makes no sense.
    pub time_ms: Option<i64>,
    /// The version that the sender speaks.
    pub version: Version,
    /// The vehicle's maker.
    pub manufacturer: String,
    /// The vehicle's serial number.
    pub serial_number: String,
}

/// A message as MQTT carries it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Packet {
    /// Where it goes.
    pub topic: String,
    /// Its JSON.
    pub payload: Vec<u8>,
    /// Whether it has QoS 1, and not 0.
    pub is_acknowledged: bool,
    /// Whether the broker keeps it for later subscribers.
    pub is_retained: bool,
}

/// Writes the messages to or from one vehicle, and numbers those of each topic.
#[derive(Debug, Clone)]
pub struct Writer {
    root: String,
    version: Version,
    manufacturer: String,
    serial_number: String,
    written: HashMap<Channel, u32>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct RawHeader {
    header_id: Option<u64>,
    timestamp: Option<String>,
    version: String,
    manufacturer: String,
    serial_number: String,
}

#[derive(Deserialize)]
struct InstantActions {
    actions: Vec<Action>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Connection {
    connection_state: ConnectionState,
}

/// A state with a thousand nodes and their positions has a fifth of this.
const MAX_BYTES: usize = 1 << 20;

/// Reads a message of any version. It passes over the fields that the types do not have.
///
/// # Errors
///
/// If it is no JSON, is of another version, or a field is missing or makes no sense. The error names the
/// field, and may quote the sender's text.
pub fn decode(channel: Channel, payload: &[u8]) -> Result<(Header, Message), InvalidValue> {
    InvalidValue::check("the message's length", payload.len(), 0..=MAX_BYTES)?;
    let payload = payload.strip_prefix("\u{feff}".as_bytes()).unwrap_or(payload);
    let header = read::<RawHeader>(payload)?.checked()?;
    let message = match channel {
        Channel::Order => Message::Order(read::<Order>(payload)?.checked()?),
        Channel::InstantActions => {
            Message::InstantActions(read::<InstantActions>(payload)?.actions)
        }
        Channel::State => Message::State(Box::new(read::<State>(payload)?.checked()?)),
        Channel::Connection => Message::Connection(read::<Connection>(payload)?.connection_state),
        Channel::Factsheet => Message::Factsheet(read::<Sheet>(payload)?.try_into()?),
    };
    Ok((header, message))
}

fn read<T: DeserializeOwned>(payload: &[u8]) -> Result<T, InvalidValue> {
    serde_json::from_slice(payload).map_err(|error| {
        // Keeping track of the path takes time, so only a message that has failed is read that way.
        let mut json = serde_json::Deserializer::from_slice(payload);
        let path = serde_path_to_error::deserialize::<_, T>(&mut json).err();
        let path = path.map(|error| error.path().to_string()).filter(|path| path.len() > 1);
        InvalidValue::new(path.unwrap_or("the message".into()), format!("is malformed: {error}"))
    })
}

impl RawHeader {
    fn checked(self) -> Result<Header, InvalidValue> {
        let Some(version) = Version::parse(&self.version) else {
            let problem = format!("must be 2.x or 3.x, not {:?}", self.version);
            return Err(InvalidValue::new("version", problem));
        };
        InvalidValue::check_id("manufacturer", &self.manufacturer)?;
        InvalidValue::check_id("serialNumber", &self.serial_number)?;
        let time = self.timestamp.and_then(|text| OffsetDateTime::parse(&text, &Rfc3339).ok());
        Ok(Header {
            header_id: self.header_id.unwrap_or(0),
            time_ms: time.map(|time| 1000 * time.unix_timestamp() + i64::from(time.millisecond())),
            version,
            manufacturer: self.manufacturer,
            serial_number: self.serial_number,
        })
    }
}

impl Writer {
    /// `root` is all but the last level of the vehicle's topics.
    pub fn new(root: &str, version: Version, manufacturer: &str, serial_number: &str) -> Self {
        Self {
            root: root.into(),
            version,
            manufacturer: manufacturer.into(),
            serial_number: serial_number.into(),
            written: HashMap::new(),
        }
    }

    /// From now on, writes as a vehicle does that has sent this header under this root.
    pub fn follow(&mut self, root: &str, header: &Header) {
        root.clone_into(&mut self.root);
        self.version = header.version;
        self.manufacturer.clone_from(&header.manufacturer);
        self.serial_number.clone_from(&header.serial_number);
    }

    /// The version that it writes.
    pub fn version(&self) -> Version {
        self.version
    }

    /// The message with a header, at a time in milliseconds since 1970.
    pub fn write(&mut self, message: &Message, time_ms: u64) -> Packet {
        let (channel, mut json) = match message {
            Message::Order(order) => (Channel::Order, json!(order)),
            Message::InstantActions(all) => (Channel::InstantActions, json!({"actions": all})),
            Message::State(state) => (Channel::State, state.to_json()),
            Message::Connection(state) => (Channel::Connection, json!({"connectionState": state})),
            Message::Factsheet(factsheet) => (Channel::Factsheet, factsheet.to_json()),
        };
        let written = self.written.entry(channel).or_default();
        json["headerId"] = std::mem::replace(written, written.wrapping_add(1)).into();
        json["timestamp"] = timestamp(time_ms, self.version).into();
        json["version"] = self.version.to_string().into();
        json["manufacturer"] = self.manufacturer.as_str().into();
        json["serialNumber"] = self.serial_number.as_str().into();
        self.version.respell(&mut json);
        Packet {
            topic: format!("{}/{channel}", self.root),
            payload: serde_json::to_vec(&json).unwrap_or_default(),
            is_acknowledged: channel.is_acknowledged(),
            is_retained: matches!(channel, Channel::Connection | Channel::Factsheet),
        }
    }
}

/// 2.x has hundredths of a second, and 3.0 thousandths.
fn timestamp(time_ms: u64, version: Version) -> String {
    let second = OffsetDateTime::from_unix_timestamp((time_ms / 1000) as i64);
    let second = second.ok().and_then(|second| second.format(&Rfc3339).ok()).unwrap_or_default();
    let digits = if version == Version::V3_0 { 3 } else { 2 };
    format!("{}.{:.digits$}Z", second.trim_end_matches('Z'), format!("{:03}", time_ms % 1000))
}
