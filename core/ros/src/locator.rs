//! The queue of scans that wait for their transforms.

use std::collections::VecDeque;
use std::time::Duration;

use radioway_grid::LaserScan;

use crate::tf::CLOCK_RESET_NS;
use crate::{ScanError, TfTree, msg, project};

/// Holds scans until TF says where they were taken, and gives them back on the map.
///
/// Scans of one sensor leave in the order in which they came. A sensor whose transforms are missing
/// holds up no other. Each scan carries a tag of the caller's, such as its topic or time of arrival.
///
/// `now` is the time on any clock of the caller's. It only limits how long a scan waits, and need not
/// be the clock of the stamps.
#[derive(Debug, Clone)]
pub struct ScanLocator<T> {
    tf: TfTree,
    frame: String,
    patience: Duration,
    max_range_m: f32,
    sensors: Vec<Sensor<T>>,
}

#[derive(Debug, Clone)]
struct Sensor<T> {
    frame: String,
    latest_stamp_ns: i64,
    waiting: VecDeque<Waiting<T>>,
}

#[derive(Debug, Clone)]
struct Waiting<T> {
    scan: msg::LaserScan,
    tag: T,
    since: Duration,
}

/// Ten seconds of the fastest lidars. Beyond it, the oldest scan stops waiting.
const MAX_WAITING: usize = 1024;
/// Beyond this many sensors, those with nothing waiting are forgotten.
const MAX_SENSORS: usize = 64;

impl<T> ScanLocator<T> {
    /// Places scans in `frame`, and gives up on one that has waited for `patience`.
    pub fn new(frame: &str, patience: Duration) -> Self {
        let frame = frame.to_owned();
        Self { tf: TfTree::default(), frame, patience, max_range_m: 100.0, sensors: Vec::new() }
    }

    /// Cuts every sensor's reach to this. The default is 100 m.
    #[must_use]
    pub fn with_max_range(self, max_range_m: f32) -> Self {
        Self { max_range_m, ..self }
    }

    /// The transforms so far.
    pub fn tf(&self) -> &TfTree {
        &self.tf
    }

    /// The tree to insert transforms into.
    pub fn tf_mut(&mut self) -> &mut TfTree {
        &mut self.tf
    }

    /// Adds a scan. Call [`pop`](Self::pop) until it gives nothing, after this and after new
    /// transforms: that is what bounds the queue.
    pub fn push(&mut self, mut scan: msg::LaserScan, tag: T, now: Duration) {
        scan.intensities = Vec::new();
        if self.sensors.len() > MAX_SENSORS {
            self.sensors.retain(|sensor| !sensor.waiting.is_empty());
        }
        let stamp = scan.header.stamp;
        let known = self.sensors.iter().position(|sensor| sensor.frame == scan.header.frame_id);
        let index = known.unwrap_or_else(|| {
            let frame = scan.header.frame_id.clone();
            let latest_stamp_ns = stamp.nanos();
            self.sensors.push(Sensor { frame, latest_stamp_ns, waiting: VecDeque::new() });
            self.sensors.len() - 1
        });
        let sensor = &mut self.sensors[index];
        // After a simulator's restart, the last run's transforms may cover this stamp too.
        if sensor.latest_stamp_ns - stamp.nanos() > CLOCK_RESET_NS {
            self.tf.reset_clock(stamp);
        }
        sensor.latest_stamp_ns = stamp.nanos();
        sensor.waiting.push_back(Waiting { scan, tag, since: now });
    }

    /// The next scan that has found its place, or the reason why it never will. With `Duration::MAX`
    /// for `now`, no scan waits any longer.
    pub fn pop(&mut self, now: Duration) -> Option<(T, Result<LaserScan, ScanError>)> {
        let is_full = self.waiting() > MAX_WAITING;
        let settled = self.sensors.iter().enumerate().filter_map(|(index, sensor)| {
            let first = sensor.waiting.front()?;
            let stamp = first.scan.header.stamp;
            let pose = self.tf.lookup(&self.frame, &sensor.frame, stamp);
            let is_overdue = is_full || now.saturating_sub(first.since) >= self.patience;
            let is_from_before_reset = stamp.nanos() - sensor.latest_stamp_ns > CLOCK_RESET_NS;
            let is_settled = pose.is_ok()
                || is_overdue
                || is_from_before_reset
                || self.has_tf_moved_on(&sensor.frame, stamp);
            is_settled.then_some((first.since, index, pose))
        });
        let (_, index, pose) = settled.min_by_key(|(since, ..)| *since)?;
        let Waiting { scan, tag, .. } = self.sensors[index].waiting.pop_front()?;
        let pose = pose.map_err(ScanError::NoPose);
        Some((tag, pose.and_then(|pose| project(&scan, pose, self.max_range_m))))
    }

    /// How many scans are waiting.
    pub fn waiting(&self) -> usize {
        self.sensors.iter().map(|sensor| sensor.waiting.len()).sum()
    }

    /// Whether every link is so far past `stamp` that no late transform can still cover it.
    fn has_tf_moved_on(&self, sensor: &str, stamp: msg::Time) -> bool {
        let stalest = self.tf.latest(&self.frame, sensor).ok().and_then(|(_, stalest)| stalest);
        stalest.is_some_and(|stalest| stalest.nanos() - stamp.nanos() > CLOCK_RESET_NS)
    }
}
