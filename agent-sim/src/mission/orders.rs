//! Adds a mission's orders as their times come, and notes how each ends.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use radioway_client::{ClientError, Connection};
use radioway_traffic::{Order, OrderState};

use crate::OrderRecord;
use crate::pace::Pace;

#[derive(Debug, Default)]
pub(super) struct OrderLog {
    /// When the fleet turned to the orders.
    pub(super) started_s: f64,
    /// The orders, with the ids that coordination has for them.
    orders: Vec<Order>,
    pub(super) records: Vec<OrderRecord>,
    /// How many of them coordination has taken.
    added: usize,
    /// When an order was last added or changed its state.
    changed_s: f64,
    pub(super) refusal: Option<ClientError>,
}

/// A fleet whose orders have not got on for this long, beyond any dwell time, has come to a halt.
const HALTED_AFTER_S: f64 = 1200.0;
const POLL_PERIOD_S: f64 = 1.0;

impl OrderLog {
    /// Each order has the time at which it is added. Coordination gets its id with `prefix` before it.
    pub(super) fn new(mut orders: Vec<(Order, f64)>, prefix: &str, started_s: f64) -> Self {
        orders.sort_by(|a, b| a.1.total_cmp(&b.1));
        let records =
            orders.iter().map(|(order, at_s)| OrderRecord::of(order, started_s + at_s)).collect();
        let with_prefix = |(mut order, _): (Order, f64)| {
            order.id.insert_str(0, prefix);
            order
        };
        let orders = orders.into_iter().map(with_prefix).collect();
        Self { started_s, orders, records, changed_s: started_s, ..Self::default() }
    }

    pub(super) fn done(&self) -> usize {
        self.records.iter().filter(|record| record.state == OrderState::Done).count()
    }

    /// Over the time up to the last one that was done.
    pub(super) fn done_per_hour(&self) -> f64 {
        let done = self.records.iter().filter(|record| record.state == OrderState::Done);
        let last_s = done.filter_map(|record| record.ended_s).reduce(f64::max);
        last_s.map_or(0.0, |last_s| 3600.0 * self.done() as f64 / (last_s - self.started_s))
    }

    /// Whether every order has ended, or no more will.
    pub(super) fn is_over(&self, now_s: f64) -> bool {
        let dwell_s = self
            .orders
            .iter()
            .map(|order| order.from_dwell_s.max(order.to_dwell_s))
            .fold(0.0, f64::max);
        self.refusal.is_some()
            || self.records.iter().all(|record| record.state.has_ended())
            || (self.added == self.orders.len()
                && now_s > self.changed_s + dwell_s + HALTED_AFTER_S)
    }

    /// Runs for ever, unless coordination refuses a call.
    pub(super) async fn keep_up(log: Rc<RefCell<Self>>, coordination: Connection, pace: Pace) {
        let mut polls = pace.every(POLL_PERIOD_S, pace.now_s());
        loop {
            polls.tick().await;
            match Self::poll(&log, &coordination, pace).await {
                Ok(()) | Err(ClientError::Unreachable(_)) => {}
                Err(refusal) => return log.borrow_mut().refusal = Some(refusal),
            }
        }
    }

    async fn poll(
        log: &RefCell<Self>,
        coordination: &Connection,
        pace: Pace,
    ) -> Result<(), ClientError> {
        let due = log.borrow().records.partition_point(|record| record.added_s <= pace.now_s());
        let added = log.borrow().added;
        if due > added {
            let new = log.borrow().orders[added..due].iter().map(Into::into).collect();
            coordination.add_orders(new).await?;
            log.borrow_mut().added = due;
            log.borrow_mut().changed_s = pace.now_s();
        }
        let listed = coordination.orders().await?;
        log.borrow_mut().note(listed, pace.now_s());
        Ok(())
    }

    fn note(&mut self, listed: Vec<Order>, now_s: f64) {
        let mut listed: BTreeMap<_, _> =
            listed.into_iter().map(|order| (order.id.clone(), order)).collect();
        for (own, record) in self.orders.iter().zip(&mut self.records) {
            let Some(order) = listed.remove(&own.id).filter(|order| order.state != record.state)
            else {
                continue;
            };
            (record.state, record.vehicle_id, record.reason) =
                (order.state, order.vehicle_id, order.reason);
            record.ended_s = order.state.has_ended().then_some(now_s);
            self.changed_s = now_s;
        }
    }
}
