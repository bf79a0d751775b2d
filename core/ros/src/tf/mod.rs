//! The tree of coordinate frames that `/tf` and `/tf_static` describe.

mod error;
mod link;
mod transform;

use std::collections::BTreeMap;

use radioway_grid::InvalidValue;

pub use self::error::LookupError;
pub(crate) use self::link::CLOCK_RESET_NS;
use self::link::Link;
pub use self::transform::Transform;
use crate::msg::{Time, TransformStamped};

/// Every frame's pose in its parent, over the last 30 s.
///
/// Transforms may arrive late and in any order. One that is more than 5 s behind the newest of its
/// link means that the clock was set back, as when a simulator restarts, and begins a new history.
#[derive(Debug, Clone, Default)]
pub struct TfTree {
    /// By the name of the child frame.
    links: BTreeMap<String, Link>,
}

/// A link, with the name of its child frame.
type Step<'a> = (&'a str, &'a Link);

/// The links from each of two frames up to their nearest common ancestor.
struct Chain<'a> {
    above_target: Vec<Step<'a>>,
    above_source: Vec<Step<'a>>,
}

/// A frame's name without the leading slash that ROS 1 allowed.
pub fn frame_name(frame_id: &str) -> &str {
    frame_id.trim_start_matches('/')
}

/// Whether a frame is named as one that odometry drifts in: `odom`, `robot1/odom`, `odom_combined`.
pub fn is_odometry_frame(frame: &str) -> bool {
    frame.rsplit('/').next().is_some_and(|name| name.contains("odom"))
}

impl TfTree {
    const MAX_FRAMES: usize = 4096;

    /// Adds a transform from `/tf`.
    ///
    /// # Errors
    ///
    /// If a name is empty, a number is not finite, or the quaternion is no rotation. The tree then
    /// stays as it was.
    pub fn insert(&mut self, message: &TransformStamped) -> Result<(), InvalidValue> {
        let (link, transform) = self.link_for(message)?;
        link.insert(message.header.stamp.nanos(), transform);
        Ok(())
    }

    /// Adds a transform from `/tf_static`, which holds at all times.
    ///
    /// # Errors
    ///
    /// As for [`insert`](Self::insert).
    pub fn insert_static(&mut self, message: &TransformStamped) -> Result<(), InvalidValue> {
        let (link, transform) = self.link_for(message)?;
        link.fix(transform);
        Ok(())
    }

    /// The pose of the frame `source` in the frame `target` at a time.
    ///
    /// It interpolates, but not across a jump such as that of `map` to `odom` when a robot finds
    /// itself again. It never extrapolates.
    ///
    /// # Errors
    ///
    /// If a link of the chain is missing, or does not cover that time.
    pub fn lookup(&self, target: &str, source: &str, at: Time) -> Result<Transform, LookupError> {
        self.chain(target, source)?.compose(|(child, link)| link.at(child, at))
    }

    /// The pose of `source` in `target` by the newest transform of each link, and the stamp of the
    /// stalest of them. A chain of static links has no stamp.
    ///
    /// # Errors
    ///
    /// If a link of the chain is missing.
    pub fn latest(
        &self,
        target: &str,
        source: &str,
    ) -> Result<(Transform, Option<Time>), LookupError> {
        let chain = self.chain(target, source)?;
        let steps = chain.above_target.iter().chain(&chain.above_source);
        let stamp = steps.filter_map(|(_, link)| link.newest_ns()).min().map(Time::from_nanos);
        Ok((chain.compose(|(_, link)| Ok(link.newest()))?, stamp))
    }

    /// The frames above `frame`, from its parent up to the root of its tree.
    ///
    /// # Errors
    ///
    /// If they form a loop.
    pub fn ancestors(&self, frame: &str) -> Result<Vec<&str>, LookupError> {
        let steps = self.steps_above(frame_name(frame))?;
        Ok(steps.into_iter().map(|(_, link)| link.parent.as_str()).collect())
    }

    /// Forgets the links whose history dates from before the clock was set back to `stamp`.
    pub(crate) fn reset_clock(&mut self, stamp: Time) {
        self.links.retain(|_, link| !link.is_from_before_reset_to(stamp.nanos()));
    }

    fn link_for(
        &mut self,
        message: &TransformStamped,
    ) -> Result<(&mut Link, Transform), InvalidValue> {
        let parent = frame_name(&message.header.frame_id);
        let child = frame_name(&message.child_frame_id);
        InvalidValue::check_id("header.frame_id", parent)?;
        InvalidValue::check_id("child_frame_id", child)?;
        if parent == child {
            return Err(InvalidValue::new(
                "child_frame_id",
                format!("`{child}` is its own parent"),
            ));
        }
        let transform = Transform::try_from(message.transform)
            .map_err(|error| error.within(format_args!("`{parent}` to `{child}`: transform")))?;
        if self.links.len() >= Self::MAX_FRAMES && !self.links.contains_key(child) {
            let problem = format!("`{child}` is one more than {} frames", Self::MAX_FRAMES);
            return Err(InvalidValue::new("child_frame_id", problem));
        }
        let link = self.links.entry(child.to_owned()).or_insert_with(|| Link::new(parent));
        link.set_parent(parent);
        Ok((link, transform))
    }

    fn chain(&self, target: &str, source: &str) -> Result<Chain<'_>, LookupError> {
        let target = frame_name(target);
        let source = frame_name(source);
        let mut above_target = self.steps_above(target)?;
        let mut above_source = self.steps_above(source)?;
        let target_root = above_target.last().map_or(target, |(_, link)| &link.parent);
        let source_root = above_source.last().map_or(source, |(_, link)| &link.parent);
        if target_root != source_root {
            if above_source.is_empty() && !self.links.values().any(|link| link.parent == source) {
                return Err(LookupError::UnknownFrame { frame: source.to_owned() });
            }
            let below_root = above_source.iter().rev().map(|(child, _)| *child);
            let frames: Vec<_> = [source_root].into_iter().chain(below_root).collect();
            return Err(LookupError::Disconnected {
                target: target.to_owned(),
                source_root: source_root.to_owned(),
                chain: frames.join(" > "),
            });
        }
        // The links above the common ancestor cancel out, and need not cover the time.
        while let (Some((one, _)), Some((other, _))) = (above_target.last(), above_source.last())
            && one == other
        {
            above_target.pop();
            above_source.pop();
        }
        Ok(Chain { above_target, above_source })
    }

    fn steps_above(&self, frame: &str) -> Result<Vec<Step<'_>>, LookupError> {
        let mut steps = Vec::new();
        let mut next = self.links.get_key_value(frame);
        while let Some((child, link)) = next {
            if steps.len() == self.links.len() {
                return Err(LookupError::Loop { frame: child.clone() });
            }
            steps.push((child.as_str(), link));
            next = self.links.get_key_value(&link.parent);
        }
        Ok(steps)
    }
}

impl Chain<'_> {
    fn compose(
        &self,
        transform_of: impl Fn(Step<'_>) -> Result<Transform, LookupError>,
    ) -> Result<Transform, LookupError> {
        let in_ancestor = |steps: &[Step<'_>]| {
            steps
                .iter()
                .try_fold(Transform::IDENTITY, |below, &step| Ok(transform_of(step)? * below))
        };
        Ok(in_ancestor(&self.above_target)?.inverse() * in_ancestor(&self.above_source)?)
    }
}
