//! Orders and grants, in entries and in snapshots.

use prost::{Message, Oneof};
use radioway_grid::InvalidValue;
use radioway_proto::{each, optional, required, v1};
use radioway_traffic::{Carrier, Decision, Lead, Order, TrafficState};

use super::{checked_count, checked_time};
use crate::traffic::{Stations, TrafficCommand, station_messages};

/// A [`TrafficCommand`].
#[derive(Message)]
pub(super) struct Change {
    #[prost(oneof = "Action", tags = "1, 2, 3, 4, 5, 6, 7")]
    action: Option<Action>,
}

#[derive(Oneof)]
enum Action {
    #[prost(message, tag = "1")]
    AddOrders(v1::AddOrdersResponse),
    #[prost(message, tag = "2")]
    Cancel(v1::CancelOrderRequest),
    #[prost(message, tag = "3")]
    SetStations(v1::SetStationsRequest),
    #[prost(message, tag = "4")]
    Report(Box<v1::ReportProgressRequest>),
    #[prost(message, tag = "5")]
    Release(v1::ReleaseVehicleRequest),
    #[prost(message, tag = "6")]
    Decide(Decisions),
    #[prost(message, tag = "7")]
    Pause(v1::PauseVehicleRequest),
}

#[derive(Message)]
struct Decisions {
    #[prost(fixed64, tag = "1")]
    dispatcher_id: u64,
    #[prost(message, repeated, tag = "2")]
    decisions: Vec<StoredDecision>,
}

/// Which of the fields are set says which [`Decision`] it is.
#[derive(Message)]
struct StoredDecision {
    #[prost(string, optional, tag = "1")]
    order_id: Option<String>,
    #[prost(string, optional, tag = "2")]
    vehicle_id: Option<String>,
    #[prost(string, optional, tag = "3")]
    reason: Option<String>,
    #[prost(uint64, tag = "4")]
    grant_id: u64,
    #[prost(uint64, tag = "5")]
    after: u64,
    #[prost(message, repeated, tag = "6")]
    waypoints: Vec<v1::GrantWaypoint>,
    #[prost(message, repeated, tag = "7")]
    horizon: Vec<v1::Point>,
}

/// A [`TrafficState`], and the stations.
#[derive(Message)]
pub(super) struct State {
    #[prost(message, repeated, tag = "1")]
    orders: Vec<v1::Order>,
    #[prost(message, repeated, tag = "2")]
    carriers: Vec<StoredCarrier>,
    #[prost(uint64, tag = "3")]
    last_grant_id: u64,
    #[prost(fixed64, optional, tag = "4")]
    dispatcher_id: Option<u64>,
    #[prost(uint64, tag = "5")]
    dispatcher_heard_ms: u64,
    #[prost(message, repeated, tag = "6")]
    stations: Vec<v1::Station>,
}

#[derive(Message)]
struct StoredCarrier {
    #[prost(string, tag = "1")]
    id: String,
    #[prost(message, optional, tag = "2")]
    report: Option<v1::ProgressReport>,
    #[prost(uint64, tag = "3")]
    heard_ms: u64,
    #[prost(fixed64, optional, tag = "4")]
    previous_boot_id: Option<u64>,
    #[prost(message, optional, tag = "5")]
    grant: Option<v1::Grant>,
    #[prost(string, repeated, tag = "6")]
    order_ids: Vec<String>,
    #[prost(message, repeated, tag = "7")]
    horizon: Vec<v1::Point>,
    #[prost(bool, tag = "8")]
    is_paused: bool,
    #[prost(message, optional, tag = "9")]
    offer: Option<v1::Grant>,
    #[prost(fixed64, tag = "10")]
    offered_to: u64,
}

impl From<&TrafficCommand> for Change {
    fn from(command: &TrafficCommand) -> Self {
        let action = match command {
            TrafficCommand::AddOrders(orders) => Action::AddOrders(v1::AddOrdersResponse {
                orders: orders.iter().map(Into::into).collect(),
            }),
            TrafficCommand::Cancel { order_id } => {
                Action::Cancel(v1::CancelOrderRequest { id: order_id.clone() })
            }
            TrafficCommand::SetStations(stations) => {
                Action::SetStations(v1::SetStationsRequest { stations: station_messages(stations) })
            }
            TrafficCommand::Report { vehicle_id, report } => {
                Action::Report(Box::new(v1::ReportProgressRequest {
                    vehicle_id: vehicle_id.clone(),
                    report: Some(report.as_ref().into()),
                }))
            }
            TrafficCommand::Release { vehicle_id } => {
                Action::Release(v1::ReleaseVehicleRequest { vehicle_id: vehicle_id.clone() })
            }
            TrafficCommand::Pause { vehicle_id, is_paused } => {
                Action::Pause(v1::PauseVehicleRequest {
                    vehicle_id: vehicle_id.clone(),
                    paused: *is_paused,
                })
            }
            TrafficCommand::Decide { dispatcher_id, decisions } => Action::Decide(Decisions {
                dispatcher_id: *dispatcher_id,
                decisions: decisions.iter().map(Into::into).collect(),
            }),
        };
        Self { action: Some(action) }
    }
}

impl TryFrom<Change> for TrafficCommand {
    type Error = InvalidValue;

    fn try_from(change: Change) -> Result<Self, InvalidValue> {
        match change.action.ok_or_else(|| InvalidValue::new("action", "is required"))? {
            Action::AddOrders(list) => each("orders", list.orders, usize::MAX).map(Self::AddOrders),
            Action::Cancel(request) => Self::cancel(request),
            Action::SetStations(request) => {
                Self::stations_of(request.stations).map(Self::SetStations)
            }
            Action::Report(request) => Self::report(*request),
            Action::Release(request) => Self::release(request),
            Action::Pause(request) => Self::pause(request),
            Action::Decide(Decisions { dispatcher_id, decisions }) => Ok(Self::Decide {
                dispatcher_id,
                decisions: each("decisions", decisions, usize::MAX)?,
            }),
        }
    }
}

impl From<&Decision> for StoredDecision {
    fn from(decision: &Decision) -> Self {
        let of_order =
            |order_id: &String| Self { order_id: Some(order_id.clone()), ..Self::default() };
        match decision {
            Decision::Assign { order_id, vehicle_id } => {
                Self { vehicle_id: Some(vehicle_id.clone()), ..of_order(order_id) }
            }
            Decision::Requeue { order_id } => of_order(order_id),
            Decision::Fail { order_id, reason } => {
                Self { reason: Some(reason.clone()), ..of_order(order_id) }
            }
            Decision::Extend { vehicle_id, grant_id, after, waypoints, horizon } => Self {
                vehicle_id: Some(vehicle_id.clone()),
                grant_id: *grant_id,
                after: *after,
                waypoints: waypoints.iter().map(Into::into).collect(),
                horizon: horizon.iter().map(|&point| point.into()).collect(),
                ..Self::default()
            },
        }
    }
}

impl TryFrom<StoredDecision> for Decision {
    type Error = InvalidValue;

    fn try_from(stored: StoredDecision) -> Result<Self, InvalidValue> {
        let StoredDecision { order_id, vehicle_id, reason, grant_id, after, waypoints, horizon } =
            stored;
        match (order_id, vehicle_id, reason) {
            (Some(order_id), Some(vehicle_id), None) => Ok(Self::Assign { order_id, vehicle_id }),
            (Some(order_id), None, None) => Ok(Self::Requeue { order_id }),
            (Some(order_id), None, Some(reason)) => Ok(Self::Fail { order_id, reason }),
            (None, Some(vehicle_id), None) => Ok(Self::Extend {
                vehicle_id,
                grant_id,
                after,
                waypoints: each("waypoints", waypoints, usize::MAX)?,
                horizon: each("horizon", horizon, usize::MAX)?,
            }),
            _ => Err(InvalidValue::new("order_id", "does not go with the other fields")),
        }
    }
}

impl State {
    pub(super) fn of(state: &TrafficState, stations: &Stations) -> Self {
        let carrier = |(id, carrier): (&String, &Carrier)| StoredCarrier {
            id: id.clone(),
            report: Some((&carrier.report).into()),
            heard_ms: carrier.heard_ms,
            previous_boot_id: carrier.previous_boot_id,
            grant: carrier.grant.as_ref().map(Into::into),
            order_ids: carrier.order_ids.clone(),
            horizon: carrier.horizon.iter().map(|&point| point.into()).collect(),
            is_paused: carrier.is_paused,
            offer: carrier.offer.as_ref().map(|(_, grant)| grant.into()),
            offered_to: carrier.offer.as_ref().map_or(0, |(boot_id, _)| *boot_id),
        };
        Self {
            orders: state.orders().map(Into::into).collect(),
            carriers: state.carriers().iter().map(carrier).collect(),
            last_grant_id: state.last_grant_id(),
            dispatcher_id: state.lead().map(|lead| lead.dispatcher_id),
            dispatcher_heard_ms: state.lead().map_or(0, |lead| lead.heard_ms),
            stations: station_messages(stations),
        }
    }

    pub(super) fn restore(self) -> Result<(TrafficState, Stations), InvalidValue> {
        let carrier = |stored: StoredCarrier| {
            let mut carrier = Carrier::default();
            carrier.report = required("report", stored.report)?;
            carrier.heard_ms = stored.heard_ms;
            carrier.previous_boot_id = stored.previous_boot_id;
            carrier.grant = optional("grant", stored.grant)?;
            carrier.order_ids = stored.order_ids;
            carrier.horizon = each("horizon", stored.horizon, usize::MAX)?;
            carrier.is_paused = stored.is_paused;
            carrier.offer =
                optional("offer", stored.offer)?.map(|grant| (stored.offered_to, grant));
            Ok((stored.id, carrier))
        };
        let carriers =
            self.carriers.into_iter().map(carrier).collect::<Result<_, InvalidValue>>()?;
        let orders: Vec<Order> = each("orders", self.orders, usize::MAX)?;
        for order in &orders {
            checked_time("orders.added_ms", order.added_ms)?;
            checked_count("orders.revision", order.revision)?;
        }
        checked_time("dispatcher_heard_ms", self.dispatcher_heard_ms)?;
        checked_count("last_grant_id", self.last_grant_id)?;
        let lead = self
            .dispatcher_id
            .map(|dispatcher_id| Lead { dispatcher_id, heard_ms: self.dispatcher_heard_ms });
        let state = TrafficState::restore(orders, carriers, self.last_grant_id, lead);
        Ok((state, TrafficCommand::stations_of(self.stations)?))
    }
}
