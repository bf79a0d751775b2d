//! The messages of a robot that drives along the x axis, so that a scan's x says when it was taken.

use std::path::Path;
use std::time::Duration;

use radioway_bags::McapWriter;
use radioway_grid::Pose;
use radioway_ros::msg;

#[derive(Debug, Clone)]
pub(crate) struct Entry {
    pub(crate) topic: String,
    pub(crate) logged: Duration,
    pub(crate) message: Message,
}

#[derive(Debug, Clone)]
pub(crate) enum Message {
    Scan(msg::LaserScan),
    Tf(msg::TfMessage),
}

pub(crate) fn link(topic: &str, second: u32, parent: &str, child: &str, x: f64) -> Entry {
    let link = msg::TransformStamped::new(stamp(second), parent, child, Pose::new(x, 0.0, 0.0));
    entry(topic, second, Message::Tf(msg::TfMessage { transforms: vec![link] }))
}

/// Its ranges differ from those of every other second, so that a bag of them does not pack well.
pub(crate) fn scan(topic: &str, second: u32, frame: &str, beams: u32) -> Entry {
    let scan = msg::LaserScan {
        header: msg::Header::new(stamp(second), frame),
        angle_increment: std::f32::consts::TAU / beams as f32,
        range_max: 10.0,
        ranges: (0..beams).map(|beam| 3.0 + ((second * beams + beam) as f32).sin()).collect(),
        ..Default::default()
    };
    entry(topic, second, Message::Scan(scan))
}

/// One scan a second, at 1 m/s.
pub(crate) fn drive(seconds: std::ops::Range<u32>, beams: u32) -> Vec<Entry> {
    let step = |second: u32| {
        [link("/tf", second, "map", "laser", second.into()), scan("/scan", second, "laser", beams)]
    };
    seconds.flat_map(step).collect()
}

pub(crate) fn write_mcap(path: &Path, entries: &[Entry]) {
    let mut writer = McapWriter::create(path).unwrap();
    for Entry { topic, logged, message } in entries {
        match message {
            Message::Scan(scan) => writer.write(topic, *logged, scan).unwrap(),
            Message::Tf(transforms) => writer.write(topic, *logged, transforms).unwrap(),
        }
    }
    writer.finish().unwrap();
}

fn stamp(second: u32) -> msg::Time {
    msg::Time { sec: second as i32, nanosec: 0 }
}

fn entry(topic: &str, second: u32, message: Message) -> Entry {
    Entry { topic: topic.to_owned(), logged: Duration::from_secs(second.into()), message }
}
