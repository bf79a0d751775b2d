//! Who else publishes and subscribes, and from that, why a topic is silent.

use std::collections::BTreeSet;
use std::net::{IpAddr, SocketAddr};

use rustdds::qos::QosPolicyId;
use rustdds::{DomainParticipant, GUID, QosPolicies};

use super::name::{Name, ros_type};
use super::{Qos, is_same_participant};

/// The other participants' endpoints at one moment.
#[derive(Debug)]
pub(crate) struct Graph {
    domain: u16,
    writers: Vec<Writer>,
    /// Each with its DDS topic.
    readers: Vec<(String, GUID)>,
}

#[derive(Debug)]
struct Writer {
    guid: GUID,
    dds_topic: String,
    ros_type: String,
    qos: QosPolicies,
    /// Where its participant says that it listens.
    addresses: BTreeSet<IpAddr>,
}

impl Graph {
    pub(super) fn of(participant: &DomainParticipant) -> Self {
        let writers = participant.discovered_writers().into_iter().map(|writer| Writer {
            guid: writer.writer_proxy.remote_writer_guid,
            addresses: (writer.writer_proxy.unicast_locator_list.iter())
                .filter(|locator| locator.is_udp())
                .map(|&locator| SocketAddr::from(locator).ip())
                .collect(),
            ros_type: ros_type(&writer.publication_topic_data.type_name),
            qos: writer.publication_topic_data.qos(),
            dds_topic: writer.publication_topic_data.topic_name,
        });
        let readers = participant.discovered_readers().into_iter().map(|reader| {
            (reader.subscription_topic_data.topic_name, reader.reader_proxy.remote_reader_guid)
        });
        Self {
            domain: participant.domain_id(),
            writers: writers.filter(|it| !is_same_participant(it.guid, participant)).collect(),
            readers: readers.filter(|(_, guid)| !is_same_participant(*guid, participant)).collect(),
        }
    }

    pub(crate) fn has_publisher(&self, topic: &Name) -> bool {
        self.writers_of(topic.dds_topic()).next().is_some()
    }

    /// The topics on which others publish messages of a type.
    pub(crate) fn topics_of_type(&self, ros_type: &str) -> Vec<String> {
        let writers = self.writers.iter().filter(|writer| writer.ros_type == ros_type);
        let names: BTreeSet<_> =
            writers.filter_map(|writer| Name::of_dds_topic(&writer.dds_topic)).collect();
        names.iter().map(Name::to_string).collect()
    }

    /// The writer of a service's replies, once its reader of requests is known too.
    pub(super) fn server(&self, service: &Name) -> Option<GUID> {
        let requests = service.dds_request_topic();
        let reads_requests = |writer: &GUID| {
            let mut readers = self.readers.iter();
            readers.any(|(topic, reader)| *topic == requests && reader.prefix == writer.prefix)
        };
        self.writers_of(service.dds_reply_topic()).map(|writer| writer.guid).find(reads_requests)
    }

    /// An address by which a publisher's node is reached, other than that of the loopback interface.
    pub(crate) fn outside_address(&self, topic: &Name) -> Option<IpAddr> {
        let addresses = &self.writers_of(topic.dds_topic()).next()?.addresses;
        addresses.iter().copied().find(|address| !address.is_loopback())
    }

    pub(super) fn explain_silence(&self, topic: &Name, ros_type: &str, qos: Qos) -> String {
        if self.writers.is_empty() {
            return format!(
                "no ROS 2 node is heard in domain {}, so nothing comes on {topic}. Check --domain, and \
                 that the robot runs on DDS and not on Zenoh",
                self.domain
            );
        } else if let Some(mismatch) = self.mismatch(topic, ros_type, qos) {
            return mismatch;
        } else if self.has_publisher(topic) {
            return format!("{topic} has a publisher, but that sends nothing");
        }
        match self.topics_of_type(ros_type)[..] {
            [] => format!("nothing publishes {topic}, or any other {ros_type}"),
            ref others => {
                format!(
                    "nothing publishes {topic}, but there is {ros_type} on {}",
                    others.join(", ")
                )
            }
        }
    }

    pub(super) fn mismatch(&self, topic: &Name, ros_type: &str, qos: Qos) -> Option<String> {
        self.writers_of(topic.dds_topic()).find_map(|writer| {
            if writer.ros_type != ros_type {
                return Some(format!("{topic} carries {}, and not {ros_type}", writer.ros_type));
            }
            let difference = match writer.qos.compliance_failure_wrt(&qos.into())? {
                QosPolicyId::Durability => "it is volatile, and must be transient local".into(),
                QosPolicyId::Reliability => "it is best effort, and must be reliable".into(),
                policy => format!("its {policy:?} policy is not the default"),
            };
            Some(format!("the QoS of a publisher of {topic} does not match: {difference}"))
        })
    }

    fn writers_of(&self, dds_topic: String) -> impl Iterator<Item = &Writer> {
        self.writers.iter().filter(move |writer| writer.dds_topic == dds_topic)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dds::Namespace;

    const SCAN: &str = "sensor_msgs/msg/LaserScan";

    fn explain(writers: &[(&str, &str, Qos)], wanted: Qos) -> String {
        let writer = |&(topic, dds_type, qos): &(&str, &str, Qos)| Writer {
            guid: GUID::GUID_UNKNOWN,
            dds_topic: topic.into(),
            ros_type: ros_type(dds_type),
            qos: qos.into(),
            addresses: BTreeSet::new(),
        };
        let graph =
            Graph { domain: 7, writers: writers.iter().map(writer).collect(), readers: Vec::new() };
        graph.explain_silence(&Namespace::default().resolve("scan"), SCAN, wanted)
    }

    #[test]
    fn each_cause_of_silence_is_named() {
        let scan = "sensor_msgs::msg::dds_::LaserScan_";
        let cloud = "sensor_msgs::msg::dds_::PointCloud2_";
        let sensor = Qos::SensorData;
        for (said, cause) in [
            (explain(&[], sensor), "no ROS 2 node is heard in domain 7"),
            (explain(&[("rt/points", cloud, sensor)], sensor), "nothing publishes /scan, or any"),
            (explain(&[("rt/r1/scan", scan, sensor)], sensor), "LaserScan on /r1/scan"),
            (explain(&[("rt/scan", cloud, sensor)], sensor), "carries sensor_msgs/msg/PointCloud2"),
            (explain(&[("rt/scan", scan, sensor)], Qos::Reliable), "it is best effort"),
            (explain(&[("rt/scan", scan, Qos::Reliable)], Qos::Latched), "it is volatile"),
            (explain(&[("rt/scan", scan, Qos::Reliable)], sensor), "that sends nothing"),
        ] {
            assert!(said.contains(cause), "{said}");
        }
    }
}
