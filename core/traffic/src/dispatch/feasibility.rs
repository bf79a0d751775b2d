//! Finds the orders that cannot be done, and says why.

use std::collections::BTreeMap;

use radioway_grid::{Occupancy, Point};

use super::distances::DistanceTables;
use super::network::{Network, PlaceId};
use crate::{Decision, Order};

/// What is known of the queued orders, on one layout of the network.
#[derive(Debug, Default)]
pub(super) struct Checks(BTreeMap<String, Result<PlaceId, String>>);

/// The orders that something keeps from being done, each with when that began and when it last showed.
#[derive(Debug, Default)]
pub(super) struct Setbacks(BTreeMap<String, (u64, u64)>);

/// The new tables of a round may have so many entries, or else be one order's.
const TABLE_ENTRIES: usize = 1 << 20;
/// An order fails once its setbacks have gone on for this long,
const PATIENCE_MS: u64 = 180_000;
/// with no longer a pause than this between them.
const PAUSE_MS: u64 = 90_000;

impl Checks {
    /// Looks at as many new orders as a round has time for. This may add places to the network.
    pub(super) fn add(
        &mut self,
        queued: &[&Order],
        network: &mut Network,
        tables: &mut DistanceTables,
    ) {
        let known = std::mem::take(&mut self.0);
        let mut entries = 0;
        for order in queued {
            let result = match known.get(&order.id) {
                Some(result) => result.clone(),
                None if entries < TABLE_ENTRIES => {
                    entries += 2 * network.places.len();
                    check(order, network, tables)
                }
                None => continue,
            };
            self.0.insert(order.id.clone(), result);
        }
    }

    /// The place of the order's first stop, or why it cannot be done. `None` if it has yet to be looked at.
    pub(super) fn of(&self, order: &Order) -> Option<&Result<PlaceId, String>> {
        self.0.get(&order.id)
    }
}

fn check(
    order: &Order,
    network: &mut Network,
    tables: &mut DistanceTables,
) -> Result<PlaceId, String> {
    let from =
        network.place_for_stop(order.from).ok_or_else(|| no_place(network, "from", order.from))?;
    let to = network.place_for_stop(order.to).ok_or_else(|| no_place(network, "to", order.to))?;
    tables.extend(network);
    tables.prepare(network, to);
    if tables.to(to).of(from).is_finite() {
        Ok(from)
    } else {
        Err(format!("no way that is wide enough leads from {} to {}", order.from, order.to))
    }
}

fn no_place(network: &Network, end: &str, point: Point) -> String {
    let cause = match network.floor.map.at(point) {
        None => "is outside the map",
        Some(Occupancy::Unknown) => "has not been mapped",
        Some(Occupancy::Occupied) => "is in an obstacle or a keep-out zone",
        Some(Occupancy::Free) => "has too little room around it",
    };
    format!("no vehicle can stop within 0.5 m of `{end}`: {point} {cause}")
}

impl Setbacks {
    /// Notes a setback, and fails the order if patience has run out.
    pub(super) fn note(
        &mut self,
        order_id: &str,
        reason: impl FnOnce() -> String,
        now_ms: u64,
    ) -> Option<Decision> {
        let (since_ms, last_ms) = self.0.entry(order_id.into()).or_insert((now_ms, now_ms));
        *last_ms = now_ms;
        (*since_ms + PATIENCE_MS <= now_ms)
            .then(|| Decision::Fail { order_id: order_id.into(), reason: reason() })
    }

    pub(super) fn forget_old(&mut self, now_ms: u64) {
        self.0.retain(|_, (_, last_ms)| *last_ms + PAUSE_MS > now_ms);
    }

    /// Whether there has been one since this time.
    pub(super) fn has_any_since(&self, time_ms: u64) -> bool {
        self.0.values().any(|&(_, last_ms)| last_ms >= time_ms)
    }
}
