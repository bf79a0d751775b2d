//! Finds the orders that cannot be done, and says why.

use std::collections::{BTreeMap, BTreeSet};

use radioway_grid::{Occupancy, Point};

use super::distances::DistanceTables;
use super::network::{Network, PlaceId};
use super::vehicle::Vehicle;
use crate::{Decision, Order};

#[derive(Debug, Default)]
pub(super) struct Feasibility {
    /// For each queued order that has been looked at: the place of its first stop, or why it cannot be done.
    checks: BTreeMap<String, Result<PlaceId, String>>,
    /// The queued orders that could be done at some time.
    once_possible: BTreeSet<String>,
    /// The orders that something keeps from being done, each with when that began and when it last showed.
    setbacks: BTreeMap<String, (u64, u64)>,
    failures: Vec<Decision>,
}

/// The new tables of a round may have so many entries, or else be one order's.
const TABLE_ENTRIES: usize = 1 << 20;
/// An order that is this new, and has never been possible, is most likely a mistake. It fails at once.
const NEW_ORDER_MS: u64 = 10_000;
/// Any other fails once its setbacks have gone on for this long,
const PATIENCE_MS: u64 = 180_000;
/// with no longer a pause than this between them.
const PAUSE_MS: u64 = 90_000;

impl Feasibility {
    /// Has all orders looked at again, after the network has changed.
    pub(super) fn forget_checks(&mut self) {
        self.checks.clear();
    }

    /// Gives those of the queued orders that are known to be possible, each with the place of its first stop.
    /// It looks at as many new ones as so many `rounds` have time for, which may add places to the network.
    pub(super) fn check_queue<'a>(
        &mut self,
        queue: &[&'a Order],
        network: &mut Network,
        tables: &mut DistanceTables,
        rounds: u32,
        now_ms: u64,
    ) -> Vec<(&'a Order, PlaceId)> {
        let mut checks = std::mem::take(&mut self.checks);
        let once_possible = std::mem::take(&mut self.once_possible);
        let mut possible = Vec::new();
        let mut entries = 0;
        for &order in queue {
            let result = checks.remove(&order.id).or_else(|| {
                entries += 2 * network.places.len();
                (entries <= (rounds as usize * TABLE_ENTRIES).max(2 * network.places.len()))
                    .then(|| check(order, network, tables))
            });
            let is_mistake =
                order.added_ms + NEW_ORDER_MS > now_ms && !once_possible.contains(&order.id);
            match &result {
                Some(Ok(place)) => possible.push((order, *place)),
                Some(Err(reason)) if is_mistake && !network.is_outdated => {
                    self.fail(&order.id, reason.clone())
                }
                Some(Err(reason)) => self.note_setback(&order.id, || reason.clone(), now_ms),
                None => {}
            }
            if once_possible.contains(&order.id) || matches!(result, Some(Ok(_))) {
                self.once_possible.insert(order.id.clone());
            }
            self.checks.extend(result.map(|result| (order.id.clone(), result)));
        }
        possible
    }

    /// Notes the queued orders that no vehicle at these places has a way to.
    pub(super) fn check_reach(
        &mut self,
        queue: &[(&Order, PlaceId)],
        places: &[PlaceId],
        tables: &DistanceTables,
        now_ms: u64,
    ) {
        // A vehicle that is shut in says nothing about an order.
        let places: Vec<_> =
            places.iter().filter(|&&place| tables.to_parking().of(place).is_finite()).collect();
        for &(order, from) in queue.iter().filter(|_| !places.is_empty()) {
            if places.iter().all(|&&place| tables.to(from).of(place).is_infinite()) {
                self.note_setback(
                    &order.id,
                    || format!("no vehicle has a way to {}", order.from),
                    now_ms,
                );
            }
        }
    }

    /// Notes the order of a vehicle that has found no way to its next stop.
    pub(super) fn check_plan(&mut self, vehicle: &Vehicle<'_>, now_ms: u64) {
        let is_stuck = !vehicle.is_halted
            && vehicle.notes.failing_since_ms.is_some()
            && vehicle.notes.plan.stops().count() == 0;
        if let Some((stop, _)) = vehicle.stops.first().filter(|_| is_stuck) {
            let reason = || {
                let other_cause = vehicle
                    .carrier
                    .report
                    .max_offline_s
                    .map_or("", |_| ", or is too long without a link");
                format!(
                    "the way of {} to {} has stayed blocked{other_cause}",
                    vehicle.name, stop.position
                )
            };
            self.note_setback(&stop.order_id, reason, now_ms);
        }
    }

    pub(super) fn note_setback(
        &mut self,
        order_id: &str,
        reason: impl FnOnce() -> String,
        now_ms: u64,
    ) {
        let (since_ms, last_ms) = self.setbacks.entry(order_id.into()).or_insert((now_ms, now_ms));
        *last_ms = now_ms;
        if *since_ms + PATIENCE_MS <= now_ms {
            self.fail(order_id, reason());
        }
    }

    pub(super) fn has_setback_since(&self, time_ms: u64) -> bool {
        self.setbacks.values().any(|&(_, last_ms)| last_ms >= time_ms)
    }

    /// Ends a round, and gives the orders that have failed in it.
    pub(super) fn take_failures(&mut self, now_ms: u64) -> Vec<Decision> {
        self.setbacks.retain(|_, (_, last_ms)| *last_ms + PAUSE_MS > now_ms);
        std::mem::take(&mut self.failures)
    }

    fn fail(&mut self, order_id: &str, reason: String) {
        self.failures.push(Decision::Fail { order_id: order_id.into(), reason });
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
