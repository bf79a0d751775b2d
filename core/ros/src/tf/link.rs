//! The history of one frame's pose in its parent.

use std::collections::VecDeque;

use super::{LookupError, Transform, is_odometry_frame};
use crate::msg::Time;

/// A stamp this far behind the newest is not late: the clock has been set back.
pub(crate) const CLOCK_RESET_NS: i64 = 5_000_000_000;

/// Three times what tf2 keeps, since scans may wait for another link that is ten seconds late.
const HISTORY_NS: i64 = 30_000_000_000;
const MAX_SAMPLES: usize = 16_384;
/// Over a longer silence, a robot's way is too far from a straight line.
const MAX_GAP_NS: i64 = 2_000_000_000;
/// A change within these is safe to interpolate, however long or short it took.
const SMALL_STEP_M: f64 = 0.05;
const SMALL_STEP_RAD: f64 = 0.02;
/// No indoor robot is faster, so a change beyond these is a jump.
const MAX_SPEED_MPS: f64 = 10.0;
const MAX_TURN_RATE_RAD_PER_S: f64 = 10.0;

#[derive(Debug, Clone)]
pub(super) struct Link {
    pub(super) parent: String,
    /// The parent that the frame had before this one, if any.
    former_parent: Option<String>,
    /// A static link's transform, which holds at all times.
    fixed: Option<Transform>,
    /// A dynamic link's transforms, in the order of their stamps.
    samples: VecDeque<Sample>,
}

#[derive(Debug, Clone, Copy)]
struct Sample {
    stamp_ns: i64,
    transform: Transform,
}

impl Link {
    pub(super) fn new(parent: &str) -> Self {
        let parent = parent.to_owned();
        Self { parent, former_parent: None, fixed: None, samples: VecDeque::new() }
    }

    /// Forgets the history if the parent is another one than before.
    pub(super) fn set_parent(&mut self, parent: &str) {
        if self.parent != parent {
            let former = std::mem::replace(self, Self::new(parent));
            self.former_parent = Some(former.parent);
        }
    }

    pub(super) fn fix(&mut self, transform: Transform) {
        self.fixed = Some(transform);
        self.samples.clear();
    }

    pub(super) fn insert(&mut self, stamp_ns: i64, transform: Transform) {
        self.fixed = None;
        if self.is_from_before_reset_to(stamp_ns) {
            self.samples.clear();
        }
        let sample = Sample { stamp_ns, transform };
        match self.samples.binary_search_by_key(&stamp_ns, |sample| sample.stamp_ns) {
            Ok(index) => self.samples[index] = sample,
            Err(index) => self.samples.insert(index, sample),
        }
        // One sample from before the history's start stays, to interpolate from.
        let start_ns = stamp_ns - HISTORY_NS;
        while self.samples.len() > MAX_SAMPLES
            || self.samples.get(1).is_some_and(|second| second.stamp_ns < start_ns)
        {
            self.samples.pop_front();
        }
    }

    /// Whether the history is so far ahead of `stamp_ns` that the clock must have been set back.
    pub(super) fn is_from_before_reset_to(&self, stamp_ns: i64) -> bool {
        self.newest_ns().is_some_and(|newest_ns| newest_ns - stamp_ns > CLOCK_RESET_NS)
    }

    /// The latest stamp. A static link has none.
    pub(super) fn newest_ns(&self) -> Option<i64> {
        self.samples.back().map(|sample| sample.stamp_ns)
    }

    pub(super) fn newest(&self) -> Transform {
        let last = self.samples.back().map(|sample| sample.transform);
        self.fixed.or(last).expect("a link is made with its first transform")
    }

    /// The pose of `child`, which is this link's frame, at a time.
    pub(super) fn at(&self, child: &str, wanted: Time) -> Result<Transform, LookupError> {
        if let Some(transform) = self.fixed {
            return Ok(transform);
        }
        let wanted_ns = wanted.nanos();
        let next = match self.samples.binary_search_by_key(&wanted_ns, |sample| sample.stamp_ns) {
            Ok(index) => return Ok(self.samples[index].transform),
            Err(next) => next,
        };
        let before = next.checked_sub(1).map(|index| self.samples[index]);
        let after = self.samples.get(next).copied();
        if let (Some(before), Some(after)) = (before, after)
            && let Some(transform) = between(before, after, wanted_ns, is_odometry_frame(child))
        {
            return Ok(transform);
        }

        let parent = self.parent.clone();
        let child = child.to_owned();
        if let (Some(other), 1) = (&self.former_parent, self.samples.len()) {
            return Err(LookupError::TwoParents { parent, other: other.clone(), child });
        }
        let stamp = |sample: Sample| Time::from_nanos(sample.stamp_ns);
        Err(match (before.map(stamp), after.map(stamp)) {
            (Some(before), Some(after)) => LookupError::Gap { parent, child, before, after },
            (Some(newest), None) => LookupError::NotYet { parent, child, wanted, newest },
            (None, Some(oldest)) => LookupError::TooOld { parent, child, wanted, oldest },
            (None, None) => LookupError::UnknownFrame { frame: child },
        })
    }
}

/// The transform at a time between two samples, unless they are too far apart to tell.
///
/// The robot never was at the poses between the two sides of a jump, so the earlier side holds until
/// the later one's stamp. The link above the odometry frame does not move, but is corrected by the
/// localiser (REP 105), so there every large step is a jump.
fn between(before: Sample, after: Sample, at_ns: i64, is_correction: bool) -> Option<Transform> {
    let span_ns = after.stamp_ns - before.stamp_ns;
    let span_s = span_ns as f64 / 1e9;
    let step_m = before.transform.translation.distance(after.transform.translation);
    let step_rad = before.transform.rotation.angle_between(after.transform.rotation);
    if step_m > SMALL_STEP_M || step_rad > SMALL_STEP_RAD {
        let is_too_fast =
            step_m > MAX_SPEED_MPS * span_s || step_rad > MAX_TURN_RATE_RAD_PER_S * span_s;
        if is_correction {
            return Some(before.transform);
        } else if span_ns > MAX_GAP_NS {
            return None;
        } else if is_too_fast {
            return Some(before.transform);
        }
    }
    let share = (at_ns - before.stamp_ns) as f64 / span_ns as f64;
    Some(before.transform.interpolate(after.transform, share))
}
