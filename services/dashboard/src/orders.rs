//! A copy of coordination's orders.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};

use radioway_grid::Point;
use radioway_proto::v1::{self, OrderState};
use serde_json::{Value, json};

use crate::position::{point_of, rounded_message};
use crate::throughput::Throughput;

/// Each order is kept with the tick at which it last changed.
#[derive(Default)]
pub(crate) struct Orders {
    open: BTreeMap<String, (u64, v1::Order)>,
    /// The latest to end is last.
    ended: VecDeque<(u64, v1::Order)>,
    /// When the time begins from which all orders are known, by coordination's clock.
    known_from_ms: Option<u64>,
    /// The tick at which this copy was begun. A page from before that must drop its own.
    first_tick: u64,
}

/// As many as coordination keeps.
const MAX_ENDED: usize = 20_000;
/// A page that has just come is sent no more of the orders that have ended.
const ENDED_FOR_A_NEW_PAGE: usize = 200;

impl Orders {
    pub(crate) fn new(first_tick: u64) -> Self {
        Self { first_tick, ..Self::default() }
    }

    /// The changes come in the order in which they were made.
    pub(crate) fn update(&mut self, changes: Vec<v1::Order>, tick: u64) {
        for order in changes {
            self.known_from_ms.get_or_insert(order.added_ms);
            if matches!(
                order.state(),
                OrderState::Done | OrderState::Failed | OrderState::Cancelled
            ) {
                self.open.remove(&order.id);
                self.ended.push_back((tick, order));
            } else {
                self.open.insert(order.id.clone(), (tick, order));
            }
        }
        for (_, dropped) in self.ended.drain(..self.ended.len().saturating_sub(MAX_ENDED)) {
            self.known_from_ms = Some(dropped.changed_ms);
        }
    }

    pub(crate) fn throughput(&self, now_ms: u64) -> Throughput {
        let done = self.ended.iter().filter(|(_, order)| order.state() == OrderState::Done);
        let ages_ms = done.map(|(_, order)| now_ms.saturating_sub(order.changed_ms));
        Throughput::new(ages_ms, now_ms.saturating_sub(self.known_from_ms.unwrap_or(now_ms)))
    }

    /// The `most` trips that have been ordered most often, each with the number of its orders.
    pub(crate) fn usual_trips(&self, most: usize) -> Vec<([Point; 2], usize)> {
        let all = self.ended.iter().chain(self.open.values()).map(|(_, order)| order);
        let mut trips = BTreeMap::new();
        for order in
            all.filter(|order| !matches!(order.state(), OrderState::Failed | OrderState::Cancelled))
        {
            let ends = [order.from, order.to].map(|end| point_of(&end.unwrap_or_default()));
            let to_the_metre = ends.map(|end| [end.x.round() as i64, end.y.round() as i64]);
            trips.entry(to_the_metre).or_insert((ends, 0)).1 += 1;
        }
        let mut trips: Vec<_> = trips.into_values().collect();
        trips.sort_by_key(|&(_, count)| Reverse(count));
        trips.truncate(most);
        trips
    }

    /// The orders that have changed after the tick `since`.
    pub(crate) fn describe(&self, since: u64) -> Value {
        let is_whole = since < self.first_tick || since == 0;
        let news = self.ended.iter().rev().take_while(|(tick, _)| *tick > since).count();
        let news = if is_whole { news.min(ENDED_FOR_A_NEW_PAGE) } else { news };
        let open = self.open.values().filter(|(tick, _)| *tick > since);
        let changed = self.ended.range(self.ended.len() - news..).chain(open);
        json!({ "isWhole": is_whole, "changed": changed.map(|(_, order)| describe(order)).collect::<Value>() })
    }
}

fn describe(order: &v1::Order) -> Value {
    json!({
        "id": order.id,
        "from": order.from.as_ref().map(rounded_message),
        "to": order.to.as_ref().map(rounded_message),
        "state": order.state().as_str_name().trim_start_matches("ORDER_STATE_").to_lowercase(),
        "priority": order.priority,
        "vehicleId": order.vehicle_id,
        "reason": order.reason,
        "addedMs": order.added_ms,
        "changedMs": order.changed_ms,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_page_hears_of_every_order_that_ends_and_a_new_page_only_of_the_latest() {
        let batch = |state: OrderState| {
            (0..300)
                .map(|id| v1::Order {
                    id: format!("{id}"),
                    state: state.into(),
                    ..Default::default()
                })
                .collect()
        };
        let mut orders = Orders::new(5);
        orders.update(batch(OrderState::Queued), 5);
        orders.update(batch(OrderState::Done), 6);
        let sent = |since| {
            let news = orders.describe(since);
            (news["isWhole"] == true, news["changed"].as_array().unwrap().len())
        };
        assert_eq!(
            [sent(0), sent(4), sent(5), sent(6)],
            [(true, 200), (true, 200), (false, 300), (false, 0)]
        );
    }
}
