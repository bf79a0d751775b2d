use std::collections::BTreeMap;

use radioway_grid::{InvalidValue, Point};
use radioway_proto::v1::order_end::Place;
use radioway_proto::{checked_id, required, v1};
use radioway_traffic::{Decision, Order, Report};

use crate::refusal::Refusal;
use crate::site::Site;

/// The position of each station, by its name.
pub(crate) type Stations = BTreeMap<String, Point>;

/// The changes of orders and grants, checked and ready to apply.
#[derive(Debug, Clone)]
pub(crate) enum TrafficCommand {
    AddOrders(Vec<Order>),
    Cancel { order_id: String },
    SetStations(Stations),
    Report { vehicle_id: String, report: Box<Report> },
    Release { vehicle_id: String },
    Pause { vehicle_id: String, is_paused: bool },
    Decide { dispatcher_id: u64, decisions: Vec<Decision> },
}

const MAX_LIST: usize = 20_000;

impl TrafficCommand {
    pub(crate) fn add_orders(
        request: v1::AddOrdersRequest,
        stations: &Stations,
    ) -> Result<Self, Refusal> {
        InvalidValue::check("orders.length", request.orders.len(), 0..=MAX_LIST)?;
        let order = |(index, order)| {
            order_of(order, stations).map_err(|refusal| match refusal {
                Refusal::Invalid(error) => error.within(format_args!("orders[{index}]")).into(),
                refusal => refusal,
            })
        };
        request
            .orders
            .into_iter()
            .enumerate()
            .map(order)
            .collect::<Result<_, _>>()
            .map(Self::AddOrders)
    }

    pub(crate) fn cancel(request: v1::CancelOrderRequest) -> Result<Self, InvalidValue> {
        Ok(Self::Cancel { order_id: checked_id("id", request.id)? })
    }

    pub(crate) fn stations_of(list: Vec<v1::Station>) -> Result<Stations, InvalidValue> {
        InvalidValue::check("stations.length", list.len(), 0..=MAX_LIST)?;
        let mut stations = Stations::new();
        for (index, station) in list.into_iter().enumerate() {
            let within = |error: InvalidValue| error.within(format_args!("stations[{index}]"));
            let name = checked_id("name", station.name).map_err(within)?;
            if stations.contains_key(&name) {
                return Err(within(InvalidValue::new(
                    "name",
                    format!("is {name:?}, as is an earlier one"),
                )));
            }
            stations.insert(name, required("position", station.position).map_err(within)?);
        }
        Ok(stations)
    }

    pub(crate) fn report(request: v1::ReportProgressRequest) -> Result<Self, InvalidValue> {
        Ok(Self::Report {
            vehicle_id: checked_id("vehicle_id", request.vehicle_id)?,
            report: Box::new(required("report", request.report)?),
        })
    }

    pub(crate) fn release(request: v1::ReleaseVehicleRequest) -> Result<Self, InvalidValue> {
        Ok(Self::Release { vehicle_id: checked_id("vehicle_id", request.vehicle_id)? })
    }

    pub(crate) fn pause(request: v1::PauseVehicleRequest) -> Result<Self, InvalidValue> {
        let vehicle_id = checked_id("vehicle_id", request.vehicle_id)?;
        Ok(Self::Pause { vehicle_id, is_paused: request.paused })
    }

    pub(crate) fn apply(&self, site: &mut Site, now_ms: u64) -> Result<(), Refusal> {
        match self {
            Self::AddOrders(orders) => site.traffic.add_orders(orders, now_ms)?,
            Self::Cancel { order_id } => site.traffic.cancel(order_id, now_ms)?,
            Self::SetStations(stations) => site.stations.clone_from(stations),
            Self::Report { vehicle_id, .. } if !site.fleet.vehicles.contains_key(vehicle_id) => {
                return Err(Refusal::UnknownVehicle(vehicle_id.clone()));
            }
            Self::Report { vehicle_id, report } => {
                site.traffic.report(vehicle_id, report, now_ms)?
            }
            Self::Release { vehicle_id } => site.traffic.release(vehicle_id, now_ms)?,
            Self::Pause { vehicle_id, is_paused } => site.traffic.pause(vehicle_id, *is_paused)?,
            Self::Decide { dispatcher_id, decisions } => {
                site.traffic.decide(*dispatcher_id, decisions, now_ms);
            }
        }
        Ok(())
    }
}

pub(crate) fn station_messages(stations: &Stations) -> Vec<v1::Station> {
    let message = |(name, &position): (&String, &Point)| v1::Station {
        name: name.clone(),
        position: Some(position.into()),
    };
    stations.iter().map(message).collect()
}

fn order_of(message: v1::NewOrder, stations: &Stations) -> Result<Order, Refusal> {
    let end = |field: &str, end: Option<v1::OrderEnd>| {
        let v1::OrderEnd { place, dwell_s } = end.unwrap_or_default();
        let position = match place {
            Some(Place::Position(position)) => required(field, Some(position))?,
            Some(Place::Station(name)) => {
                let name = checked_id("station", name).map_err(|error| error.within(field))?;
                *stations.get(&name).ok_or(Refusal::UnknownStation(name))?
            }
            None => {
                return Err(Refusal::from(InvalidValue::new(
                    field,
                    "needs a position or a station",
                )));
            }
        };
        Ok((position, dwell_s))
    };
    let (from, from_dwell_s) = end("from", message.from)?;
    let (to, to_dwell_s) = end("to", message.to)?;
    let mut order = Order::new(message.id, from, to);
    order.priority = message.priority;
    order.from_dwell_s = from_dwell_s;
    order.to_dwell_s = to_dwell_s;
    Ok(order.checked()?)
}
