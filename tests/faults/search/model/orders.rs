//! An order that has been acknowledged is there once, never goes back, and is really carried.

use std::collections::BTreeMap;

use radioway_grid::Point;
use radioway_traffic::{Order, OrderState};

use super::{Checked, Invariant, ensure};
use crate::robot;

#[derive(Default)]
pub(crate) struct Orders {
    /// Each order as the operator was last told of it.
    acknowledged: BTreeMap<String, Order>,
    /// Where each vehicle has stood still, in order.
    halts: BTreeMap<String, Vec<Point>>,
}

const STOP_WITHIN_M: f64 = 0.5;

impl Orders {
    pub(super) fn note_halt(&mut self, vehicle: usize, position: Point) {
        let halts = self.halts.entry(robot::name(vehicle)).or_default();
        if halts.last() != Some(&position) {
            halts.push(position);
        }
    }

    pub(super) fn note_acknowledged(&mut self, orders: &[Order]) {
        self.acknowledged.extend(orders.iter().map(|order| (order.id.clone(), order.clone())));
    }

    /// The operator makes one call at a time, so `listed` is later than all that was acknowledged.
    pub(super) fn check(&self, listed: &[Order]) -> Checked {
        for (id, earlier) in &self.acknowledged {
            let now: Vec<_> = listed.iter().filter(|order| order.id == *id).collect();
            let holds = matches!(now[..], [now] if may_become(earlier, now));
            ensure(holds, Invariant::OrdersCountOnce, || {
                format!("{earlier:?} has become {now:?}")
            })?;
        }
        for order in listed.iter().filter(|order| order.state.has_ended()) {
            let is_done = order.state == OrderState::Done;
            ensure(is_done, Invariant::WorkResumes, || format!("{order:?} could have been done"))?;
            ensure(self.was_carried(order), Invariant::OrdersCountOnce, || {
                format!("the vehicle of {order:?} has not stopped at both ends")
            })?;
        }
        Ok(())
    }

    pub(crate) fn describe(&self) -> String {
        let describe =
            |order: &Order| format!("{} {} {:?}", order.id, order.state, order.vehicle_id);
        self.acknowledged.values().map(describe).collect::<Vec<_>>().join(", ")
    }

    fn was_carried(&self, order: &Order) -> bool {
        let halts = order.vehicle_id.as_ref().and_then(|id| self.halts.get(id));
        let mut halts = halts.into_iter().flatten();
        [order.from, order.to].iter().all(|end| halts.any(|at| at.distance(*end) <= STOP_WITHIN_M))
    }
}

/// A load that has been picked up stays with its vehicle.
fn may_become(earlier: &Order, later: &Order) -> bool {
    let is_further = match earlier.state {
        OrderState::Queued | OrderState::Assigned => true,
        OrderState::Carrying => {
            matches!(later.state, OrderState::Carrying | OrderState::Done)
                && later.vehicle_id == earlier.vehicle_id
        }
        _ => later == earlier,
    };
    is_further && later.added_ms == earlier.added_ms && later.revision >= earlier.revision
}
