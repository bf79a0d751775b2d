//! The messages that the bridge's topics carry, beyond those of [`radioway_ros::msg`].

use radioway_ros::msg;
use serde::{Deserialize, Serialize};

use crate::dds::Message;

#[derive(Debug, Deserialize)]
pub(crate) struct Bool {
    pub(crate) data: bool,
}

/// Tells a costmap filter of Nav2 where its mask is. A cell's value means `base + multiplier * value`.
#[derive(Debug, Serialize)]
pub(crate) struct CostmapFilterInfo {
    pub(crate) header: msg::Header,
    pub(crate) filter_type: u8,
    pub(crate) filter_mask_topic: String,
    pub(crate) base: f32,
    pub(crate) multiplier: f32,
}

#[derive(Debug, Serialize)]
pub(crate) struct DiagnosticArray {
    pub(crate) header: msg::Header,
    pub(crate) status: Vec<DiagnosticStatus>,
}

#[derive(Debug, Serialize)]
pub(crate) struct DiagnosticStatus {
    pub(crate) level: u8,
    pub(crate) name: String,
    pub(crate) message: String,
    pub(crate) hardware_id: String,
    /// Keys and their values.
    pub(crate) values: Vec<(&'static str, String)>,
}

impl Message for Bool {
    const TYPE: &str = "std_msgs/msg/Bool";
}

impl Message for CostmapFilterInfo {
    const TYPE: &str = "nav2_msgs/msg/CostmapFilterInfo";
}

impl Message for DiagnosticArray {
    const TYPE: &str = "diagnostic_msgs/msg/DiagnosticArray";
}

impl Message for msg::LaserScan {
    const TYPE: &str = "sensor_msgs/msg/LaserScan";
}

impl Message for msg::OccupancyGrid {
    const TYPE: &str = "nav_msgs/msg/OccupancyGrid";
}

impl Message for msg::Path {
    const TYPE: &str = "nav_msgs/msg/Path";
}

impl Message for msg::PoseStamped {
    const TYPE: &str = "geometry_msgs/msg/PoseStamped";
}

impl Message for msg::TfMessage {
    const TYPE: &str = "tf2_msgs/msg/TFMessage";
}
