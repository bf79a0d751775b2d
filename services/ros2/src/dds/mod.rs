//! ROS 2's topics and services, on a DDS participant of our own.
//!
//! Nothing here waits: the bridge's loop takes what has arrived. The bridge does not announce itself as
//! a node, since that message differs between distributions and the wrong one upsets other nodes.

mod graph;
mod name;
mod payload;
mod qos;
mod service;

use std::marker::PhantomData;
use std::net::Ipv4Addr;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use rustdds::no_key::{DataWriter, DeserializedCacheChange, SimpleDataReader};
use rustdds::{DomainParticipant, DomainParticipantBuilder, GUID, RTPSEntity, TopicKind};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub(crate) use self::graph::Graph;
pub(crate) use self::name::{Name, Namespace};
use self::payload::{Payload, Verbatim};
pub(crate) use self::qos::Qos;
pub(crate) use self::service::{Reply, ServiceClient};

/// A type that travels on a topic.
pub(crate) trait Message {
    /// Its name in ROS, such as `sensor_msgs/msg/LaserScan`.
    const TYPE: &str;
}

/// The bridge's place in a ROS domain.
pub(crate) struct Participant {
    participant: DomainParticipant,
    publisher: rustdds::Publisher,
    subscriber: rustdds::Subscriber,
    started: Instant,
}

pub(crate) struct Subscription<T> {
    name: Name,
    qos: Qos,
    reader: Reader,
    message: PhantomData<T>,
}

pub(crate) struct Publisher<T> {
    name: Name,
    writer: Writer,
    message: PhantomData<T>,
}

type Reader = SimpleDataReader<Payload, Verbatim>;
type Writer = DataWriter<Payload, Verbatim>;

/// Within this time, the nodes that were already running have made themselves known.
const DISCOVERY_TIME: Duration = Duration::from_secs(4);

impl Participant {
    pub(crate) fn join(domain: u16, is_localhost_only: bool) -> Result<Self> {
        let mut builder = DomainParticipantBuilder::new(domain);
        if is_localhost_only {
            builder = builder.with_only_networks([Ipv4Addr::LOCALHOST]);
        }
        let participant =
            builder.build().with_context(|| format!("cannot join the ROS domain {domain}"))?;
        let defaults = rustdds::QosPolicies::qos_none();
        Ok(Self {
            publisher: participant.create_publisher(&defaults)?,
            subscriber: participant.create_subscriber(&defaults)?,
            participant,
            started: Instant::now(),
        })
    }

    /// Whether it has listened for long enough to tell that a topic has no publisher.
    pub(crate) fn has_settled(&self) -> bool {
        self.started.elapsed() >= DISCOVERY_TIME
    }

    /// What the other participants publish and subscribe to just now.
    pub(crate) fn graph(&self) -> Graph {
        Graph::of(&self.participant)
    }

    pub(crate) fn subscribe<T: Message>(&self, name: Name, qos: Qos) -> Result<Subscription<T>> {
        let reader = self.reader(&name.dds_topic(), T::TYPE, qos)?;
        Ok(Subscription { name, qos, reader, message: PhantomData })
    }

    pub(crate) fn advertise<T: Message>(&self, name: Name, qos: Qos) -> Result<Publisher<T>> {
        let writer = self.writer(&name.dds_topic(), T::TYPE, qos)?;
        Ok(Publisher { name, writer, message: PhantomData })
    }

    fn reader(&self, topic: &str, ros_type: &str, qos: Qos) -> Result<Reader> {
        let reader = self
            .subscriber
            .create_simple_datareader_no_key(&self.topic(topic, ros_type, qos)?, Some(qos.into()));
        reader.with_context(|| format!("cannot subscribe to the DDS topic {topic}"))
    }

    fn writer(&self, topic: &str, ros_type: &str, qos: Qos) -> Result<Writer> {
        let writer = self
            .publisher
            .create_datawriter_no_key(&self.topic(topic, ros_type, qos)?, Some(qos.into()));
        writer.with_context(|| format!("cannot publish on the DDS topic {topic}"))
    }

    fn topic(&self, name: &str, ros_type: &str, qos: Qos) -> Result<rustdds::Topic> {
        let dds_type = name::dds_type(ros_type);
        let topic =
            self.participant.create_topic(name.into(), dds_type, &qos.into(), TopicKind::NoKey);
        topic.with_context(|| format!("cannot make the DDS topic {name}"))
    }
}

impl<T: Message + DeserializeOwned> Subscription<T> {
    pub(crate) fn name(&self) -> &Name {
        &self.name
    }

    /// The messages that have arrived since the last call. One that cannot be read gives the reason.
    pub(crate) fn take(&self) -> impl Iterator<Item = Result<T, String>> + use<'_, T> {
        take_all(&self.reader).map(|sample| {
            let message = sample.and_then(|sample| sample.into_value().decode());
            message
                .map_err(|cause| format!("a message on {} is no {}: {cause}", self.name, T::TYPE))
        })
    }

    /// Why no message comes, as far as the graph shows.
    pub(crate) fn explain_silence(&self, graph: &Graph) -> String {
        graph.explain_silence(&self.name, T::TYPE, self.qos)
    }

    /// What is wrong with a publisher of this topic that it cannot hear, if there is one.
    pub(crate) fn mismatch(&self, graph: &Graph) -> Option<String> {
        graph.mismatch(&self.name, T::TYPE, self.qos)
    }
}

impl<T: Message + Serialize> Publisher<T> {
    pub(crate) fn name(&self) -> &Name {
        &self.name
    }

    /// A message that cannot be sent is logged and dropped: the next one replaces it anyway.
    pub(crate) fn publish(&self, message: &T) {
        let sent = Payload::encode(message).and_then(|payload| {
            self.writer.write(payload, None).map_err(|error| error.to_string())
        });
        if let Err(cause) = sent {
            tracing::warn!("a message on {} was not sent: {cause}", self.name);
        }
    }

    /// Whether every reliable subscriber has all that was published.
    pub(crate) fn is_delivered(&self) -> bool {
        self.writer.wait_for_acknowledgments(Duration::ZERO).unwrap_or(true)
    }
}

fn take_all(
    reader: &Reader,
) -> impl Iterator<Item = Result<DeserializedCacheChange<Payload>, String>> {
    reader.drain_read_notifications();
    std::iter::from_fn(|| reader.try_take_one().map_err(|error| error.to_string()).transpose())
}

fn is_same_participant(one: GUID, other: &impl RTPSEntity) -> bool {
    one.prefix == other.guid().prefix
}
