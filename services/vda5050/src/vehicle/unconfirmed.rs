//! Messages travel at QoS 0, so each is sent again until the vehicle's state shows that it has come.

use radioway_vda::{Action, Message, Order, State, VehicleError};

use super::outbox::Outbox;
use super::situation::Situation;
use crate::text::printable;

/// An order or an update that the vehicle has not taken yet.
#[derive(Debug)]
pub(super) struct UnconfirmedOrder {
    order: Order,
    /// The vehicle's order, update and errors when this was made.
    follows: (String, u64),
    earlier_errors: Vec<VehicleError>,
    tries: Tries,
}

/// An instant action, from when it is made until it has had its effect.
#[derive(Debug)]
pub(super) struct UnconfirmedAction {
    action: Action,
    tries: Tries,
}

pub(super) enum Outcome {
    Open,
    /// The vehicle has taken it, or else one from the bridge before this.
    Taken,
    Rejected(String),
}

#[derive(Debug, Default)]
struct Tries {
    /// When it was last sent, and how many states had come by then.
    sent: Option<(f64, u64)>,
    /// How often it has been sent, and a state has followed that did not show it.
    unheeded: u32,
}

const RESEND_S: f64 = 0.5;
/// A vehicle that is heard but ignores a message so many times will never take it.
const MAX_UNHEEDED: u32 = 16;
/// The errors with which 2.x and 3.0 reject an order.
const REJECTIONS: [&str; 15] = [
    "validationError",
    "orderError",
    "orderUpdateError",
    "noRouteError",
    "mapError",
    "VALIDATION_FAILURE",
    "UNSUPPORTED_PARAMETER",
    "INVALID_ORDER_ACTION",
    "OUTDATED_ORDER_UPDATE",
    "ORDER_UPDATE_FOLLOWING_CANCEL",
    "OTHER_ORDER_ACTIVE",
    "START_NODE_OUT_OF_RANGE",
    "NO_ROUTE_TO_TARGET",
    "MOBILE_ROBOT_NOT_AVAILABLE",
    "UNKNOWN_MAP_ID",
];

impl UnconfirmedOrder {
    pub(super) fn new(order: Order, state: &State) -> Self {
        Self {
            order,
            follows: (state.order_id.clone(), state.order_update_id),
            earlier_errors: state.errors.clone(),
            tries: Tries::default(),
        }
    }

    pub(super) fn outcome(&self, state: &State) -> Outcome {
        if (&state.order_id, state.order_update_id) != (&self.follows.0, self.follows.1) {
            return Outcome::Taken;
        }
        let is_ignored = self.tries.unheeded >= MAX_UNHEEDED;
        let mut errors =
            state.errors.iter().filter(|error| is_ignored || !self.earlier_errors.contains(error));
        match errors.find(|error| self.is_rejected_by(error)) {
            Some(error) => {
                Outcome::Rejected(format!("it rejected its order: {}", printable(error)))
            }
            None if is_ignored => {
                let errors: Vec<_> =
                    state.errors.iter().map(|error| format!("; it has {error}")).collect();
                Outcome::Rejected(format!(
                    "it does not take its order{}",
                    printable(errors.concat())
                ))
            }
            None => Outcome::Open,
        }
    }

    /// Says whether it has sent it.
    pub(super) fn send_if_due(&mut self, situation: &Situation<'_>, outbox: &mut Outbox) -> bool {
        let is_due = self.tries.count_if_due(situation);
        if is_due {
            outbox.send(Message::Order(self.order.clone()));
        }
        is_due
    }

    /// An error about an earlier update, which came late or twice, rejects nothing.
    fn is_rejected_by(&self, error: &VehicleError) -> bool {
        let Order { order_id, order_update_id, .. } = &self.order;
        let same_order = error.reference("orderId").map(|id| id == *order_id);
        let same_update =
            error.reference("orderUpdateId").map(|id| id == order_update_id.to_string());
        match (same_order, same_update) {
            (Some(false), _) | (_, Some(false)) => false,
            (Some(true), Some(true)) => true,
            (Some(true), None) if *order_update_id == 0 => true,
            _ => REJECTIONS.contains(&error.error_type.as_str()),
        }
    }
}

impl UnconfirmedAction {
    pub(super) fn new(action: Action) -> Self {
        Self { action, tries: Tries::default() }
    }

    /// Whether the vehicle has finished it, has failed at it, or ignores it.
    pub(super) fn is_over(&self, state: &State) -> bool {
        let listed = state.action(&self.action.action_id);
        listed.is_some_and(|listed| listed.action_status.has_ended())
            || self.tries.unheeded >= MAX_UNHEEDED
    }

    /// Whether it was last sent longer ago than this.
    pub(super) fn is_older_than(&self, age_s: f64, now_s: f64) -> bool {
        self.tries.sent.is_some_and(|(sent_s, _)| now_s > sent_s + age_s)
    }

    pub(super) fn send_if_due(&mut self, situation: &Situation<'_>, outbox: &mut Outbox) {
        let is_listed = situation.state.action(&self.action.action_id).is_some();
        if !is_listed && !self.is_over(situation.state) && self.tries.count_if_due(situation) {
            outbox.send_action(self.action.clone());
        }
    }
}

impl Tries {
    fn count_if_due(&mut self, situation: &Situation<'_>) -> bool {
        let (now_s, states) = (situation.context.now_s, situation.inbox.states);
        let is_due =
            situation.may_command && self.sent.is_none_or(|(sent_s, _)| now_s >= sent_s + RESEND_S);
        let is_heard =
            is_due && self.sent.replace((now_s, states)).is_some_and(|(_, then)| states > then);
        // Some vehicles read their messages only once they have driven their base.
        if is_heard && !situation.has_base() {
            self.unheeded += 1;
        }
        is_due
    }
}
