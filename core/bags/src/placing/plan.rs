//! What is settled before the first scan is placed.

use std::io;
use std::path::Path;

use radioway_formats::FileError;
use radioway_ros::{TfTree, is_odometry_frame, msg};

use super::choice;
use super::robot::Robot;
use crate::bag::warn;
use crate::topics::Topic;
use crate::{ScanOptions, spool};

#[derive(Debug)]
pub(super) struct Plan<'a> {
    /// The frame that all scans are placed in.
    pub(super) frame: String,
    pub(super) scan_topics: Vec<&'a Topic>,
    /// Each with the tree that it starts from.
    pub(super) robots: Vec<(Robot<'a>, TfTree)>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(
        bag: &Path,
        topics: &'a [Topic],
        options: &ScanOptions,
    ) -> Result<Self, FileError> {
        let refuse = |cause: String| FileError::new(bag, cause);
        let no_room = |error: io::Error| refuse(spool::failure(&error));
        let scan_topics = choice::scan_topics(bag, topics, &options.topics)?;

        let mut frames = Vec::new();
        let mut robots = Vec::new();
        for robot in robots_of(topics, &scan_topics) {
            let trees = robot.frames().map_err(no_room)?;
            for topic in &robot.scan_topics {
                let name = &topic.name;
                let sensor = sensor_of(topic).map_err(no_room)?.map_err(|cause| {
                    refuse(format!("has no scan on {name} that can be read; for one, {cause}"))
                })?;
                let frame = choice::frame(&trees.at_end, &sensor, options.frame.as_deref());
                frames.push(frame.map_err(|cause| match robot.tf_topics[..] {
                    [] => {
                        refuse(format!("has no TF to place scans by; {}", choice::listing(topics)))
                    }
                    _ => refuse(format!("cannot place the scans on {name}: {cause}")),
                })?);
            }
            robots.push((robot, trees.at_start));
        }

        // Each robot's odometry starts where that robot did, whatever the frames are called.
        frames.dedup();
        let frame = frames.swap_remove(0);
        let is_guessed_odometry = options.frame.is_none() && is_odometry_frame(&frame);
        if !frames.is_empty() || (is_guessed_odometry && robots.len() > 1) {
            let names = choice::names(&scan_topics);
            return Err(refuse(format!(
                "has no frame that {names} share; choose with --scan-topic, or name it with --frame"
            )));
        }
        if is_guessed_odometry {
            let drift = "odometry drifts, so walls may be bent or doubled";
            warn(bag, format_args!("has no `map` frame, so `{frame}` is used; {drift}"));
        } else if options.frame.is_none() && frame != "map" {
            warn(bag, format_args!("has no `map` frame, so `{frame}` is used"));
        }
        Ok(Self { frame, scan_topics, robots })
    }
}

fn robots_of<'a>(topics: &'a [Topic], scan_topics: &[&'a Topic]) -> Vec<Robot<'a>> {
    let mut robots: Vec<Robot<'_>> = Vec::new();
    for &scans in scan_topics {
        let tf_topics = choice::tf_topics(topics, scans);
        match robots.iter_mut().find(|robot| robot.tf_topics == tf_topics) {
            Some(robot) => robot.scan_topics.push(scans),
            None => robots.push(Robot { tf_topics, scan_topics: vec![scans] }),
        }
    }
    robots
}

/// The frame of the first scan that can be read, or else what is wrong with the last.
fn sensor_of(topic: &Topic) -> io::Result<Result<String, String>> {
    let mut sensor = Err(String::new());
    for record in topic.records().into_iter().flatten() {
        sensor = topic.decode(&record?.data).map(|scan: msg::LaserScan| scan.header.frame_id);
        if sensor.is_ok() {
            break;
        }
    }
    Ok(sensor)
}
