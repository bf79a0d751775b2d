use std::collections::{BTreeMap, VecDeque};

use super::{Order, OrderState, TrafficRefusal};

/// All orders that are open, and the latest that have ended.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct OrderBook {
    orders: BTreeMap<String, Order>,
    /// The ids of those that have ended, oldest first.
    ended: VecDeque<String>,
    /// The number of the latest change.
    revision: u64,
}

const MAX_OPEN: usize = 20_000;
const MAX_ENDED: usize = 20_000;

impl OrderBook {
    pub(crate) fn of(mut orders: Vec<Order>) -> Self {
        orders.sort_by_key(|order| order.revision);
        let ended = orders.iter().filter(|order| order.state.has_ended());
        Self {
            ended: ended.map(|order| order.id.clone()).collect(),
            revision: orders.last().map_or(0, |order| order.revision),
            orders: orders.into_iter().map(|order| (order.id.clone(), order)).collect(),
        }
    }

    pub(crate) fn get(&self, id: &str) -> Option<&Order> {
        self.orders.get(id)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Order> {
        self.orders.values()
    }

    pub(crate) fn revision(&self) -> u64 {
        self.revision
    }

    pub(crate) fn open_count(&self) -> usize {
        self.orders.len() - self.ended.len()
    }

    /// Adds all of the orders that are not there yet, or none.
    pub(crate) fn add(&mut self, orders: &[Order], now_ms: u64) -> Result<(), TrafficRefusal> {
        let mut new = BTreeMap::new();
        for order in orders {
            let known =
                self.get(&order.id).unwrap_or_else(|| new.entry(&order.id).or_insert(order));
            if !known.asks_the_same_as(order) {
                return Err(TrafficRefusal::OtherOrder(order.id.clone()));
            }
        }
        if self.open_count() + new.len() > MAX_OPEN {
            return Err(TrafficRefusal::TooManyOrders(MAX_OPEN));
        }
        for order in orders.iter().filter(|order| new.remove(&order.id).is_some()) {
            self.orders.insert(order.id.clone(), Order { added_ms: now_ms, ..order.clone() });
            self.change(&order.id, now_ms, |order| {
                (order.state, order.vehicle_id, order.reason) = (OrderState::Queued, None, None);
            });
        }
        Ok(())
    }

    /// The order must be open.
    pub(crate) fn change(&mut self, id: &str, now_ms: u64, change: impl FnOnce(&mut Order)) {
        let Some(order) = self.orders.get_mut(id) else { return };
        change(order);
        self.revision += 1;
        (order.revision, order.changed_ms) = (self.revision, now_ms);
        if order.state.has_ended() {
            self.ended.push_back(id.into());
        }
        if self.ended.len() > MAX_ENDED
            && let Some(oldest) = self.ended.pop_front()
        {
            self.orders.remove(&oldest);
        }
    }
}
