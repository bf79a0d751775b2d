//! Topics, which have the form `INTERFACE/MAJOR/MANUFACTURER/SERIAL/CHANNEL`.

/// The last level of a topic, which says what its messages are.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, strum::Display, strum::EnumString)]
#[strum(serialize_all = "camelCase")]
#[non_exhaustive]
pub enum Channel {
    /// To the vehicle: where to drive.
    Order,
    /// To the vehicle: what to do at once.
    InstantActions,
    /// From the vehicle: how far it has got.
    State,
    /// From the vehicle, or from the broker as its last will.
    Connection,
    /// From the vehicle: its size and its limits.
    Factsheet,
}

/// The parts of a topic.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Topic<'a> {
    /// All but the last level.
    pub root: &'a str,
    /// `MANUFACTURER/SERIAL`.
    pub vehicle: &'a str,
    /// The last level.
    pub channel: Channel,
}

impl Channel {
    /// Whether it has QoS 1. All others have QoS 0.
    pub fn is_acknowledged(self) -> bool {
        self == Self::Connection
    }
}

impl<'a> Topic<'a> {
    /// `None` unless it ends in two names and a known channel.
    pub fn parse(topic: &'a str) -> Option<Self> {
        let (root, channel) = topic.rsplit_once('/')?;
        let (rest, serial) = root.rsplit_once('/')?;
        let (prefix, manufacturer) = rest.rsplit_once('/')?;
        let is_name = |level: &str| !level.is_empty() && !level.contains(['+', '#']);
        (is_name(manufacturer) && is_name(serial)).then_some(Self {
            root,
            vehicle: &root[prefix.len() + 1..],
            channel: channel.parse().ok()?,
        })
    }
}
