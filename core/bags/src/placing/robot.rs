//! The scan topics that share one TF tree.

use std::collections::HashSet;
use std::io;

use radioway_ros::{TfTree, frame_name, msg};

use super::losses::Losses;
use super::timeline::Timeline;
use crate::topics::{Role, Topic};

#[derive(Debug)]
pub(super) struct Robot<'a> {
    pub(super) tf_topics: Vec<&'a Topic>,
    pub(super) scan_topics: Vec<&'a Topic>,
}

/// What a first pass over a robot's transforms finds.
#[derive(Debug, Default)]
pub(super) struct Frames {
    /// The tree at the end of the bag, which has every frame.
    pub(super) at_end: TfTree,
    /// Each static link as it was first published. That may be long after the first scan.
    pub(super) at_start: TfTree,
}

impl Robot<'_> {
    pub(super) fn reads(&self, topic: &Topic) -> bool {
        self.tf_topics.contains(&topic) || self.scan_topics.contains(&topic)
    }

    pub(super) fn frames(&self) -> io::Result<Frames> {
        let mut frames = Frames::default();
        let mut fixed = HashSet::new();
        let mut timeline = Timeline::of(self.tf_topics.iter().copied())?;
        while let Some(entry) = timeline.next()? {
            // The second pass reports what is unusable.
            let ignored = &mut Losses::default();
            let mut transforms = transforms_in(entry.topic, &entry.data, ignored);
            insert_all(&mut frames.at_end, entry.topic, &transforms, ignored);
            if entry.topic.role == Role::StaticTransforms {
                transforms.retain(|link| fixed.insert(frame_name(&link.child_frame_id).to_owned()));
                insert_all(&mut frames.at_start, entry.topic, &transforms, ignored);
            }
        }
        Ok(frames)
    }
}

pub(super) fn transforms_in(
    topic: &Topic,
    data: &[u8],
    losses: &mut Losses,
) -> Vec<msg::TransformStamped> {
    let message = topic.decode::<msg::TfMessage>(data);
    message.inspect_err(|cause| losses.add(&topic.name, cause)).unwrap_or_default().transforms
}

pub(super) fn insert_all(
    tree: &mut TfTree,
    topic: &Topic,
    transforms: &[msg::TransformStamped],
    losses: &mut Losses,
) {
    for transform in transforms {
        let inserted = match topic.role {
            Role::StaticTransforms => tree.insert_static(transform),
            _ => tree.insert(transform),
        };
        if let Err(error) = inserted {
            losses.add(&topic.name, error);
        }
    }
}
