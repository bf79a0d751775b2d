//! Visits one goal after another: navigation's if it can be reached, and otherwise the vehicle's own.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::task::{Poll, ready};

use radioway_grid::{Cell, Point};
use radioway_mapping::{Choice, Goal};

use super::gap_attempts::{GapAttempts, is_small, is_unseen};
use crate::context::Context;
use crate::driving::{
    Drive, DriveEnd, GoTo, Idle, Reconnect, distance_to_coverage_m, is_behind_pinch, tolerance_m,
};
use crate::request::{Answer, Request};
use crate::task::Status;

#[derive(Debug, Default)]
pub(crate) struct Explore {
    setbacks: Setbacks,
    /// Whether it has heard that other vehicles explore too, and can hope for news of them.
    has_company: bool,
    /// How often it has been told to wait since its last goal.
    waits: u32,
    /// The target of its last visit.
    last_target: Option<Point>,
    gaps: GapAttempts,
    state: State,
}

#[derive(Debug, Default)]
enum State {
    #[default]
    Choosing,
    AwaitingWaypoint,
    Visiting(Visit),
    /// Nothing else is left for this vehicle, and it has asked what lies behind gaps that look too narrow.
    AwaitingWaypointBehindGap {
        are_others_busy: bool,
    },
    VisitingBehindGap(Visit),
    CheckingBlockage(Drive),
    /// Only the services can say what the fleet has still to see.
    Reconnecting(Reconnect),
    Resting(Idle),
}

/// A drive to a goal, for as long as that is worth the way.
#[derive(Debug)]
struct Visit {
    goal: Goal,
    go_to: GoTo,
    next_review_s: f64,
}

/// The targets that a vehicle has had trouble with.
#[derive(Debug, Default)]
struct Setbacks {
    /// How many visits have left each target unseen.
    failures: BTreeMap<Cell, u32>,
    /// The goals that were given up because something was in the way, which may yet move.
    postponed: Vec<Goal>,
}

/// How often a vehicle tries for one target before it gives that up.
const MAX_TRIES: u32 = 3;
/// A goal this near is never worth a detour for news.
const NEAR_GOAL_M: f64 = 5.0;
/// The longest way to coverage that news is worth, as a multiple of the straight line to the goal.
const NEWS_DETOUR: f64 = 2.0;
/// How often it checks that its goal is still worth the way.
const REVIEW_PERIOD_S: f64 = 1.0;
/// The wait before it asks again, when others have claimed all that is left.
const ALL_CLAIMED_WAIT_S: f64 = 1.0;
/// That wait grows with each such answer in a row, up to so many times.
const MAX_WAITS: u32 = 4;
/// The wait before it asks again, when nothing is left that it can reach.
const NOTHING_LEFT_WAIT_S: f64 = 3.0;

impl Explore {
    pub(super) fn poll(&mut self, context: &mut Context<'_>) -> Poll<Infallible> {
        self.has_company |= context.senses.online && !context.goals.claims.is_empty();
        loop {
            self.state = match &mut self.state {
                State::Choosing if context.senses.online => {
                    ask_for_waypoint(context, 0.0);
                    State::AwaitingWaypoint
                }
                State::Choosing => choose_on_board(context, self.has_company, self.last_target),
                State::AwaitingWaypoint => match ready!(context.poll_answer()) {
                    Answer::Waypoint(Choice::Go(goal)) => visit(context, goal),
                    Answer::Waypoint(choice) => {
                        let are_others_busy = choice != Choice::Complete;
                        if self.gaps.are_worth_asking_about(context) {
                            ask_for_waypoint(context, tolerance_m(context));
                            State::AwaitingWaypointBehindGap { are_others_busy }
                        } else {
                            self.rest(context, are_others_busy)
                        }
                    }
                    _ => choose_on_board(context, false, None),
                },
                State::Visiting(visit) => {
                    let end = ready!(visit.poll(context));
                    self.waits = 0;
                    self.last_target = Some(visit.goal.target);
                    self.setbacks.record(context, visit.goal, end);
                    State::Choosing
                }
                &mut State::AwaitingWaypointBehindGap { are_others_busy } => {
                    let answer = ready!(context.poll_answer());
                    context.goals.clearance_tolerance_m = 0.0;
                    self.gaps.note_claims(context);
                    match answer {
                        // Small corners may yet be seen in passing.
                        Answer::Waypoint(Choice::Go(goal))
                            if are_others_busy && is_small(&goal) =>
                        {
                            self.rest(context, true)
                        }
                        Answer::Waypoint(Choice::Go(goal)) => match self.gaps.accept(context, goal)
                        {
                            Some(goal) => State::VisitingBehindGap(Visit::new(context, goal)),
                            None if are_others_busy => self.rest(context, true),
                            None => State::Choosing,
                        },
                        _ => self.rest(context, are_others_busy),
                    }
                }
                State::VisitingBehindGap(visit) => {
                    let (end, goal) = (ready!(visit.poll(context)), visit.goal);
                    let has_failed = end != DriveEnd::Stopped && is_unseen(context, goal.target);
                    self.gaps.record(context, &goal, has_failed);
                    State::Choosing
                }
                State::CheckingBlockage(drive) => {
                    ready!(drive.poll(context));
                    State::Resting(Idle::new(context, NOTHING_LEFT_WAIT_S))
                }
                State::Reconnecting(reconnect) => {
                    let is_online = ready!(reconnect.poll(context));
                    self.has_company &= is_online;
                    if !is_online && !context.has_patience() {
                        context.memory.task.status = Status::Blocked;
                    }
                    State::Resting(Idle::new(context, context.config.step_s))
                }
                State::Resting(idle) => {
                    ready!(idle.poll(context));
                    State::Choosing
                }
            };
        }
    }

    /// Navigation has no goal for the vehicle.
    fn rest(&mut self, context: &mut Context<'_>, are_others_busy: bool) -> State {
        if !are_others_busy {
            return self.setbacks.try_again(context);
        }
        context.memory.task.status = Status::Working;
        self.waits = (self.waits + 1).min(MAX_WAITS);
        State::Resting(Idle::new(context, f64::from(self.waits) * ALL_CLAIMED_WAIT_S))
    }
}

fn ask_for_waypoint(context: &mut Context<'_>, clearance_tolerance_m: f64) {
    context.goals.clearance_tolerance_m = clearance_tolerance_m;
    context.ask(Request::Waypoint(context.position_on_map()));
}

/// With `wants_news`, the vehicle gets a link before it sets out for a far goal, unless coverage is
/// much further. Others may have been there since it last heard of them, and they do not know what it has
/// seen either. A goal by its last target needs no news, as when the end of a long passage recedes.
fn choose_on_board(
    context: &mut Context<'_>,
    wants_news: bool,
    last_target: Option<Point>,
) -> State {
    let coverage = (context.expected_coverage)();
    let position = context.position_on_map();
    let Some(goal) = context.goals.choose(context.local_map, &coverage, position) else {
        return State::Reconnecting(Reconnect::default());
    };
    let goal_m = goal.waypoint.distance(position);
    let is_close = |coverage_m: f64| coverage_m < NEWS_DETOUR * goal_m;
    let is_far = goal_m > NEAR_GOAL_M
        && last_target.is_none_or(|last| last.distance(goal.target) > NEAR_GOAL_M);
    if wants_news && is_far && distance_to_coverage_m(context).is_some_and(is_close) {
        // It would be sent back for whatever it leaves here.
        return match context.goals.choose_near(context.local_map, &coverage, position, NEAR_GOAL_M)
        {
            Some(near) => visit(context, near),
            None => State::Reconnecting(Reconnect::default()),
        };
    }
    visit(context, goal)
}

fn visit(context: &mut Context<'_>, goal: Goal) -> State {
    State::Visiting(Visit::new(context, goal))
}

impl Visit {
    fn new(context: &mut Context<'_>, goal: Goal) -> Self {
        context.memory.task.status = Status::Working;
        Self {
            goal,
            go_to: GoTo::new(context.frame().cell_of(goal.waypoint)),
            next_review_s: context.now_s() + REVIEW_PERIOD_S,
        }
    }

    fn poll(&mut self, context: &mut Context<'_>) -> Poll<DriveEnd> {
        self.go_to.poll(context, |context| {
            if context.now_s() < self.next_review_s {
                return false;
            }
            self.next_review_s = context.now_s() + REVIEW_PERIOD_S;
            !context.goals.is_worth_reaching(context.local_map, &self.goal)
        })
    }
}

impl Setbacks {
    /// Counts a visit that has left its target unseen, and gives the target up after a few.
    fn record(&mut self, context: &mut Context<'_>, goal: Goal, end: DriveEnd) {
        if !is_unseen(context, goal.target) {
            context.renew_patience();
            return;
        }
        let failures = self.failures.entry(context.frame().cell_of(goal.target)).or_default();
        *failures += 1;
        if *failures >= MAX_TRIES {
            context.goals.give_up(&goal);
            if end != DriveEnd::Arrived
                && !is_behind_pinch(context, context.frame().cell_of(goal.waypoint))
            {
                self.postponed.push(goal);
            }
        }
    }

    /// Nothing can be reached just now. For a while, the vehicle keeps trying what could be before.
    fn try_again(&mut self, context: &mut Context<'_>) -> State {
        self.postponed.retain(|goal| is_unseen(context, goal.target));
        let coverage = (context.expected_coverage)();
        let position = context.position_on_map();
        let shut_off = context.goals.blocked_goal(context.local_map, &coverage, position);
        if shut_off.is_none() && self.postponed.is_empty() {
            context.memory.task.status = Status::Done;
        } else if !context.has_patience() {
            context.memory.task.status = Status::Blocked;
        } else {
            context.memory.task.status = Status::Working;
            self.postponed.drain(..).for_each(|goal| context.goals.reconsider(&goal));
            if let Some(waypoint) = shut_off.map(|goal| context.frame().cell_of(goal.waypoint))
                && let Some(drive) = Drive::to_blockage(context, waypoint)
            {
                return State::CheckingBlockage(drive);
            }
        }
        State::Resting(Idle::new(context, NOTHING_LEFT_WAIT_S))
    }
}
