//! Decides what a vehicle is told: more of its grant, or to drop its order so that the grant can be given up.

use radioway_grid::Point;
use radioway_traffic::{Failure, Report};
use radioway_vda::Order;

use super::outbox::Outbox;
use super::pausing::Pausing;
use super::progress::OrderSource;
use super::route::{AT_WAYPOINT_M, Route};
use super::situation::Situation;
use super::unconfirmed::{Outcome, UnconfirmedAction, UnconfirmedOrder};
use crate::ids::Id;

#[derive(Debug, Default)]
pub(super) struct Steering {
    /// Whether the next report is to give the grant up.
    pub(super) gives_up_grant: bool,
    /// What has gone wrong with an order, until coordination has heard of it.
    pub(super) failure: Option<Failure>,
    /// What was in the vehicle's way, until it has moved on.
    pub(super) blocked_at: Option<Point>,
    on_grant: OnGrant,
    pausing: Pausing,
    /// When an order was last sent.
    order_sent_s: Option<f64>,
    /// After a rejection: its cause, and until when the vehicle is left alone.
    rest: Option<(String, f64)>,
    /// How many orders in a row it has rejected.
    rejections: i32,
}

/// What counts for one grant only.
#[derive(Debug, Default)]
struct OnGrant {
    grant_id: u64,
    order: Option<UnconfirmedOrder>,
    /// Whether the vehicle is to drop its order, and the action that tells it to once that is safe.
    is_leaving: bool,
    cancel: Option<UnconfirmedAction>,
    /// The order of ours that it works on, until it has made the drop.
    work: Option<String>,
    /// The waypoint after which it stands though it should move, and since when.
    standing: Option<(u64, f64)>,
}

/// The rest after a rejection doubles each time, so that a vehicle that takes none spoils few orders.
const FIRST_REST_S: f64 = 5.0;
const LONGEST_REST_S: f64 = 300.0;
/// A vehicle that stands for this long with its way released is blocked,
const BLOCKED_S: f64 = 15.0;
/// by something this far beyond its rim.
const OBSTACLE_DEPTH_M: f64 = 0.3;
/// A vehicle that has answered a cancel, and is not at rest after this long, gets another.
const CANCEL_AGAIN_S: f64 = 2.0;

impl Steering {
    /// Gives why the vehicle cannot work, if it cannot.
    pub(super) fn step(
        &mut self,
        situation: &Situation<'_>,
        outbox: &mut Outbox,
    ) -> Option<String> {
        if self.on_grant.grant_id != situation.grant.id {
            self.on_grant = OnGrant { grant_id: situation.grant.id, ..OnGrant::default() };
        }
        self.gives_up_grant = false;
        // Once it has been told to cancel, that may be why an action fails. The stop is then made anew.
        if self.failure.is_none() && self.on_grant.cancel.is_none() {
            self.failure.clone_from(&situation.progress.failure);
        }
        self.pausing.step(situation, outbox);
        if situation.trouble.is_some() {
            self.on_grant.order = None;
        }
        self.follow_order(situation);

        let trouble = self.trouble(situation);
        let is_held = trouble.is_some()
            || situation.instructions.is_paused
            || self.pausing.is_paused(situation.state);
        if situation.is_led_by_others() {
            self.on_grant = OnGrant::default();
            self.gives_up_grant = is_tracked_by_new_grant(situation);
        } else if situation.has_grant() && situation.pose.is_some() {
            let is_work_withdrawn = self.follow_work(situation) && !is_held;
            self.on_grant.is_leaving |=
                self.is_blocked(situation) | is_work_withdrawn | self.must_leave(situation);
            if self.on_grant.is_leaving {
                self.leave(situation, outbox);
            } else if !is_held {
                self.send_order(situation, outbox);
            }
        }
        trouble
    }

    /// Whether the vehicle has been told something, and has not shown that it has heard.
    pub(super) fn awaits_answer(&self) -> bool {
        self.on_grant.order.is_some()
            || self.on_grant.cancel.is_some()
            || self.pausing.awaits_answer()
    }

    pub(super) fn note_reported(&mut self, report: &Report) {
        self.failure.take_if(|failure| report.failure.as_ref() == Some(failure));
    }

    fn trouble(&mut self, situation: &Situation<'_>) -> Option<String> {
        self.rest.take_if(|(_, until_s)| situation.context.now_s >= *until_s);
        let is_paused_on_board =
            self.pausing.is_paused(situation.state) && !self.pausing.is_by_us(situation.state);
        (situation.trouble.clone())
            .or_else(|| self.rest.as_ref().map(|(cause, _)| cause.clone()))
            .or_else(|| is_paused_on_board.then(|| "it is paused on board".into()))
    }

    fn follow_order(&mut self, situation: &Situation<'_>) {
        match self.on_grant.order.as_ref().map(|order| order.outcome(situation.state)) {
            Some(Outcome::Taken) => {
                self.on_grant.order = None;
                self.rejections = 0;
            }
            Some(Outcome::Rejected(cause)) => self.note_rejection(cause, situation),
            Some(Outcome::Open) | None => {}
        }
    }

    fn note_rejection(&mut self, cause: String, situation: &Situation<'_>) {
        self.failure = situation.instructions.stops.first().map(|stop| {
            let mut failure = Failure::default();
            failure.order_id.clone_from(&stop.order_id);
            failure.reason.clone_from(&cause);
            failure.may_retry = true;
            failure
        });
        let rest_s = (FIRST_REST_S * 2_f64.powi(self.rejections)).min(LONGEST_REST_S);
        self.rest = Some((cause, situation.context.now_s + rest_s));
        self.rejections = self.rejections.saturating_add(1);
        self.on_grant.order = None;
        self.on_grant.is_leaving = true;
    }

    /// Says whether the order that the vehicle is on its way for has just been taken from it.
    fn follow_work(&mut self, situation: &Situation<'_>) -> bool {
        let stops = &situation.instructions.stops;
        let is_delivered = |id: &&String| {
            situation.progress.stops_made.iter().any(|stop| stop.is_last && stop.order_id == **id)
        };
        let work = stops.first().map(|stop| &stop.order_id).filter(|id| !is_delivered(id));
        if self.on_grant.work.as_ref() == work {
            return false;
        }
        let before = std::mem::replace(&mut self.on_grant.work, work.cloned());
        before.is_some_and(|id| stops.iter().all(|stop| stop.order_id != id))
            && !situation.state.node_states.is_empty()
    }

    fn is_blocked(&mut self, situation: &Situation<'_>) -> bool {
        let Situation { progress, inbox, .. } = situation;
        if progress.last > 0 && !self.on_grant.is_leaving {
            self.blocked_at = None;
        }
        let stands = situation.should_move() && !situation.state.driving;
        let standing = &mut self.on_grant.standing;
        standing.take_if(|(after, _)| !stands || *after != progress.last);
        // By the times of its states, so that a vehicle that has fallen silent is not taken to stand.
        if !stands
            || inbox.state_s
                < standing.get_or_insert((progress.last, situation.context.now_s)).1 + BLOCKED_S
        {
            return false;
        }
        let here = situation.pose.unwrap_or_default().position;
        let ahead = situation.base_ahead().map(|(_, point)| point).find(|&point| point != here);
        self.blocked_at = ahead
            .map(|point| here.moved(here.bearing(point), situation.radius_m + OBSTACLE_DEPTH_M));
        true
    }

    /// Whether the vehicle's order or its place no longer fit the grant.
    fn must_leave(&self, situation: &Situation<'_>) -> bool {
        let Situation { state, grant, progress, .. } = situation;
        if progress.has_void_action || situation.radius_m > situation.instructions.radius_m {
            return true;
        } else if !state.node_states.is_empty() {
            return progress.order_source != OrderSource::ThisGrant;
        } else if self.on_grant.order.is_some() || state.driving || progress.is_acting {
            return false;
        }
        // It has no order left, so the next one would begin at its last waypoint.
        let has_missed_a_stop = progress.reached < progress.last
            || (has_stop_at_last(situation) && progress.stops_made.is_empty());
        let has_had_that_order =
            Id::parse(&state.order_id) == Some(Id::new(grant.id, progress.last, ""));
        !is_at_last_waypoint(situation) || has_missed_a_stop || has_had_that_order
    }

    /// A vehicle acts on messages in their order. So once it has answered a cancel, no order that was sent
    /// before that can still take effect.
    fn leave(&mut self, situation: &Situation<'_>, outbox: &mut Outbox) {
        let Situation { state, grant, progress, .. } = situation;
        self.on_grant.order = None;
        let is_at_rest = state.node_states.is_empty() && !state.driving;
        let is_cancelled =
            self.on_grant.cancel.as_ref().is_some_and(|cancel| cancel.is_over(state));
        if is_at_rest && (is_cancelled || grant.waypoints.len() == 1) {
            self.gives_up_grant = true;
            return;
        }
        // The vehicle has failed to cancel, or a late order has come after that.
        let now_s = situation.context.now_s;
        self.on_grant
            .cancel
            .take_if(|cancel| is_cancelled && cancel.is_older_than(CANCEL_AGAIN_S, now_s));
        if situation.may_be_stopped() && !progress.is_acting {
            let cancel = self.on_grant.cancel.get_or_insert_with(|| {
                UnconfirmedAction::new(outbox.new_action(
                    "cancelOrder",
                    "cancel",
                    situation.context,
                ))
            });
            cancel.send_if_due(situation, outbox);
        }
    }

    fn send_order(&mut self, situation: &Situation<'_>, outbox: &mut Outbox) {
        let now_s = situation.context.now_s;
        let interval_s = situation.factsheet.map_or(0.0, |sheet| sheet.min_order_interval_s);
        if !situation.may_command
            || self.order_sent_s.is_some_and(|sent_s| now_s < sent_s + interval_s)
        {
            return;
        }
        if self.on_grant.order.is_none() {
            match next_order(situation) {
                Some(Ok(order)) => {
                    self.on_grant.order = Some(UnconfirmedOrder::new(order, situation.state))
                }
                Some(Err(cause)) => self.note_rejection(cause, situation),
                None => {}
            }
        }
        if self.on_grant.order.as_mut().is_some_and(|order| order.send_if_due(situation, outbox)) {
            self.order_sent_s = Some(now_s);
        }
    }
}

/// The message that releases the rest of the grant, if the vehicle can take one now.
fn next_order(situation: &Situation<'_>) -> Option<Result<Order, String>> {
    let Situation { state, grant, progress, .. } = situation;
    let route = Route::new(situation).filter(|_| progress.released < grant.last())?;
    if state.node_states.is_empty() {
        // A new order clears the vehicle's list of actions, so its stops must have been reported.
        let is_settled = progress.stops_made.is_empty()
            && progress.reached == progress.last
            && !has_stop_at_last(situation);
        return (is_settled && is_at_last_waypoint(situation)).then(|| route.new_order());
    }
    let has_horizon = state.node_states.iter().any(|node| !node.released);
    (has_horizon || !progress.has_drop).then(|| route.update())
}

fn has_stop_at_last(situation: &Situation<'_>) -> bool {
    situation
        .grant
        .waypoint(situation.progress.last)
        .is_some_and(|waypoint| waypoint.stop.is_some())
}

fn is_at_last_waypoint(situation: &Situation<'_>) -> bool {
    let both = situation.grant.waypoint(situation.progress.last).zip(situation.pose);
    both.is_some_and(|(waypoint, pose)| waypoint.position.distance(pose.position) <= AT_WAYPOINT_M)
}

/// A vehicle that others lead holds just the spot where it is, unless it may yet go on with its base.
fn is_tracked_by_new_grant(situation: &Situation<'_>) -> bool {
    let keeps_base =
        situation.has_base() && situation.progress.order_source == OrderSource::ThisGrant;
    let is_in_place = situation.grant.waypoints.len() == 1 && is_at_last_waypoint(situation);
    situation.pose.is_some() && !keeps_base && !is_in_place
}
