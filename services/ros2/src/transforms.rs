//! Follows TF, and from it the robot's pose.

use std::time::{Duration, Instant};

use anyhow::Result;
use radioway_grid::Pose;
use radioway_ros::{TfTree, msg};

use crate::arguments::RosArguments;
use crate::dds::{Graph, Participant, Qos, Subscription};
use crate::diagnostics::Health;

pub(crate) struct Transforms {
    moving: Source,
    fixed: Source,
    map_frame: String,
    base_frame: String,
    /// The stamp of the robot's latest pose, and when that stamp was first seen.
    latest: Option<(msg::Time, Instant)>,
    /// The last transform that was refused, and when.
    fault: Option<(String, Instant)>,
}

/// One of TF's two topics. In a namespace, Nav2 gives a robot a pair of its own, but other setups
/// share the global pair. Frames have the same names on both, so the two are never mixed.
struct Source {
    preferred: Subscription<msg::TfMessage>,
    /// The global topic, until the preferred one has a publisher.
    fallback: Option<Subscription<msg::TfMessage>>,
    is_falling_back: bool,
}

/// A pose that TF has not renewed for this long is no longer believed.
const POSE_LIFETIME: Duration = Duration::from_secs(2);
/// A refused transform is reported for this long.
const FAULT_LIFETIME: Duration = Duration::from_secs(10);

impl Transforms {
    pub(crate) fn new(participant: &Participant, arguments: &RosArguments) -> Result<Self> {
        let source = |suffix: &str, qos: Qos| -> Result<Source> {
            let resolve = |name: &str| arguments.namespace.resolve(&format!("{name}{suffix}"));
            let preferred = resolve(arguments.tf_topic.as_deref().unwrap_or("tf"));
            let global = resolve("/tf");
            let has_fallback = arguments.tf_topic.is_none() && global != preferred;
            Ok(Source {
                preferred: participant.subscribe(preferred, qos)?,
                fallback: has_fallback.then(|| participant.subscribe(global, qos)).transpose()?,
                is_falling_back: false,
            })
        };
        Ok(Self {
            moving: source("", Qos::SensorData)?,
            fixed: source("_static", Qos::AllLatched)?,
            map_frame: arguments.map_frame.clone(),
            base_frame: arguments.base_frame.clone(),
            latest: None,
            fault: None,
        })
    }

    /// Chooses between the namespace's topics and the global ones, once discovery has settled.
    pub(crate) fn choose_topics(&mut self, graph: &Graph, tree: &mut TfTree) {
        let is_namespaced = [&self.moving, &self.fixed]
            .iter()
            .any(|source| graph.has_publisher(source.preferred.name()));
        let was_falling_back = self.moving.is_falling_back;
        for source in [&mut self.moving, &mut self.fixed] {
            source.fallback.take_if(|_| is_namespaced);
            source.is_falling_back = source.fallback.is_some();
        }
        if was_falling_back && is_namespaced {
            *tree = TfTree::default();
        }
    }

    /// Puts the transforms that have arrived into `tree`.
    pub(crate) fn receive(&mut self, tree: &mut TfTree, now: Instant) {
        for (source, is_static) in [(&self.fixed, true), (&self.moving, false)] {
            let topic = source.in_use();
            for message in topic.take() {
                let transforms = message.unwrap_or_else(|fault| {
                    self.fault = Some((fault, now));
                    msg::TfMessage::default()
                });
                for transform in &transforms.transforms {
                    let inserted = if is_static {
                        tree.insert_static(transform)
                    } else {
                        tree.insert(transform)
                    };
                    if let Err(error) = inserted {
                        let fault = format!("a transform on {} is left out: {error}", topic.name());
                        self.fault = Some((fault, now));
                    }
                }
            }
        }
        if let Ok((_, Some(stamp))) = tree.latest(&self.map_frame, &self.base_frame)
            && self.latest.is_none_or(|(known, _)| known != stamp)
        {
            self.latest = Some((stamp, now));
        }
    }

    /// Where the robot is now, or why that is not known.
    pub(crate) fn robot_pose(&self, tree: &TfTree, now: Instant) -> Result<Pose, String> {
        let (transform, stamp) =
            tree.latest(&self.map_frame, &self.base_frame).map_err(|error| error.to_string())?;
        match stamp.and(self.latest) {
            Some((stamp, seen)) if now - seen > POSE_LIFETIME => {
                let (parent, child) = self.stalest_link(tree);
                Err(format!("TF from `{parent}` to `{child}` has stopped at {stamp}"))
            }
            _ => Ok(transform.pose()),
        }
    }

    /// The robot's pose when a scan was taken.
    pub(crate) fn robot_pose_at(&self, tree: &TfTree, stamp: msg::Time) -> Option<Pose> {
        tree.lookup(&self.map_frame, &self.base_frame, stamp).ok().map(|robot| robot.pose())
    }

    /// The time by the robot's own clock, which may be a simulator's. It is 0 until TF has told it.
    pub(crate) fn robot_time(&self) -> msg::Time {
        self.latest.map(|(stamp, _)| stamp).unwrap_or_default()
    }

    pub(crate) fn health(&self, tree: &TfTree, graph: &Graph, now: Instant) -> Health {
        let moving = self.moving.in_use();
        let fixed = self.fixed.in_use();
        let fault = self.fault.as_ref().filter(|(_, at)| now - *at < FAULT_LIFETIME);
        let mismatch = || moving.mismatch(graph).or_else(|| fixed.mismatch(graph));
        let cause = fault.map(|(fault, _)| fault.clone()).or_else(mismatch);
        match (self.robot_pose(tree, now), cause) {
            (Ok(_), Some(cause)) => Health::warn(cause),
            (Ok(pose), None) => {
                let frames = format!("`{}` in `{}`", self.base_frame, self.map_frame);
                Health::ok(format!("{} gives {frames}", moving.name()))
                    .with("position", pose.position)
            }
            (Err(missing), Some(cause)) => Health::error(format!("{missing}; {cause}")),
            (Err(_), None) if !graph.has_publisher(moving.name()) => {
                Health::error(moving.explain_silence(graph))
            }
            (Err(missing), None) => Health::error(missing),
        }
    }

    /// The parent and child of the link above the base frame that has been silent for longest.
    fn stalest_link<'a>(&'a self, tree: &'a TfTree) -> (&'a str, &'a str) {
        let mut frames = tree.ancestors(&self.base_frame).unwrap_or_default();
        frames.insert(0, &self.base_frame);
        let below_map = frames.array_windows().take_while(|[child, _]| *child != self.map_frame);
        let links = below_map.filter_map(|&[child, parent]| {
            let (_, stamp) = tree.latest(parent, child).ok()?;
            Some((stamp?.nanos(), (parent, child)))
        });
        links.min().map_or((&self.map_frame, &self.base_frame), |(_, link)| link)
    }
}

impl Source {
    fn in_use(&self) -> &Subscription<msg::TfMessage> {
        self.fallback.as_ref().filter(|_| self.is_falling_back).unwrap_or(&self.preferred)
    }
}
