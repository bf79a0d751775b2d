//! The definitions that an MCAP file carries, so that a reader needs no ROS to know its messages.

use radioway_ros::msg;
use serde::Serialize;

/// A standard message that [`McapWriter`](crate::McapWriter) can write.
pub trait Message: Serialize + Defined {}

/// Outside the crate this cannot be named, so nobody else can implement [`Message`].
pub trait Defined {
    /// The type's package and name, as a field of another message gives them.
    const NAME: &str;
}

macro_rules! messages {
    ($($message:ty => $name:literal,)*) => {$(
        impl Message for $message {}

        impl Defined for $message {
            const NAME: &str = $name;
        }
    )*};
}

messages! {
    msg::LaserScan => "sensor_msgs/LaserScan",
    msg::OccupancyGrid => "nav_msgs/OccupancyGrid",
    msg::PoseStamped => "geometry_msgs/PoseStamped",
    msg::TfMessage => "tf2_msgs/TFMessage",
}

/// The text of the schema encoding `ros2msg`: the type's fields, and then each type within it.
pub(crate) fn definition(name: &str) -> String {
    let mut types = vec![name];
    let mut text = String::new();
    let mut done = 0;
    while let Some(&current) = types.get(done) {
        if done > 0 {
            text += &format!("{}\nMSG: {current}\n", "=".repeat(80));
        }
        for field in fields_of(current) {
            text += &format!("{field}\n");
            let field_type = field.split([' ', '[']).next().unwrap_or_default();
            if field_type.contains('/') && !types.contains(&field_type) {
                types.push(field_type);
            }
        }
        done += 1;
    }
    text
}

fn fields_of(name: &str) -> &'static [&'static str] {
    const HEADER: &str = "std_msgs/Header header";
    match name {
        "builtin_interfaces/Time" => &["int32 sec", "uint32 nanosec"],
        "geometry_msgs/Point" | "geometry_msgs/Vector3" => &["float64 x", "float64 y", "float64 z"],
        "geometry_msgs/Pose" => {
            &["geometry_msgs/Point position", "geometry_msgs/Quaternion orientation"]
        }
        "geometry_msgs/PoseStamped" => &[HEADER, "geometry_msgs/Pose pose"],
        "geometry_msgs/Quaternion" => &["float64 x 0", "float64 y 0", "float64 z 0", "float64 w 1"],
        "geometry_msgs/Transform" => {
            &["geometry_msgs/Vector3 translation", "geometry_msgs/Quaternion rotation"]
        }
        "geometry_msgs/TransformStamped" => {
            &[HEADER, "string child_frame_id", "geometry_msgs/Transform transform"]
        }
        "nav_msgs/MapMetaData" => &[
            "builtin_interfaces/Time map_load_time",
            "float32 resolution",
            "uint32 width",
            "uint32 height",
            "geometry_msgs/Pose origin",
        ],
        "nav_msgs/OccupancyGrid" => &[HEADER, "nav_msgs/MapMetaData info", "int8[] data"],
        "sensor_msgs/LaserScan" => &[
            HEADER,
            "float32 angle_min",
            "float32 angle_max",
            "float32 angle_increment",
            "float32 time_increment",
            "float32 scan_time",
            "float32 range_min",
            "float32 range_max",
            "float32[] ranges",
            "float32[] intensities",
        ],
        "std_msgs/Header" => &["builtin_interfaces/Time stamp", "string frame_id"],
        "tf2_msgs/TFMessage" => &["geometry_msgs/TransformStamped[] transforms"],
        _ => unreachable!("{name} is named in this file, and has no fields in it"),
    }
}
