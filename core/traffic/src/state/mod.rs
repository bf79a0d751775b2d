//! Orders and grants: all of traffic control that must outlast a crash.

mod carrier;
mod decision;
mod grant;
mod order;
mod order_book;
mod reporting;

use std::cmp::Reverse;
use std::collections::BTreeMap;

pub use self::carrier::{Carrier, Control, Failure, Instructions, Report, Sender};
pub use self::decision::{Decision, Lead};
pub use self::grant::{Grant, Waypoint};
pub use self::order::{Order, OrderState, Stop};
use self::order_book::OrderBook;

/// The orders of a site, and the vehicles that take them.
///
/// It is told the time, and the same calls always give the same state. So a log can restore it, and
/// replicas agree. Whatever is proposed to it, it lets no grant grow into another, and frees no stretch
/// but on the word of its holder or of an operator.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct TrafficState {
    orders: OrderBook,
    carriers: BTreeMap<String, Carrier>,
    last_grant_id: u64,
    lead: Option<Lead>,
}

/// Why a call changed nothing.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TrafficRefusal {
    /// No order has this id.
    #[error("there is no order {0:?}")]
    UnknownOrder(String),
    /// An order with this id asks for something else.
    #[error("there is another order with the id {0:?}; choose a new id")]
    OtherOrder(String),
    /// The order with this id is in this state, and will stay so.
    #[error("the order {0:?} has ended as {1}")]
    OrderEnded(String, OrderState),
    /// So many orders may be open.
    #[error("the limit of {0} open orders is reached")]
    TooManyOrders(usize),
    /// No vehicle with this id has reported.
    #[error("the vehicle {0:?} takes no orders and holds no grant")]
    UnknownCarrier(String),
    /// A later report has come from the vehicle with this id, or from another that uses the id.
    #[error("a later report has come from {0:?}")]
    StaleReport(String),
    /// The bridge that has sent a report does not speak for the vehicle with this id.
    #[error("another bridge speaks for {0:?}")]
    OtherBridge(String),
}

/// So many queued orders are considered, or two for each vehicle if that is more.
const HEAD_OF_QUEUE: usize = 256;

impl TrafficState {
    /// The state that has these parts, as the methods below give them.
    pub fn restore(
        orders: Vec<Order>,
        carriers: BTreeMap<String, Carrier>,
        last_grant_id: u64,
        lead: Option<Lead>,
    ) -> Self {
        Self { orders: OrderBook::of(orders), carriers, last_grant_id, lead }
    }

    /// All open orders and the last 20,000 that have ended, by their ids.
    pub fn orders(&self) -> impl Iterator<Item = &Order> {
        self.orders.iter()
    }

    /// The order with this id.
    pub fn order(&self, id: &str) -> Option<&Order> {
        self.orders.get(id)
    }

    /// The highest [revision](Order::revision) of any order.
    pub fn revision(&self) -> u64 {
        self.orders.revision()
    }

    /// How many orders have not ended.
    pub fn open_orders(&self) -> usize {
        self.orders.open_count()
    }

    /// The vehicles that have reported, by their ids.
    pub fn carriers(&self) -> &BTreeMap<String, Carrier> {
        &self.carriers
    }

    /// The id of the latest grant.
    pub fn last_grant_id(&self) -> u64 {
        self.last_grant_id
    }

    /// The dispatcher that has decided last.
    pub fn lead(&self) -> Option<Lead> {
        self.lead
    }

    /// A copy for a dispatcher. Of the orders that have no vehicle, it has only the head of the queue.
    pub fn outline(&self) -> Self {
        let taken = self
            .carriers
            .values()
            .flat_map(|carrier| &carrier.order_ids)
            .filter_map(|id| self.order(id));
        let orders = self.head_of_queue().into_iter().chain(taken).cloned().collect();
        Self::restore(orders, self.carriers.clone(), self.last_grant_id, self.lead)
    }

    /// The queued orders that are considered for vehicles: by priority, and then the oldest first.
    pub(crate) fn head_of_queue(&self) -> Vec<&Order> {
        let mut queue: Vec<_> =
            self.orders().filter(|order| order.state == OrderState::Queued).collect();
        queue.sort_unstable_by_key(|order| {
            (Reverse(order.priority), order.added_ms, order.revision)
        });
        queue.truncate(HEAD_OF_QUEUE.max(2 * self.carriers.len()));
        queue
    }

    /// Queues orders. One that is there already stays as it is, so the call is safe to repeat.
    ///
    /// # Errors
    ///
    /// If an id is that of a different order, or too many would be open. None is added then.
    pub fn add_orders(&mut self, orders: &[Order], now_ms: u64) -> Result<(), TrafficRefusal> {
        self.orders.add(orders, now_ms)
    }

    /// Withdraws an order. Its vehicle drives what it has been granted, but stops for it no more.
    ///
    /// # Errors
    ///
    /// If there is no such order, or it is done or has failed.
    pub fn cancel(&mut self, id: &str, now_ms: u64) -> Result<(), TrafficRefusal> {
        match self.order(id).ok_or_else(|| TrafficRefusal::UnknownOrder(id.into()))?.state {
            OrderState::Cancelled => {}
            state if state.has_ended() => return Err(TrafficRefusal::OrderEnded(id.into(), state)),
            _ => self.take_back(id, OrderState::Cancelled, None, now_ms),
        }
        Ok(())
    }

    /// Frees all that a vehicle holds, and puts its orders back into the queue.
    ///
    /// # Errors
    ///
    /// If no such vehicle has reported.
    pub fn release(&mut self, vehicle_id: &str, now_ms: u64) -> Result<(), TrafficRefusal> {
        let unknown = || TrafficRefusal::UnknownCarrier(vehicle_id.into());
        let carrier = self.carriers.get_mut(vehicle_id).ok_or_else(unknown)?;
        (carrier.grant, carrier.report.control) = (None, None);
        carrier.offer = None;
        carrier.horizon.clear();
        for id in carrier.order_ids.clone() {
            self.take_back(&id, OrderState::Queued, None, now_ms);
        }
        Ok(())
    }

    /// Releases a vehicle, if it has reported, and forgets it.
    pub fn remove(&mut self, vehicle_id: &str, now_ms: u64) {
        if self.release(vehicle_id, now_ms).is_ok() {
            self.carriers.remove(vehicle_id);
        }
    }

    /// Pauses a vehicle, or lets it go on. While it is paused, its grant does not grow.
    ///
    /// # Errors
    ///
    /// If no such vehicle has reported.
    pub fn pause(&mut self, vehicle_id: &str, is_paused: bool) -> Result<(), TrafficRefusal> {
        let unknown = || TrafficRefusal::UnknownCarrier(vehicle_id.into());
        self.carriers.get_mut(vehicle_id).ok_or_else(unknown)?.is_paused = is_paused;
        Ok(())
    }

    /// What a vehicle is to do.
    pub fn instructions(&self, vehicle_id: &str) -> Instructions {
        let Some(carrier) = self.carriers.get(vehicle_id) else { return Instructions::default() };
        Instructions {
            grant: carrier.grant.clone(),
            stops: self.stops_left(carrier).collect(),
            horizon: carrier.horizon.clone(),
            is_paused: carrier.is_paused,
            radius_m: carrier.report.radius_m,
        }
    }

    pub(crate) fn stops_left(&self, carrier: &Carrier) -> impl Iterator<Item = Stop> {
        carrier.order_ids.iter().filter_map(|id| self.order(id)).flat_map(Order::stops_left)
    }

    /// The answer to a report of this boot. One that is not the holder's gets only its offer.
    pub fn instructions_for(&self, vehicle_id: &str, boot_id: u64) -> Instructions {
        let instructions = self.instructions(vehicle_id);
        match self.carriers.get(vehicle_id).filter(|carrier| carrier.report.boot_id != boot_id) {
            Some(other) => {
                let grant = other.offer_to(boot_id).cloned();
                Instructions { grant, horizon: Vec::new(), ..instructions }
            }
            None => instructions,
        }
    }

    /// Takes an open order from its vehicle, if it has one, and gives it a new state.
    fn take_back(&mut self, id: &str, state: OrderState, reason: Option<String>, now_ms: u64) {
        let vehicle_id = self.orders.get(id).and_then(|order| order.vehicle_id.as_ref());
        if let Some(carrier) = vehicle_id.and_then(|vehicle_id| self.carriers.get_mut(vehicle_id)) {
            carrier.order_ids.retain(|own| own != id);
            carrier.remove_stops(|stop| stop.order_id == id);
        }
        self.orders.change(id, now_ms, |order| {
            (order.state, order.reason) = (state, reason);
            order.vehicle_id.take_if(|_| state == OrderState::Queued);
        });
    }
}
