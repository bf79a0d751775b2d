//! Counts every topic's messages while a bag is read, and keeps those of scans and transforms.

use std::io;

use serde::de::DeserializeOwned;

use crate::encoding::{Encoding, FromRos1};
use crate::spool::{Records, Spool};

#[derive(Debug)]
pub(crate) struct Topics<'a> {
    list: Vec<Topic>,
    /// The scan topics to keep, or none for all of them.
    scan_topics: &'a [String],
    message_count: u64,
}

/// The same for a topic in every file of a recording, and for each of its publishers.
#[derive(Debug, Clone, Copy)]
pub(crate) struct TopicId(usize);

#[derive(Debug)]
pub(crate) struct Topic {
    /// With one leading slash, however the bag spells it.
    pub(crate) name: String,
    /// As the bag spells it, such as `sensor_msgs/msg/LaserScan`.
    pub(crate) message_type: String,
    pub(crate) encoding: Option<Encoding>,
    pub(crate) role: Role,
    pub(crate) count: u64,
    is_kept: bool,
    /// Each record's label is the message's place among all of the bag.
    spool: Option<Spool>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    Scans,
    Transforms,
    StaticTransforms,
    Other,
}

impl<'a> Topics<'a> {
    pub(crate) fn keeping(scan_topics: &'a [String]) -> Self {
        Self { list: Vec::new(), scan_topics, message_count: 0 }
    }

    pub(crate) fn declare(&mut self, name: &str, message_type: &str, encoding: &str) -> TopicId {
        let name = absolute(name);
        let encoding = Encoding::named(encoding);
        let is_same = |topic: &Topic| {
            topic.name == name && topic.message_type == message_type && topic.encoding == encoding
        };
        if let Some(index) = self.list.iter().position(is_same) {
            return TopicId(index);
        }
        let role = if encoding.is_some() { Role::of(&name, message_type) } else { Role::Other };
        let is_kept = match role {
            Role::Scans if !self.scan_topics.is_empty() => {
                self.scan_topics.iter().any(|wanted| absolute(wanted) == name)
            }
            _ => role != Role::Other,
        };
        let message_type = message_type.to_owned();
        self.list.push(Topic {
            name,
            message_type,
            encoding,
            role,
            count: 0,
            is_kept,
            spool: None,
        });
        TopicId(self.list.len() - 1)
    }

    /// Whether [`Topics::add`] looks at the data of this topic's messages.
    pub(crate) fn keeps(&self, id: TopicId) -> bool {
        self.list[id.0].is_kept
    }

    /// `logged_ns` is when the recorder received the message.
    pub(crate) fn add(&mut self, id: TopicId, logged_ns: i64, data: &[u8]) -> io::Result<()> {
        let topic = &mut self.list[id.0];
        topic.count += 1;
        self.message_count += 1;
        if !topic.is_kept {
            return Ok(());
        }
        let spool = match &mut topic.spool {
            Some(spool) => spool,
            none => none.insert(Spool::new()?),
        };
        spool.push(logged_ns, self.message_count, data)
    }

    pub(crate) fn message_count(&self) -> u64 {
        self.message_count
    }

    /// In the order of their names.
    pub(crate) fn into_list(mut self) -> Vec<Topic> {
        self.list.sort_by(|one, other| one.name.cmp(&other.name));
        self.list
    }
}

impl Topic {
    /// The messages, if there are any and they were kept.
    pub(crate) fn records(&self) -> Option<Records<'_>> {
        self.spool.as_ref().map(Spool::records)
    }

    /// The error says what is wrong with the message.
    pub(crate) fn decode<M: DeserializeOwned + FromRos1>(&self, data: &[u8]) -> Result<M, String> {
        let encoding = self.encoding.ok_or("the messages are in no encoding of ROS")?;
        encoding.decode(data).map_err(|cause| format!("a message cannot be read: {cause}"))
    }

    /// `/robot/` for `/robot/scan`.
    pub(crate) fn namespace(&self) -> &str {
        self.name.trim_end_matches(|character| character != '/')
    }
}

/// [`Topics`] has each topic once, so a topic is equal only to itself.
impl PartialEq for Topic {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl Role {
    fn of(name: &str, message_type: &str) -> Self {
        let last_name = name.rsplit('/').next().unwrap_or_default();
        match (message_type.replace("/msg/", "/").as_str(), last_name) {
            ("sensor_msgs/LaserScan", _) => Self::Scans,
            ("tf2_msgs/TFMessage" | "tf/tfMessage", "tf") => Self::Transforms,
            ("tf2_msgs/TFMessage" | "tf/tfMessage", "tf_static") => Self::StaticTransforms,
            _ => Self::Other,
        }
    }
}

/// A topic's name with one leading slash.
pub(crate) fn absolute(name: &str) -> String {
    format!("/{}", name.trim_start_matches('/'))
}
