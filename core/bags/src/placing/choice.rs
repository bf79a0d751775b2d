//! Chooses the scan topics, the TF topics that go with each, and the frame to place scans in.

use std::path::Path;

use radioway_formats::FileError;
use radioway_ros::{TfTree, frame_name, is_odometry_frame};

use crate::bag::warn;
use crate::topics::{Role, Topic, absolute};

/// A message shows no more topics than this.
const MAX_LISTED: usize = 100;

/// The topics that are `wanted`. Without any, it is `/scan`, and failing that every scan topic.
pub(super) fn scan_topics<'a>(
    bag: &Path,
    topics: &'a [Topic],
    wanted: &[String],
) -> Result<Vec<&'a Topic>, FileError> {
    let has_scans = |topic: &&Topic| topic.role == Role::Scans && topic.count > 0;
    let mut found: Vec<_> = topics.iter().filter(has_scans).collect();
    if found.is_empty() {
        return Err(no_scans(bag, topics));
    }
    let all = names(&found);
    let has = |name: &str| found.iter().any(|topic| topic.name == name);
    let wanted: Vec<_> = wanted.iter().map(|name| absolute(name)).collect();
    if let Some(missing) = wanted.iter().find(|name| !has(name)) {
        return Err(FileError::new(bag, format!("has no scans on {missing}, only on {all}")));
    }
    if !wanted.is_empty() {
        found.retain(|topic| wanted.contains(&topic.name));
    } else if found.len() > 1 {
        let used = if has("/scan") { "only /scan is" } else { "all are" };
        warn(
            bag,
            format_args!("has scans on {all}; {used} used, unless --scan-topic names others"),
        );
        if has("/scan") {
            found.retain(|topic| topic.name == "/scan");
        }
    }
    Ok(found)
}

/// Robots that share a bag often have the same frames, each on a `/tf` in its own namespace. So a
/// scan goes by the TF topics of the namespaces that it is in, or by all if those have none.
pub(super) fn tf_topics<'a>(topics: &'a [Topic], scans: &Topic) -> Vec<&'a Topic> {
    let has_transforms = |topic: &&Topic| {
        matches!(topic.role, Role::Transforms | Role::StaticTransforms) && topic.count > 0
    };
    let all = topics.iter().filter(has_transforms);
    let own: Vec<_> = all.clone().filter(|tf| scans.name.starts_with(tf.namespace())).collect();
    if own.is_empty() { all.collect() } else { own }
}

/// The frame for a sensor's scans. The error continues a sentence that starts with the bag.
pub(super) fn frame(tf: &TfTree, sensor: &str, wanted: Option<&str>) -> Result<String, String> {
    let target = frame_name(wanted.unwrap_or("map"));
    let Err(missing) = tf.latest(target, sensor) else { return Ok(target.to_owned()) };
    let above = tf.ancestors(sensor).unwrap_or_default();
    let highest = |is_it: fn(&str) -> bool| above.iter().rev().find(|frame| is_it(frame));
    match highest(is_map).or(highest(is_odometry_frame)) {
        Some(frame) if wanted.is_none() => Ok((*frame).to_owned()),
        Some(frame) => Err(format!("{missing}; try --frame {frame}")),
        None => Err(format!(
            "{missing}; record /tf and /tf_static, or name the fixed frame with --frame"
        )),
    }
}

fn is_map(frame: &str) -> bool {
    frame.ends_with("/map")
}

pub(super) fn names(topics: &[&Topic]) -> String {
    topics.iter().map(|topic| topic.name.as_str()).collect::<Vec<_>>().join(", ")
}

/// A clause that gives every topic with its count and type.
pub(super) fn listing(topics: &[Topic]) -> String {
    let describe = |topic: &Topic| {
        let encoding = if topic.encoding.is_none() { ", in no encoding of ROS" } else { "" };
        format!("{} ({} of {}{encoding})", topic.name, topic.count, topic.message_type)
    };
    let shown: Vec<_> = topics.iter().take(MAX_LISTED).map(describe).collect();
    match topics.len() {
        0 => "it has no topics at all".to_owned(),
        1..=MAX_LISTED => format!("its topics are {}", shown.join(", ")),
        count => format!("its topics are {} and {} more", shown.join(", "), count - MAX_LISTED),
    }
}

fn no_scans(bag: &Path, topics: &[Topic]) -> FileError {
    let has_clouds = topics.iter().any(|topic| topic.message_type.ends_with("/PointCloud2"));
    let advice = if has_clouds { "; pointcloud_to_laserscan makes scans of clouds" } else { "" };
    FileError::new(bag, format!("has no LaserScan messages; {}{advice}", listing(topics)))
}
