//! Decides which goals to send to the controller, and which to cancel. It has no clock and no socket.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use radioway_grid::Point;

use super::course::Course;

pub(super) type GoalId = [u8; 16];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum GoalState {
    Running,
    Cancelling,
    Succeeded,
    Cancelled,
    Aborted,
}

/// What is heard of the action server.
#[derive(Debug)]
pub(super) enum Event {
    ServerChanged {
        is_present: bool,
    },
    /// It has accepted this goal, or given feedback on it.
    Alive(GoalId),
    Rejected(GoalId),
    /// Every goal that it remembers, whoever sent it.
    States(Vec<(GoalId, GoalState)>),
    /// It was asked to cancel this goal, and has no such goal running.
    NotRunning(GoalId),
    /// Why it aborted this goal.
    Reason(GoalId, String),
}

#[derive(Debug, PartialEq)]
pub(super) enum Command {
    /// Send the course that was given, as this goal.
    Send(GoalId),
    Cancel(GoalId),
    AskForResult(GoalId),
}

/// Why the controller cannot be given a course just now.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Hindrance {
    NoServer,
    /// The robot may still be driving a goal that it should have dropped.
    CancelUnconfirmed,
    Paused,
    /// Another client, such as Nav2's navigator, has given the controller a goal.
    OtherClient,
    /// The last goal failed for this reason, and the next is held back for a while.
    Failed(String),
}

#[derive(Debug)]
pub(super) struct Goals {
    /// The first half of this run's goal ids. The second half counts them.
    run: [u8; 8],
    sent: u64,
    has_server: bool,
    /// The goal that the robot should be driving.
    current: Option<Goal>,
    /// Our goals that are not known to have ended, each with whether we have asked to cancel it.
    open: BTreeMap<GoalId, bool>,
    /// When the open goals were first and last asked to end.
    cancelling: Option<(Instant, Instant)>,
    /// The end of a goal that has just succeeded.
    arrival: Option<Point>,
    failure: Option<Failure>,
    is_paused: bool,
    is_other_client_driving: bool,
    other_client_seen: Option<Instant>,
    commands: Vec<Command>,
}

#[derive(Debug)]
struct Goal {
    id: GoalId,
    end: Point,
    sent: Instant,
    /// When the server last showed that it is at work on this goal, or on the one that it replaced.
    heard: Instant,
}

#[derive(Debug)]
struct Failure {
    goal: Option<GoalId>,
    reason: String,
    at: Instant,
    wait: Duration,
}

/// A longer path replaces the current one no more often than this. The server remembers each goal for a
/// while, and lists them all at each change.
const EXTENSION_PERIOD: Duration = Duration::from_millis(750);
/// This near to the end of its path a controller slows down, so an extension of some length cannot wait.
const BRAKING_M: f64 = 0.6;
const URGENT_EXTENSION_M: f64 = 0.25;
/// A goal whose end is further than this from the new course leads astray, and is replaced at once.
const MAX_STRAY_M: f64 = 0.1;
/// Ends that are nearer than this are the same.
const SAME_END_M: f64 = 0.01;
/// Nav2 gives feedback at each cycle of its controller, 20 times a second by default.
const MAX_SILENCE: Duration = Duration::from_secs(3);
/// A cancellation may overtake its goal, so it is repeated.
const CANCEL_PERIOD: Duration = Duration::from_millis(500);
/// This is less than the 4 s after which a pilot that is held up gives its grant back.
const MAX_CANCEL_TIME: Duration = Duration::from_secs(1);
/// The wait after a failure doubles from the first of these to the second.
const FIRST_WAIT: Duration = Duration::from_secs(1);
const LONGEST_WAIT: Duration = Duration::from_secs(30);
/// Nav2's navigator leaves the controller idle while it plans or recovers, and is not done yet.
const OTHER_CLIENT_PAUSE: Duration = Duration::from_secs(10);

impl Goals {
    /// `run` must be random.
    pub(super) fn new(run: [u8; 8]) -> Self {
        Self {
            run,
            sent: 0,
            has_server: false,
            current: None,
            open: BTreeMap::new(),
            cancelling: None,
            arrival: None,
            failure: None,
            is_paused: false,
            is_other_client_driving: false,
            other_client_seen: None,
            commands: Vec::new(),
        }
    }

    pub(super) fn handle(&mut self, event: Event, now: Instant) {
        match event {
            Event::ServerChanged { is_present } => {
                self.has_server = is_present;
                self.current = None;
                self.open.clear();
                self.is_other_client_driving = false;
            }
            Event::Alive(id) if id.starts_with(&self.run) => {
                if let Some(current) = &mut self.current {
                    current.heard = now;
                }
            }
            Event::Alive(_) => {}
            Event::Rejected(id) => {
                self.open.remove(&id);
                if self.current.as_ref().is_some_and(|current| current.id == id) {
                    self.fail("the controller rejected the goal. Is it active?".into(), now);
                }
            }
            Event::States(states) => self.note_states(&states, now),
            Event::NotRunning(id) => {
                self.open.remove(&id);
            }
            Event::Reason(id, reason) => {
                if let Some(failure) = self.failure.as_mut().filter(|it| it.goal == Some(id)) {
                    failure.reason = format!("{}: {reason}", failure.reason);
                }
            }
        }
    }

    /// Has the robot drive `course`, unless there is a hindrance. With none, it has the robot stop.
    pub(super) fn pursue(&mut self, course: Option<&Course>, now: Instant) -> Vec<Command> {
        if self.is_other_client_driving {
            self.other_client_seen = Some(now);
        }
        if self.current.as_ref().is_some_and(|current| now - current.heard > MAX_SILENCE) {
            self.fail("the controller has fallen silent".into(), now);
        }
        match course.filter(|_| self.hindrance(now).is_none()) {
            Some(course) if self.needs_new_goal(course, now) => self.send(course, now),
            Some(_) => {}
            None => self.current = None,
        }
        self.cancel_if_unwanted(now);
        std::mem::take(&mut self.commands)
    }

    pub(super) fn hindrance(&self, now: Instant) -> Option<Hindrance> {
        let failure = self.failure.as_ref().filter(|failure| now - failure.at < failure.wait);
        if !self.has_server {
            Some(Hindrance::NoServer)
        } else if self.cancelling.is_some_and(|(first, _)| now - first > MAX_CANCEL_TIME) {
            Some(Hindrance::CancelUnconfirmed)
        } else if self.is_paused {
            Some(Hindrance::Paused)
        } else if self.other_client_seen.is_some_and(|at| now - at < OTHER_CLIENT_PAUSE) {
            Some(Hindrance::OtherClient)
        } else {
            failure.map(|failure| Hindrance::Failed(failure.reason.clone()))
        }
    }

    /// Why the last goal failed, until the robot has got somewhere again.
    pub(super) fn last_failure(&self) -> Option<&str> {
        self.failure.as_ref().map(|failure| failure.reason.as_str())
    }

    /// Where a goal has ended with success since the last call.
    pub(super) fn take_arrival(&mut self) -> Option<Point> {
        self.arrival.take()
    }

    /// Notes that the robot has driven some way, so that the next failure is the first again.
    pub(super) fn note_progress(&mut self) {
        self.failure = None;
    }

    /// Drops the current goal, and holds the next one back.
    pub(super) fn fail(&mut self, reason: String, now: Instant) {
        let wait = self.failure.as_ref().map_or(FIRST_WAIT, |last| LONGEST_WAIT.min(2 * last.wait));
        let goal = self.current.take().map(|current| current.id);
        self.failure = Some(Failure { goal, reason, at: now, wait });
    }

    pub(super) fn set_paused(&mut self, is_paused: bool) {
        self.is_paused = is_paused;
    }

    /// Whether none of our goals can be moving the robot.
    pub(super) fn have_all_ended(&self) -> bool {
        self.open.is_empty()
    }

    fn note_states(&mut self, states: &[(GoalId, GoalState)], now: Instant) {
        self.is_other_client_driving = false;
        let mut state_of_current = None;
        for &(id, state) in states {
            let is_live = matches!(state, GoalState::Running | GoalState::Cancelling);
            if !id.starts_with(&self.run) {
                self.is_other_client_driving |= is_live;
                continue;
            }
            let is_cancelled = matches!(state, GoalState::Cancelling | GoalState::Cancelled);
            // Somebody wants the robot to stand, even if we have just replaced the goal that they saw.
            self.is_paused |= is_cancelled && self.open.get(&id) == Some(&false);
            if is_live {
                *self.open.entry(id).or_default() |= is_cancelled;
            } else {
                self.open.remove(&id);
            }
            if self.current.as_ref().is_some_and(|current| current.id == id) {
                state_of_current = Some((id, state));
            }
        }
        if self.is_other_client_driving {
            self.other_client_seen = Some(now);
        }
        match state_of_current {
            None | Some((_, GoalState::Running)) => {}
            Some((_, GoalState::Succeeded)) => {
                self.arrival = self.current.take().map(|current| current.end);
            }
            Some((_, GoalState::Cancelling | GoalState::Cancelled)) => self.current = None,
            Some((_, GoalState::Aborted)) if self.is_other_client_driving => self.current = None,
            Some((id, GoalState::Aborted)) => {
                self.fail("the controller aborted the goal".into(), now);
                self.commands.push(Command::AskForResult(id));
            }
        }
    }

    fn needs_new_goal(&self, course: &Course, now: Instant) -> bool {
        let Some(current) = &self.current else {
            // When Nav2 ends a cancelled goal, it ends one that waits behind it too.
            return self.open.is_empty();
        };
        let leads_astray = course.nearest(current.end).distance(current.end) > MAX_STRAY_M;
        let extension_m = course.end().distance(current.end);
        let is_due = extension_m > SAME_END_M && now - current.sent >= EXTENSION_PERIOD;
        let is_braking = course.start().distance(current.end) < BRAKING_M;
        leads_astray || is_due || (is_braking && extension_m >= URGENT_EXTENSION_M)
    }

    /// The server drops the earlier goal by itself, without stopping the robot.
    fn send(&mut self, course: &Course, now: Instant) {
        self.sent += 1;
        let mut id = GoalId::default();
        id[..8].copy_from_slice(&self.run);
        id[8..].copy_from_slice(&self.sent.to_be_bytes());
        let heard = self.current.as_ref().map_or(now, |replaced| replaced.heard);
        self.current = Some(Goal { id, end: course.end(), sent: now, heard });
        self.open.insert(id, false);
        self.commands.push(Command::Send(id));
    }

    fn cancel_if_unwanted(&mut self, now: Instant) {
        if self.current.is_some() || self.open.is_empty() {
            self.cancelling = None;
        } else if self.cancelling.is_none_or(|(_, last)| now - last >= CANCEL_PERIOD) {
            self.cancelling = Some((self.cancelling.map_or(now, |(first, _)| first), now));
            for (&id, is_asked) in &mut self.open {
                *is_asked = true;
                self.commands.push(Command::Cancel(id));
            }
        }
    }
}

#[cfg(test)]
mod tests;
