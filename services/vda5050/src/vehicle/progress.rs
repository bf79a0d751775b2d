//! Reads from a vehicle's state how far it has got on its grant.

use radioway_traffic::{Failure, Grant, Report, Stop};
use radioway_vda::{ActionState, ActionStatus, State};

use crate::ids::{DROP, END, Id, PICK};
use crate::text::printable;

#[derive(Debug, Default)]
pub(super) struct Progress {
    pub(super) order_source: OrderSource,
    /// The number of the last waypoint that the vehicle has come to.
    pub(super) last: u64,
    /// The same, but never beyond a stop that is still open, since that would take it off the grant.
    pub(super) reached: u64,
    /// The number of the last waypoint that has been released to it.
    pub(super) released: u64,
    /// The stops of the grant that it has made. They leave the grant once they are reported.
    pub(super) stops_made: Vec<Stop>,
    /// The first that it has come to, and could not make.
    pub(super) failure: Option<Failure>,
    /// Whether it is at work on one.
    pub(super) is_acting: bool,
    /// Whether an action has failed, or is still to come for an order that has been withdrawn.
    pub(super) has_void_action: bool,
    /// Whether it has been given a way that is not on the grant.
    pub(super) is_beyond_grant: bool,
    /// Whether its order has a drop.
    pub(super) has_drop: bool,
}

/// Where a vehicle's last order has come from.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum OrderSource {
    ThisGrant,
    OldGrant,
    /// Another master control, or it has had none.
    #[default]
    Elsewhere,
}

impl Progress {
    pub(super) fn of(state: &State, grant: &Grant) -> Self {
        let order_source = match Id::parse(&state.order_id) {
            Some(id) if id.grant_id == grant.id => OrderSource::ThisGrant,
            Some(_) => OrderSource::OldGrant,
            None => OrderSource::Elsewhere,
        };
        let on_grant = |id: Option<Id<'_>>| id.map(|id| id.number.clamp(grant.first, grant.last()));
        let last_node = Id::on_grant(&state.last_node_id, grant.id);
        let last = on_grant(last_node).unwrap_or(grant.first);
        let end_of_base =
            state.end_of_base().and_then(|node| Id::on_grant(&node.node_id, grant.id));
        let released = on_grant(end_of_base).unwrap_or(last).max(last);
        let mut progress = Self { order_source, last, reached: last, released, ..Self::default() };
        progress.is_beyond_grant = order_source == OrderSource::OldGrant
            && state.end_of_base().is_some()
            || end_of_base.or(last_node).is_some_and(|id| id.number > grant.last());

        let actions = || {
            let all = state.action_states.iter();
            all.filter_map(|action| Some((Id::on_grant(&action.action_id, grant.id)?, action)))
        };
        for (id, action) in actions().filter(|(id, _)| [PICK, DROP].contains(&id.suffix)) {
            let is_wanted =
                grant.waypoint(id.number).is_some_and(|waypoint| waypoint.stop.is_some());
            progress.has_drop |= id.suffix == DROP;
            progress.is_acting |= is_wanted && action.action_status == ActionStatus::Running;
            progress.has_void_action |= action.action_status == ActionStatus::Failed
                || (!is_wanted && !action.action_status.has_ended());
        }

        let stops = (grant.first..=released).zip(&grant.waypoints);
        for (number, stop) in
            stops.filter_map(|(number, waypoint)| Some((number, waypoint.stop.as_ref()?)))
        {
            let id = Id::new(grant.id, number, action_type(stop));
            let action = actions().find(|(other, _)| *other == id).map(|(_, action)| action);
            let has_left =
                number < last || (number == last && last_node.is_some_and(|id| id.suffix == END));
            // Some vehicles list only the actions that have not finished.
            let is_made = action
                .map_or(has_left && order_source == OrderSource::ThisGrant, |action| {
                    action.action_status == ActionStatus::Finished
                });
            if is_made && progress.stops_made.len() < Report::MAX_STOPS_MADE {
                progress.stops_made.push(stop.clone());
                continue;
            }
            progress.reached = progress.reached.min(number);
            let failed = action
                .filter(|action| action.action_status == ActionStatus::Failed && number <= last);
            if let Some(action) = failed.filter(|_| progress.failure.is_none()) {
                progress.failure = Some(failure_of(stop, action, state));
            }
        }
        progress
    }
}

pub(super) fn action_type(stop: &Stop) -> &'static str {
    if stop.is_last { DROP } else { PICK }
}

fn failure_of(stop: &Stop, action: &ActionState, state: &State) -> Failure {
    let errors = state
        .errors
        .iter()
        .filter(|error| error.reference("actionId").as_ref() == Some(&action.action_id));
    let causes: Vec<_> =
        action.result_description.iter().cloned().chain(errors.map(ToString::to_string)).collect();
    let cause =
        if causes.is_empty() { "it gave no reason".into() } else { printable(causes.join("; ")) };
    let mut failure = Failure::default();
    failure.order_id.clone_from(&stop.order_id);
    failure.reason = format!("its {} failed: {cause}", action_type(stop));
    failure
}
