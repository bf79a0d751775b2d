//! Orders as text and as JSON.

use std::collections::BTreeMap;

use anyhow::Result;
use radioway_traffic::Order;
use serde_json::{Value, json};

use crate::output::say;

pub(super) fn print(orders: &[Order], as_json: bool) -> Result<()> {
    if as_json {
        return say(json!({ "orders": orders.iter().map(json).collect::<Vec<_>>() }));
    } else if orders.is_empty() {
        return say("There are no orders.");
    }
    let width = orders.iter().map(|order| order.id.chars().count()).max().unwrap_or(0);
    orders.iter().try_for_each(|order| say(line(order, width)))?;
    say(counts(orders))
}

/// Such as "2 done, 1 queued".
pub(super) fn counts(orders: &[Order]) -> String {
    let mut counts = BTreeMap::<_, usize>::new();
    orders.iter().for_each(|order| *counts.entry(order.state.to_string()).or_default() += 1);
    let counts: Vec<_> =
        counts.into_iter().map(|(state, count)| format!("{count} {state}")).collect();
    counts.join(", ")
}

pub(super) fn line(order: &Order, id_width: usize) -> String {
    let Order { id, state, from, to, .. } = order;
    let mut line = format!("{id:<id_width$}  {state:<9}  {from} to {to}");
    if order.priority != 0 {
        line += &format!(", priority {}", order.priority);
    }
    line.extend(order.vehicle_id.iter().map(|vehicle| format!(", by {vehicle}")));
    line.extend(order.reason.iter().map(|reason| format!(": {reason}")));
    line
}

pub(super) fn json(order: &Order) -> Value {
    json!({
        "id": order.id,
        "state": order.state.to_string(),
        "vehicle_id": order.vehicle_id,
        "from": [order.from.x, order.from.y],
        "to": [order.to.x, order.to.y],
        "priority": order.priority,
        "from_dwell_s": order.from_dwell_s,
        "to_dwell_s": order.to_dwell_s,
        "reason": order.reason,
        "added_unix_s": order.added_ms as f64 / 1e3,
        "changed_unix_s": order.changed_ms as f64 / 1e3,
    })
}
