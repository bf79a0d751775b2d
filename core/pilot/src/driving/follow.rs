//! Follows one path, and gets past other vehicles on it.

use std::task::{Poll, ready};

use super::back_off::BackOff;
use super::give_way::{get_past, insist, note_parked};
use super::paths::Path;
use super::steer::{is_clear, steer};
use crate::context::Context;
use crate::senses::Neighbour;
use crate::track::Progress;

/// How a drive ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum DriveEnd {
    Arrived,
    /// The caller's condition came true.
    Stopped,
    /// The map has closed the path, or the vehicle is no longer on it.
    Blocked,
    /// Other vehicles left no way for a long time.
    Jammed,
    /// The vehicle had to go back to coverage.
    Recalled,
}

#[derive(Debug)]
pub(super) struct Follow {
    path: Path,
    /// The fewest cells that have been left to drive so far.
    fewest_cells: usize,
    /// When `fewest_cells` last fell.
    progress_at_s: f64,
    state: State,
}

/// What the vehicle did in the last step.
#[derive(Debug)]
enum State {
    Starting,
    /// It stood, because the map has closed the path.
    Halted,
    /// It drove, up to the blocker if there is one.
    Driving {
        blocker: Option<Neighbour>,
    },
    BackingOff(BackOff),
}

/// A vehicle that has got no nearer to its goal for this long gives the path up.
const JAMMED_AFTER_S: f64 = 40.0;
/// The distance between the points of an itinerary.
const ITINERARY_SPACING_M: f64 = 1.0;

/// Tells operators that the vehicle means to drive `path`.
pub(super) fn announce(context: &mut Context<'_>, path: &Path) {
    let frame = context.frame();
    let stride = (ITINERARY_SPACING_M / frame.resolution_m()) as usize + 1;
    let sampled = path.iter().rev().step_by(stride).rev();
    context.output.itinerary = Some(sampled.map(|&cell| frame.centre(cell)).collect());
}

impl Follow {
    pub(super) fn new(context: &mut Context<'_>, path: Path) -> Self {
        announce(context, &path);
        Self {
            fewest_cells: path.len(),
            path,
            progress_at_s: context.now_s(),
            state: State::Starting,
        }
    }

    /// Drives on, unless `should_stop` says otherwise. It takes at least one step.
    pub(super) fn poll(
        &mut self,
        context: &mut Context<'_>,
        should_stop: impl FnOnce(&mut Context<'_>) -> bool,
    ) -> Poll<DriveEnd> {
        let end = match (&self.state, context.progress) {
            (State::Starting, _) => None,
            (State::Halted, _) | (_, Progress::Displaced) => Some(DriveEnd::Blocked),
            (_, Progress::Passed(cells)) => {
                ready!(self.catch_up(context, cells));
                self.end(context, should_stop)
            }
        };
        if let Some(end) = end {
            context.output.itinerary = Some(Vec::new());
            return Poll::Ready(end);
        }
        self.state = if is_clear(context, &self.path) {
            State::Driving { blocker: steer(context, &mut self.path) }
        } else {
            State::Halted
        };
        Poll::Pending
    }

    /// Brings the path up to date with the last step, and deals with whoever was in the way.
    fn catch_up(&mut self, context: &mut Context<'_>, passed_cells: usize) -> Poll<()> {
        if let State::Driving { blocker } = self.state {
            self.path.drain(..passed_cells);
            let stalled_s = context.now_s() - self.progress_at_s;
            if let Some(blocker) = blocker
                && let Some(back_off) = get_past(context, blocker, &mut self.path, stalled_s)
            {
                if self.path.front() != Some(&context.anchor()) {
                    self.path.push_front(context.anchor());
                }
                self.state = State::BackingOff(back_off);
            }
        }
        if let State::BackingOff(back_off) = &mut self.state {
            // The retreat starts where the path does, and is now the way back to it.
            match ready!(back_off.poll(context)) {
                [] | [_] => insist(context),
                [_, retreat @ ..] => retreat.iter().for_each(|&cell| self.path.push_front(cell)),
            }
        }
        if self.path.len() < self.fewest_cells {
            self.fewest_cells = self.path.len();
            self.progress_at_s = context.now_s();
        }
        Poll::Ready(())
    }

    fn end(
        &self,
        context: &mut Context<'_>,
        should_stop: impl FnOnce(&mut Context<'_>) -> bool,
    ) -> Option<DriveEnd> {
        if self.path.is_empty() {
            Some(DriveEnd::Arrived)
        } else if should_stop(context) {
            Some(DriveEnd::Stopped)
        } else if context.now_s() - self.progress_at_s > JAMMED_AFTER_S {
            note_parked(context);
            Some(DriveEnd::Jammed)
        } else {
            None
        }
    }
}
