//! The QoS profiles that ROS 2 nodes use.

use rustdds::policy::{Deadline, Durability, History, Reliability};
use rustdds::{Duration, QosPolicies};

#[derive(Debug, Clone, Copy)]
pub(crate) enum Qos {
    /// Best effort, which hears reliable publishers too.
    SensorData,
    /// Reliable: the default of ROS, and that of services.
    Reliable,
    /// Reliable, and a subscriber that comes late gets the last message.
    Latched,
    /// The same, for a publisher of messages that overflow a subscriber's socket.
    LatchedLarge,
    /// Subscribes to the latched messages of any number of publishers.
    AllLatched,
}

/// DDS counts a topic's messages together, whoever sent them. This many hold `/tf` for some seconds.
const QUEUE_DEPTH: i32 = 1024;
/// RustDDS sends a message in one burst, of which a socket of Linux's default size takes 200 kB. It then
/// repeats what was lost, 2 kB at a time: every 10 ms, or five times within the deadline. A deadline that
/// is only offered binds no subscriber.
const QUICK_REPAIR_DEADLINE: Duration = Duration::from_millis(5);

impl From<Qos> for QosPolicies {
    fn from(qos: Qos) -> Self {
        let reliable = Reliability::Reliable { max_blocking_time: Duration::ZERO };
        let (reliability, durability, depth) = match qos {
            Qos::SensorData => (Reliability::BestEffort, Durability::Volatile, QUEUE_DEPTH),
            Qos::Reliable => (reliable, Durability::Volatile, 10),
            Qos::Latched | Qos::LatchedLarge => (reliable, Durability::TransientLocal, 1),
            Qos::AllLatched => (reliable, Durability::TransientLocal, QUEUE_DEPTH),
        };
        let mut builder = QosPolicies::builder().reliability(reliability).durability(durability);
        if matches!(qos, Qos::LatchedLarge) {
            builder = builder.deadline(Deadline(QUICK_REPAIR_DEADLINE));
        }
        builder.history(History::KeepLast { depth }).build()
    }
}
