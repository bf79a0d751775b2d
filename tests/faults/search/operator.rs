//! Adds the orders, and shows the model what coordination says all through a run.

use std::sync::Arc;
use std::time::Duration;

use radioway_client::{ClientError, Connection};
use radioway_traffic::{Order, OrderState};
use rand::seq::IndexedRandom;
use tokio::time::timeout;

use crate::hall::STATIONS;
use crate::model::{Invariant, SharedModel};
use crate::schedule::CALM_MS;
use crate::script::Script;

/// Two orders are under way when the faults begin. The last shows that work resumes after them.
const ORDER_TIMES_MS: [u64; 4] = [0, 0, CALM_MS / 2, CALM_MS];
const ROUND_MS: u64 = 2_000;

struct Operator {
    script: Arc<Script>,
    model: SharedModel,
    coordination: Connection,
    /// Each with the time from which it is wanted.
    orders: Vec<(u64, Order)>,
}

/// Ends when all orders are done.
pub(crate) async fn operate(script: Arc<Script>, model: SharedModel, coordination: Connection) {
    let order = |(number, time_ms)| {
        let [from, to] = STATIONS.sample_array(&mut script.rng(("order", number))).unwrap();
        (time_ms, Order::new(format!("o{number}"), from, to))
    };
    let orders = ORDER_TIMES_MS.into_iter().enumerate().map(order).collect();
    let operator = Operator { script, model, coordination, orders };
    loop {
        let started_ms = operator.script.now_ms();
        match timeout(Duration::from_millis(ROUND_MS), operator.round()).await {
            Ok(Ok(true)) => return,
            Ok(Ok(false) | Err(ClientError::Unreachable(_))) | Err(_) => {}
            Ok(Err(error)) => operator.model.lock().fail(Invariant::WorkResumes, error.to_string()),
        }
        operator.script.wait_until(started_ms + ROUND_MS).await;
    }
}

impl Operator {
    /// Says whether all orders are done. One that is not listed is added, perhaps once more.
    async fn round(&self) -> Result<bool, ClientError> {
        let asked_ms = self.script.now_ms();
        let listed = self.coordination.orders().await?;
        self.model.lock().check_orders(&listed, asked_ms);

        let is_missing = |order: &Order| listed.iter().all(|other| other.id != order.id);
        let due = self.orders.iter().filter(|(ms, order)| *ms <= asked_ms && is_missing(order));
        let new: Vec<_> = due.map(|(_, order)| order.into()).collect();
        if !new.is_empty() {
            let sent_ms = self.script.now_ms();
            let added = self.coordination.add_orders(new).await?;
            self.model.lock().note_orders(&added, sent_ms);
        }

        let asked_ms = self.script.now_ms();
        let fleet = self.coordination.fleet().await?;
        self.model.lock().check_fleet(&fleet, asked_ms);
        let done = listed.iter().filter(|order| order.state == OrderState::Done);
        Ok(done.count() == self.orders.len())
    }
}
