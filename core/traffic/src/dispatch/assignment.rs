//! Matches queued orders with vehicles, so that the sum of the times until the pickups is least.
//!
//! Busy vehicles take part, from where and when they will be free. But a match counts only once its
//! vehicle is about to be, so that an order can still go to a better one.

use std::cmp::Reverse;

use pathfinding::kuhn_munkres::kuhn_munkres_min;
use pathfinding::matrix::Matrix;

use super::distances::DistanceTables;
use super::network::{Network, PlaceId};
use super::vehicle::Vehicle;
use crate::{Control, Decision, Order, TrafficState};

/// A vehicle that could take another order.
pub(super) struct Bidder<'a> {
    name: &'a str,
    /// Where it will be free, and when.
    pub(super) place: PlaceId,
    free_s: f32,
    speed_mps: f32,
    /// Whether it needs its next order now.
    is_ready: bool,
}

/// The next order is planned this long before the last stop is granted, which may be with the way out of
/// a dead zone.
const LOOK_AHEAD_S: f32 = 6.0;
/// An order counts as this much nearer for each second that it has waited, so none waits for ever.
const AGEING: f32 = 0.1;
/// A vehicle that is silent for longer than this gets no order, since it could not be told.
const SILENT_S: f64 = 3.0;
/// What a vehicle costs that has no way to an order, in milliseconds.
const NO_WAY_MS: i64 = 1 << 40;

impl<'a> Bidder<'a> {
    pub(super) fn with_grant(vehicle: &Vehicle<'a>, now_ms: u64) -> Option<Self> {
        let plan = &vehicle.notes.plan;
        if vehicle.is_overdue || plan.stops().count() < vehicle.stops.len() {
            return None;
        }
        let last_stop = plan.last_stop();
        let is_about_done =
            last_stop.map_or(vehicle.ready_s, |step| step.move_begins_s) < LOOK_AHEAD_S;
        Some(Self {
            name: vehicle.name,
            place: last_stop.map_or(vehicle.origin, |step| step.place),
            free_s: last_stop.map_or(vehicle.ready_s, |step| step.ends_s),
            speed_mps: vehicle.top_mps(),
            is_ready: is_about_done
                && vehicle.stops.len() <= 1
                && vehicle.carrier.silent_s(now_ms) < SILENT_S,
        })
    }

    /// A vehicle that finds its own way gets its next order once it has its load.
    pub(super) fn on_own_way(
        name: &'a str,
        state: &TrafficState,
        network: &Network,
        now_ms: u64,
    ) -> Option<Self> {
        let carrier = state
            .carriers()
            .get(name)
            .filter(|carrier| carrier.report.control == Some(Control::OwnWay))?;
        let report = &carrier.report;
        let stops = state.instructions(name).stops;
        let (mut end, mut free_s) = (report.position, 0.0);
        for stop in &stops {
            free_s += std::mem::replace(&mut end, stop.position).distance(end) / report.speed_mps
                + stop.standing_s();
        }
        let distance_m = |&place: &PlaceId| network.places[place].position.distance(end);
        let place = network
            .near(end, 2.0 * network.conflict_m)
            .min_by(|a, b| distance_m(a).total_cmp(&distance_m(b)))?;
        let is_heard = carrier.silent_s(now_ms) < SILENT_S;
        (is_heard || !stops.is_empty()).then_some(Self {
            name,
            place,
            free_s: free_s as f32,
            speed_mps: report.speed_mps as f32,
            is_ready: is_heard && stops.len() <= 1,
        })
    }
}

/// Each order comes with the place of its first stop, whose table must be prepared. Those of a higher
/// priority come first, and have their pick of the vehicles.
pub(super) fn assign(
    mut bidders: Vec<Bidder<'_>>,
    orders: Vec<(&Order, PlaceId)>,
    tables: &DistanceTables,
    now_ms: u64,
) -> Vec<Decision> {
    let mut decisions = Vec::new();
    for orders in orders.chunk_by(|a, b| a.0.priority == b.0.priority) {
        if !bidders.iter().any(|bidder| bidder.is_ready) {
            break;
        }
        let cost_ms = |bidder: usize, order: usize| {
            let (bidder, (order, place)) = (&bidders[bidder], orders[order]);
            let pickup_s = bidder.free_s + tables.to(place).of(bidder.place) / bidder.speed_mps;
            let waited_s = now_ms.saturating_sub(order.added_ms) as f32 / 1e3;
            ((1e3 * (pickup_s - AGEING * waited_s)) as i64).min(NO_WAY_MS)
        };
        let mut matches = cheapest_matches(bidders.len(), orders.len(), cost_ms);
        matches.retain(|&(bidder, order)| cost_ms(bidder, order) < NO_WAY_MS);
        matches.sort_unstable_by_key(|&(bidder, _)| Reverse(bidder));
        for (bidder, order) in matches {
            let bidder = bidders.remove(bidder);
            if bidder.is_ready {
                decisions.push(Decision::Assign {
                    order_id: orders[order].0.id.clone(),
                    vehicle_id: bidder.name.into(),
                });
            }
        }
    }
    decisions
}

/// As many pairs of a row and a column as there can be, with the least sum of costs.
fn cheapest_matches(
    rows: usize,
    columns: usize,
    cost: impl Fn(usize, usize) -> i64,
) -> Vec<(usize, usize)> {
    if rows <= columns {
        let (_, columns) =
            kuhn_munkres_min(&Matrix::from_fn(rows, columns, |(row, column)| cost(row, column)));
        (0..).zip(columns).collect()
    } else {
        let (_, rows) =
            kuhn_munkres_min(&Matrix::from_fn(columns, rows, |(column, row)| cost(row, column)));
        rows.into_iter().zip(0..).collect()
    }
}
