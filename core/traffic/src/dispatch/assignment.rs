//! Matches queued orders with vehicles, so that the sum of the times until the pickups is least.
//!
//! Busy vehicles take part, from where and when they will be free. But a match counts only once its
//! vehicle is about to be, so that an order can still go to a better one.
//!
//! A pickup deep in a dead zone goes at once to a vehicle that has a drop near it, since one visit then serves
//! both. No other vehicle is sent there while one is to come, or while the way is booked.

use std::cmp::Reverse;

use pathfinding::kuhn_munkres::kuhn_munkres_min;
use pathfinding::matrix::Matrix;

use super::deep_stop::DeepStop;
use super::distances::Distances;
use super::network::{Network, PlaceId};
use super::round::Round;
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
    /// Whether its last stop has not been granted, and another could be added to that visit.
    can_share_visit: bool,
    has_grant: bool,
}

struct Pickup<'a> {
    order: &'a Order,
    /// The costs of the ways to it.
    ways_m: &'a Distances,
    deep: Option<DeepStop>,
    /// Whether it is deep, and a vehicle is to end its work near it.
    has_visitor: bool,
}

struct Bid {
    cost_s: f32,
    /// Whether the match counts now.
    is_due: bool,
    /// Whether it would book a way into a dead zone, which the other bids of this round do not know of.
    is_new_visit: bool,
}

/// The next order is planned this long before the last stop is granted, which may be with the way out of
/// a dead zone.
const LOOK_AHEAD_S: f32 = 6.0;
/// An order counts as this much nearer for each second that it has waited, so none waits for ever.
const AGEING: f32 = 0.1;
/// A vehicle that is silent for longer than this gets no order, since it could not be told.
const SILENT_S: f64 = 3.0;
/// A vehicle is sent to wait no longer than this for a booked way, plus this share of the order's own wait.
const MAX_WAIT_S: f32 = 10.0;
const MAX_WAIT_SHARE: f32 = 0.1;
/// What a vehicle costs that has no way to an order, in milliseconds.
const NO_WAY_MS: i64 = 1 << 40;

impl<'a> Pickup<'a> {
    fn new(order: &'a Order, place: PlaceId, round: &Round<'a, '_>) -> Self {
        let ways_m = round.tables.to(place);
        let deep = DeepStop::at(place, round.network, round.tables.to_coverage(), round.holds);
        let has_visitor = deep.as_ref().is_some_and(|deep| {
            let working = round.vehicles.iter().filter(|vehicle| !vehicle.is_halted);
            let mut ends = working.filter_map(|vehicle| vehicle.stops.last()?.1);
            ends.any(|end| ways_m.of(end) < deep.depth_m)
        });
        Self { order, ways_m, deep, has_visitor }
    }
}

impl<'a> Bidder<'a> {
    pub(super) fn with_grant(vehicle: &Vehicle<'a>, now_ms: u64) -> Option<Self> {
        let plan = &vehicle.notes.plan;
        if vehicle.is_halted || plan.stops().count() < vehicle.stops.len() {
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
            can_share_visit: (1..=2).contains(&vehicle.stops.len()),
            has_grant: true,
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
            .filter(|carrier| carrier.report.control == Some(Control::OwnWay))
            .filter(|carrier| !carrier.is_halted(now_ms))?;
        let report = &carrier.report;
        let stops: Vec<_> = state.stops_left(carrier).collect();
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
            can_share_visit: false,
            has_grant: false,
        })
    }

    /// `way_m` is the cost of its way to the pickup.
    fn bid(&self, pickup: &Pickup<'_>, way_m: f32, round: &Round<'_, '_>) -> Option<Bid> {
        if !way_m.is_finite() {
            return None;
        }
        let waited_s = round.now_ms.saturating_sub(pickup.order.added_ms) as f32 / 1e3;
        let arrival_s = self.free_s + way_m / self.speed_mps;
        let bid = |cost_s: f32, is_due, is_new_visit| Bid {
            cost_s: cost_s - AGEING * waited_s,
            is_due,
            is_new_visit,
        };
        let Some(deep) = pickup.deep.as_ref().filter(|_| self.has_grant) else {
            return Some(bid(arrival_s, self.is_ready, false));
        };
        if (self.can_share_visit || self.is_ready) && way_m < deep.depth_m {
            return Some(bid(way_m / self.speed_mps, true, false));
        }
        if pickup.has_visitor {
            return None;
        }
        let wait_s = deep.wait_s(arrival_s, self.speed_mps);
        (wait_s <= MAX_WAIT_S + MAX_WAIT_SHARE * waited_s)
            .then(|| bid(arrival_s + wait_s, self.is_ready, true))
    }
}

/// Each order comes with the place of its first stop, whose table must be prepared. Those of a higher
/// priority come first, and have their pick of the vehicles.
pub(super) fn assign(
    mut bidders: Vec<Bidder<'_>>,
    queue: &[(&Order, PlaceId)],
    round: &Round<'_, '_>,
) -> Vec<Decision> {
    let mut decisions = Vec::new();
    let mut has_new_visit = false;
    let to_coverage = round.tables.to_coverage();
    for orders in queue.chunk_by(|a, b| a.0.priority == b.0.priority) {
        let may_be_due = |bidder: &Bidder<'_>| {
            bidder.is_ready || (bidder.can_share_visit && to_coverage.of(bidder.place) > 0.0)
        };
        if !bidders.iter().any(may_be_due) {
            break;
        }
        let pickup = |&(order, place)| Pickup::new(order, place, round);
        let pickups: Vec<_> = orders.iter().map(pickup).collect();
        // Each of these is far from the last in memory, and in a loop of their own they are fetched side by side.
        let ways_m = |pickup: &Pickup<'_>| -> Vec<_> {
            bidders.iter().map(|bidder| pickup.ways_m.of(bidder.place)).collect()
        };
        let ways_m: Vec<_> = pickups.iter().map(ways_m).collect();
        let cost_ms = |bidder: usize, pickup: usize| {
            bidders[bidder]
                .bid(&pickups[pickup], ways_m[pickup][bidder], round)
                .map_or(NO_WAY_MS, |bid| ((1e3 * bid.cost_s) as i64).min(NO_WAY_MS))
        };
        let mut matches = cheapest_matches(bidders.len(), pickups.len(), cost_ms);
        matches.sort_unstable_by_key(|&(bidder, _)| Reverse(bidder));
        for (bidder, pickup) in matches {
            let Some(bid) = bidders[bidder].bid(&pickups[pickup], ways_m[pickup][bidder], round)
            else {
                continue;
            };
            let vehicle_id = bidders.remove(bidder).name.into();
            if bid.is_due && !(bid.is_new_visit && has_new_visit) {
                has_new_visit |= bid.is_new_visit;
                decisions.push(Decision::Assign {
                    order_id: pickups[pickup].order.id.clone(),
                    vehicle_id,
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
