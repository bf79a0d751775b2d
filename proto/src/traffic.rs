//! Orders, grants and reports.

use radioway_grid::InvalidValue;
use radioway_traffic::{
    Control, Failure, Grant, Instructions, Order, OrderState, Report, Sender, Stop, Waypoint,
};

use crate::{checked_id, each, enum_field, optional, required, v1};

const STATES: [(OrderState, v1::OrderState); 6] = [
    (OrderState::Queued, v1::OrderState::Queued),
    (OrderState::Assigned, v1::OrderState::Assigned),
    (OrderState::Carrying, v1::OrderState::Carrying),
    (OrderState::Done, v1::OrderState::Done),
    (OrderState::Failed, v1::OrderState::Failed),
    (OrderState::Cancelled, v1::OrderState::Cancelled),
];

impl From<&Order> for v1::Order {
    fn from(order: &Order) -> Self {
        let state = STATES.iter().find(|(state, _)| *state == order.state);
        Self {
            id: order.id.clone(),
            from: Some(order.from.into()),
            to: Some(order.to.into()),
            priority: order.priority,
            from_dwell_s: order.from_dwell_s,
            to_dwell_s: order.to_dwell_s,
            state: state.map_or(0, |&(_, state)| state.into()),
            vehicle_id: order.vehicle_id.clone(),
            reason: order.reason.clone(),
            added_ms: order.added_ms,
            changed_ms: order.changed_ms,
            revision: order.revision,
        }
    }
}

impl TryFrom<v1::Order> for Order {
    type Error = InvalidValue;

    fn try_from(message: v1::Order) -> Result<Self, InvalidValue> {
        let state = enum_field::<v1::OrderState>("state", message.state)?;
        let state = STATES.iter().find(|(_, other)| *other == state);
        let mut order =
            Self::new(message.id, required("from", message.from)?, required("to", message.to)?);
        order.priority = message.priority;
        order.from_dwell_s = message.from_dwell_s;
        order.to_dwell_s = message.to_dwell_s;
        order.state = state.ok_or_else(|| InvalidValue::new("state", "is required"))?.0;
        order.vehicle_id = message.vehicle_id;
        order.reason = message.reason;
        order.added_ms = message.added_ms;
        order.changed_ms = message.changed_ms;
        order.revision = message.revision;
        order.checked()
    }
}

impl From<&Order> for v1::NewOrder {
    fn from(order: &Order) -> Self {
        let end = |position: radioway_grid::Point, dwell_s| {
            Some(v1::OrderEnd {
                place: Some(v1::order_end::Place::Position(position.into())),
                dwell_s,
            })
        };
        Self {
            id: order.id.clone(),
            from: end(order.from, order.from_dwell_s),
            to: end(order.to, order.to_dwell_s),
            priority: order.priority,
        }
    }
}

impl From<&Stop> for v1::Stop {
    fn from(stop: &Stop) -> Self {
        Self {
            order_id: stop.order_id.clone(),
            last: stop.is_last,
            position: Some(stop.position.into()),
            dwell_s: stop.dwell_s,
        }
    }
}

impl TryFrom<v1::Stop> for Stop {
    type Error = InvalidValue;

    fn try_from(message: v1::Stop) -> Result<Self, InvalidValue> {
        let mut stop = Self::default();
        stop.order_id = checked_id("order_id", message.order_id)?;
        stop.is_last = message.last;
        stop.position = required("position", message.position)?;
        stop.dwell_s = InvalidValue::check("dwell_s", message.dwell_s, 0.0..=f64::MAX)?;
        Ok(stop)
    }
}

impl From<&Waypoint> for v1::GrantWaypoint {
    fn from(waypoint: &Waypoint) -> Self {
        Self {
            position: Some(waypoint.position.into()),
            speed_limit_mps: waypoint.speed_limit_mps,
            stop: waypoint.stop.as_ref().map(Into::into),
        }
    }
}

impl TryFrom<v1::GrantWaypoint> for Waypoint {
    type Error = InvalidValue;

    fn try_from(message: v1::GrantWaypoint) -> Result<Self, InvalidValue> {
        let check =
            |limit| InvalidValue::check("speed_limit_mps", limit, f64::MIN_POSITIVE..=f64::MAX);
        let mut waypoint = Self::at(required("position", message.position)?);
        waypoint.speed_limit_mps = message.speed_limit_mps.map(check).transpose()?;
        waypoint.stop = optional("stop", message.stop)?;
        Ok(waypoint)
    }
}

impl From<&Grant> for v1::Grant {
    fn from(grant: &Grant) -> Self {
        Self {
            id: grant.id,
            first: grant.first,
            waypoints: grant.waypoints.iter().map(Into::into).collect(),
        }
    }
}

impl TryFrom<v1::Grant> for Grant {
    type Error = InvalidValue;

    fn try_from(message: v1::Grant) -> Result<Self, InvalidValue> {
        InvalidValue::check("waypoints.length", message.waypoints.len(), 1..=usize::MAX)?;
        let mut grant = Self::default();
        grant.id = InvalidValue::check("id", message.id, 1..=u64::MAX)?;
        grant.first = InvalidValue::check("first", message.first, 0..=u64::MAX / 2)?;
        grant.waypoints = each("waypoints", message.waypoints, usize::MAX)?;
        Ok(grant)
    }
}

impl From<&Failure> for v1::OrderFailure {
    fn from(failure: &Failure) -> Self {
        Self {
            order_id: failure.order_id.clone(),
            reason: failure.reason.clone(),
            may_retry: failure.may_retry,
        }
    }
}

impl From<v1::OrderFailure> for Failure {
    fn from(message: v1::OrderFailure) -> Self {
        let mut failure = Self::default();
        failure.order_id = message.order_id;
        failure.reason = message.reason;
        failure.may_retry = message.may_retry;
        failure
    }
}

impl From<&Report> for v1::ProgressReport {
    fn from(report: &Report) -> Self {
        let control = match report.control {
            Some(Control::Grants) => v1::Control::Grants,
            Some(_) => v1::Control::OwnWay,
            None => v1::Control::Unspecified,
        };
        let sender = match report.sender {
            Sender::NewBridge => v1::Sender::NewBridge,
            Sender::Bridge => v1::Sender::Bridge,
            _ => v1::Sender::Unspecified,
        };
        Self {
            boot_id: report.boot_id,
            sequence: report.sequence,
            control: control.into(),
            position: Some(report.position.into()),
            radius_m: report.radius_m,
            speed_mps: report.speed_mps,
            offline_speed_mps: Some(report.offline_speed_mps)
                .filter(|&offline| offline < report.speed_mps),
            max_offline_s: report.max_offline_s,
            grant_id: report.grant_id,
            reached: report.reached,
            stops_made: report.stops_made.iter().map(Into::into).collect(),
            blocked_at: report.blocked_at.map(Into::into),
            sender: sender.into(),
            trouble: report.trouble.clone(),
            failure: report.failure.as_ref().map(Into::into),
        }
    }
}

impl TryFrom<v1::ProgressReport> for Report {
    type Error = InvalidValue;

    fn try_from(message: v1::ProgressReport) -> Result<Self, InvalidValue> {
        let mut report = Self::default();
        report.boot_id = message.boot_id;
        report.sequence = message.sequence;
        report.control = match enum_field("control", message.control)? {
            v1::Control::Grants => Some(Control::Grants),
            v1::Control::OwnWay => Some(Control::OwnWay),
            v1::Control::Unspecified => None,
        };
        report.position = required("position", message.position)?;
        report.radius_m = message.radius_m;
        report.speed_mps = message.speed_mps;
        report.offline_speed_mps = message.offline_speed_mps.unwrap_or(message.speed_mps);
        report.max_offline_s = message.max_offline_s;
        report.grant_id = message.grant_id;
        report.reached = message.reached;
        report.stops_made = each("stops_made", message.stops_made, usize::MAX)?;
        report.blocked_at = optional("blocked_at", message.blocked_at)?;
        report.sender = match enum_field("sender", message.sender)? {
            v1::Sender::Unspecified => Sender::Vehicle,
            v1::Sender::NewBridge => Sender::NewBridge,
            v1::Sender::Bridge => Sender::Bridge,
        };
        report.trouble = message.trouble;
        report.failure = message.failure.map(Into::into);
        report.checked()
    }
}

impl From<&Instructions> for v1::ReportProgressResponse {
    fn from(instructions: &Instructions) -> Self {
        Self {
            grant: instructions.grant.as_ref().map(Into::into),
            stops: instructions.stops.iter().map(Into::into).collect(),
            horizon: instructions.horizon.iter().map(|&point| point.into()).collect(),
            paused: instructions.is_paused,
            radius_m: instructions.radius_m,
        }
    }
}

impl TryFrom<v1::ReportProgressResponse> for Instructions {
    type Error = InvalidValue;

    fn try_from(message: v1::ReportProgressResponse) -> Result<Self, InvalidValue> {
        let mut instructions = Self::default();
        instructions.grant = optional("grant", message.grant)?;
        instructions.stops = each("stops", message.stops, usize::MAX)?;
        instructions.horizon = each("horizon", message.horizon, usize::MAX)?;
        instructions.is_paused = message.paused;
        instructions.radius_m = InvalidValue::check("radius_m", message.radius_m, 0.0..=10.0)?;
        Ok(instructions)
    }
}
