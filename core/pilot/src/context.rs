use std::ops::Range;
use std::task::Poll;

use radioway_grid::{Cell, Frame, Point};
use radioway_radio::Coverage;
use rand::RngExt;

use crate::config::PilotConfig;
use crate::goals::GoalChooser;
use crate::local_map::LocalMap;
use crate::memory::Memory;
use crate::output::Output;
use crate::request::{Answer, Request};
use crate::senses::Senses;
use crate::track::Progress;

/// All that goes into one step, and what has come out of it so far.
///
/// Tasks and ways of driving are small state machines that nest. Each has a `poll` that takes the
/// context. `Pending` ends the step, with whatever motion or request is in `output`. `Ready` hands
/// the rest of the step back to the caller.
pub(crate) struct Context<'a> {
    pub(crate) config: &'a PilotConfig,
    pub(crate) senses: &'a Senses,
    pub(crate) progress: Progress,
    /// The answer to the task's last request, if that has come in since the last step.
    pub(crate) answer: Option<Answer>,
    pub(crate) local_map: &'a LocalMap,
    pub(crate) goals: &'a mut GoalChooser,
    pub(crate) expected_coverage: &'a mut dyn FnMut() -> Coverage,
    pub(crate) memory: &'a mut Memory,
    pub(crate) output: Output,
}

/// How long a vehicle keeps trying a way that is blocked.
pub(crate) const PATIENCE_S: f64 = 180.0;
/// How far beyond one step's motion the path must be drivable.
const LOOK_AHEAD_M: f64 = 2.0;

impl<'a> Context<'a> {
    pub(crate) fn now_s(&self) -> f64 {
        self.senses.time_s
    }

    /// Whether `time_s` is set, and still to come.
    pub(crate) fn is_before(&self, time_s: Option<f64>) -> bool {
        time_s.is_some_and(|time_s| self.now_s() < time_s)
    }

    pub(crate) fn frame(&self) -> &'a Frame {
        self.local_map.map().frame()
    }

    /// Where the vehicle is or, if that is just beyond the map's edge, its anchor.
    pub(crate) fn position_on_map(&self) -> Point {
        let position = self.senses.position;
        let is_inside = self.frame().contains(self.frame().cell_of(position));
        if is_inside { position } else { self.frame().centre(self.anchor()) }
    }

    pub(crate) fn anchor(&self) -> Cell {
        self.memory.track.anchor
    }

    /// A passing obstacle counts only nearby. One further off is mostly another vehicle, and will
    /// have moved before this one is there.
    #[inline]
    pub(crate) fn is_drivable(&self, cell: Cell) -> bool {
        let is_far = || self.frame().centre(cell).distance(self.senses.position) > self.reach_m();
        let is_at =
            |pinch: &Point| pinch.distance(self.frame().centre(cell)) <= self.config.radius_m / 2.0;
        self.local_map.lasting_drivable().get(cell) == Some(true)
            && (self.local_map.drivable()[cell] || is_far())
            && !self.memory.pinches.iter().any(is_at)
    }

    /// The speed that the vehicle's link and the speed mask allow it in `cell`.
    pub(crate) fn allowed_mps(&self, cell: Cell) -> f64 {
        let rate_mbps = self.senses.online.then(|| self.senses.rate_mbps.unwrap_or(f64::INFINITY));
        self.config.speeds().allowed_mps(rate_mbps, self.local_map.speed_mask_percent(cell))
    }

    /// How far ahead a path must be drivable.
    pub(crate) fn reach_m(&self) -> f64 {
        LOOK_AHEAD_M + self.config.speed_mps * self.config.step_s
    }

    pub(crate) fn random(&mut self, range: Range<f64>) -> f64 {
        self.memory.rng.random_range(range)
    }

    pub(crate) fn ask(&mut self, request: Request) {
        self.output.request = Some(request);
    }

    pub(crate) fn poll_answer(&mut self) -> Poll<Answer> {
        self.answer.take().map_or(Poll::Pending, Poll::Ready)
    }

    /// Notes that the vehicle is blocked, and says whether it should still keep trying.
    pub(crate) fn has_patience(&mut self) -> bool {
        // With no other way left, the gaps get another chance: it may have come in by one of them.
        self.memory.too_narrow.clear();
        let now_s = self.now_s();
        now_s - *self.memory.task.blocked_since_s.get_or_insert(now_s) < PATIENCE_S
    }

    /// Notes that the vehicle has got somewhere, so that its patience starts afresh.
    pub(crate) fn renew_patience(&mut self) {
        self.memory.task.blocked_since_s = None;
    }
}
