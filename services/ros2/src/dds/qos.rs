//! The QoS profiles that ROS 2 nodes use.

use rustdds::policy::{Durability, History, Reliability};
use rustdds::{Duration, QosPolicies};

#[derive(Debug, Clone, Copy)]
pub(crate) enum Qos {
    /// Best effort, which hears reliable publishers too.
    SensorData,
    /// Reliable: the default of ROS, and that of services.
    Reliable,
    /// Reliable, and a subscriber that comes late gets the last message.
    Latched,
    /// Subscribes to the latched messages of any number of publishers.
    AllLatched,
}

/// DDS counts a topic's messages together, whoever sent them. This many hold `/tf` for some seconds.
const QUEUE_DEPTH: i32 = 1024;

impl From<Qos> for QosPolicies {
    fn from(qos: Qos) -> Self {
        let reliable = Reliability::Reliable { max_blocking_time: Duration::ZERO };
        let (reliability, durability, depth) = match qos {
            Qos::SensorData => (Reliability::BestEffort, Durability::Volatile, QUEUE_DEPTH),
            Qos::Reliable => (reliable, Durability::Volatile, 10),
            Qos::Latched => (reliable, Durability::TransientLocal, 1),
            Qos::AllLatched => (reliable, Durability::TransientLocal, QUEUE_DEPTH),
        };
        let builder = QosPolicies::builder().reliability(reliability).durability(durability);
        builder.history(History::KeepLast { depth }).build()
    }
}
