//! Assigns orders, plans all vehicles' ways, and proposes grants.
//!
//! ```text
//! Dispatcher       keeps the plans from round to round
//!   feasibility    finds the orders that cannot be done
//!   Round          extends the grants by precedence
//!     retiming     moves the times of the plans, and keeps their order
//!     planning     chooses whom to plan for
//!       Search     plans one vehicle among the Holds of the others, on the Network
//!   assignment     matches orders with vehicles
//! ```

mod assignment;
mod distances;
mod feasibility;
mod floor;
mod holds;
mod network;
mod plan;
mod planning;
mod retiming;
mod round;
mod search;
mod vehicle;

use std::cmp::Reverse;
use std::collections::BTreeMap;

use radioway_grid::Point;

use self::assignment::Bidder;
use self::distances::DistanceTables;
use self::feasibility::{Checks, Setbacks};
pub use self::floor::Floor;
use self::holds::Holds;
use self::network::{Network, PlaceId};
use self::round::Round;
use self::search::Search;
use self::vehicle::{Notes, Vehicle};
use crate::{Carrier, Control, Decision, Grant, Order, OrderState, TrafficState};

/// Works out what a [`TrafficState`] should do next.
///
/// It keeps plans, but nothing that must not be lost: a new one carries on from the grants. It reads no
/// clock, and bounds its work by counting, so the same inputs give the same decisions.
#[derive(Debug)]
pub struct Dispatcher {
    network: Network,
    laid_out_ms: u64,
    tables: DistanceTables,
    checks: Checks,
    setbacks: Setbacks,
    notes: BTreeMap<String, Notes>,
    /// By each grant that began with one: the place that its vehicle found blocked, and when.
    blockages: BTreeMap<u64, (Point, u64)>,
    holds: Holds,
    search: Search,
}

/// Until there are vehicles, an order fails only if not even one of this radius could do it.
const LEAST_RADIUS_M: f64 = 0.1;
/// A new layout costs all vehicles their plans. So an outdated one is kept for this long,
const LAYOUT_LIFETIME_MS: u64 = 120_000;
/// or for this long if an order may be waiting for a better one.
const LEAST_LAYOUT_LIFETIME_MS: u64 = 5000;
/// An order that is this new fails at once if it cannot be done, since it is most likely a mistake.
const NEW_ORDER_MS: u64 = 10_000;
/// The circle around a place that a vehicle has found blocked is avoided for so long.
const BLOCKAGE_M: f64 = 0.7;
const BLOCKAGE_MS: u64 = 20_000;
/// A vehicle without a grant that has been silent for longer than this may be anywhere.
const POSITION_LIFETIME_S: f64 = 5.0;

/// How many orders at the head of the queue are considered.
pub(crate) fn orders_in_view(vehicles: usize) -> usize {
    (2 * vehicles).max(256)
}

impl Dispatcher {
    /// How often [`Dispatcher::decide`] should be called.
    pub const PERIOD_MS: u64 = 250;

    /// A dispatcher with no plans. This takes time in step with the size of the map.
    pub fn new(floor: Floor, state: &TrafficState, now_ms: u64) -> Self {
        let network = Network::new(floor, largest_radius_m(state).unwrap_or(LEAST_RADIUS_M));
        let mut tables = DistanceTables::default();
        tables.find_parking(&network);
        Self {
            network,
            laid_out_ms: now_ms,
            tables,
            checks: Checks::default(),
            setbacks: Setbacks::default(),
            notes: BTreeMap::new(),
            blockages: BTreeMap::new(),
            holds: Holds::default(),
            search: Search::default(),
        }
    }

    /// Takes in a newer map or coverage, in the same frame. The plans that it leaves possible are kept.
    pub fn set_floor(&mut self, floor: Floor) {
        if self.network.update(floor) {
            (self.tables, self.checks) = Default::default();
        }
        self.tables.find_parking(&self.network);
    }

    /// One round. Give the decisions to [`TrafficState::decide`] before the next.
    ///
    /// `bystanders` are the centres and the radii of the vehicles that take no orders.
    pub fn decide(
        &mut self,
        state: &TrafficState,
        bystanders: &[(Point, f64)],
        now_ms: u64,
    ) -> Vec<Decision> {
        self.setbacks.forget_old(now_ms);
        self.lay_out_if_due(state, now_ms);
        let mut decisions = self.note_blockages(state, now_ms);
        let obstacles = self.obstacles(state, bystanders, now_ms);

        let mut notes = std::mem::take(&mut self.notes);
        let vehicle = |name| {
            Vehicle::new(
                name,
                state,
                notes.remove(name).unwrap_or_default(),
                &mut self.network,
                now_ms,
            )
        };
        let vehicles: Vec<_> =
            state.carriers().keys().map(String::as_str).filter_map(vehicle).collect();
        let queued = self.check_queue(state, now_ms, &mut decisions);
        self.prepare_tables(&vehicles, &queued);

        let parking = self
            .network
            .places
            .iter()
            .filter(|place| place.is_covered && place.parking_m.is_some());
        let mut round = Round {
            now_ms,
            state,
            network: &self.network,
            tables: &self.tables,
            holds: &mut self.holds,
            search: &mut self.search,
            is_short_of_parking: parking.count() <= vehicles.len(),
            vehicles,
            wanted: Vec::new(),
        };
        round.update_plans(&obstacles);
        let bidders = round
            .vehicles
            .iter()
            .filter_map(|vehicle| Bidder::with_grant(vehicle, now_ms))
            .collect();
        let extensions = round.extend_grants();
        let vehicles = round.vehicles;
        vehicles.iter().for_each(|vehicle| decisions.extend(self.give_up_for(vehicle, now_ms)));
        decisions.extend(extensions);
        decisions.extend(self.assign(state, &vehicles, bidders, queued, now_ms));
        self.notes =
            vehicles.into_iter().map(|vehicle| (vehicle.name.into(), vehicle.notes)).collect();
        decisions
    }

    fn lay_out_if_due(&mut self, state: &TrafficState, now_ms: u64) {
        let lifetime_ms = match self.setbacks.has_any_since(self.laid_out_ms) {
            true => LEAST_LAYOUT_LIFETIME_MS,
            false => LAYOUT_LIFETIME_MS,
        };
        let is_for_other_vehicles =
            largest_radius_m(state).is_some_and(|radius_m| radius_m != self.network.radius_m);
        if is_for_other_vehicles
            || (self.network.is_outdated && self.laid_out_ms + lifetime_ms <= now_ms)
        {
            *self = Self {
                setbacks: std::mem::take(&mut self.setbacks),
                blockages: std::mem::take(&mut self.blockages),
                ..Self::new(self.network.floor.clone(), state, now_ms)
            };
        }
    }

    /// Gives the failures of orders whose vehicles keep finding their way blocked.
    fn note_blockages(&mut self, state: &TrafficState, now_ms: u64) -> Vec<Decision> {
        let grant_id = |carrier: &Carrier| carrier.grant.as_ref().map(|grant| grant.id);
        self.blockages.retain(|&id, &mut (_, found_ms)| {
            found_ms + BLOCKAGE_MS > now_ms
                || state.carriers().values().any(|carrier| grant_id(carrier) == Some(id))
        });
        let mut failures = Vec::new();
        for (name, carrier) in state.carriers() {
            let Some(place) = carrier.report.blocked_at else { continue };
            if let Some(id) = grant_id(carrier) {
                self.blockages.entry(id).or_insert((place, now_ms));
            }
            let reason = || format!("{name} has kept finding its way blocked, last at {place}");
            failures.extend(
                carrier.order_ids.first().and_then(|id| self.setbacks.note(id, reason, now_ms)),
            );
        }
        failures
    }

    /// Each with the distance that places must keep from it.
    fn obstacles(
        &self,
        state: &TrafficState,
        bystanders: &[(Point, f64)],
        now_ms: u64,
    ) -> Vec<(Point, f64)> {
        let on_own_way = state.carriers().values().filter(|carrier| {
            carrier.report.control == Some(Control::OwnWay)
                && carrier.silent_s(now_ms) < POSITION_LIFETIME_S
        });
        let vehicles = on_own_way.map(|carrier| (carrier.report.position, carrier.report.radius_m));
        let Network { radius_m, longest_edge_m, .. } = self.network;
        let with_room = |(centre, other_m): (Point, f64)| {
            (centre, (radius_m + other_m + Grant::MARGIN_M).hypot(longest_edge_m / 2.0))
        };
        let blockages =
            self.blockages.values().filter(|(_, found_ms)| found_ms + BLOCKAGE_MS > now_ms);
        let blockages = blockages.map(|&(place, _)| (place, BLOCKAGE_M));
        vehicles.chain(bystanders.iter().copied()).map(with_room).chain(blockages).collect()
    }

    /// Gives the queued orders that can be done, each with the place of its first stop.
    fn check_queue<'a>(
        &mut self,
        state: &'a TrafficState,
        now_ms: u64,
        failures: &mut Vec<Decision>,
    ) -> Vec<(&'a Order, PlaceId)> {
        let mut queued: Vec<_> =
            state.orders().filter(|order| order.state == OrderState::Queued).collect();
        queued.sort_by_key(|order| (Reverse(order.priority), order.added_ms, order.revision));
        queued.truncate(orders_in_view(state.carriers().len()));
        self.checks.add(&queued, &mut self.network, &mut self.tables);
        let mut possible = Vec::new();
        for order in queued {
            match self.checks.of(order).cloned() {
                Some(Ok(place)) => possible.push((order, place)),
                Some(Err(reason)) => failures.extend(self.refuse(order, reason, now_ms)),
                None => {}
            }
        }
        possible
    }

    fn refuse(&mut self, order: &Order, reason: String, now_ms: u64) -> Option<Decision> {
        if order.added_ms + NEW_ORDER_MS > now_ms && !self.network.is_outdated {
            return Some(Decision::Fail { order_id: order.id.clone(), reason });
        }
        self.setbacks.note(&order.id, || reason, now_ms)
    }

    fn prepare_tables(&mut self, vehicles: &[Vehicle<'_>], queued: &[(&Order, PlaceId)]) {
        self.tables.drop_unused();
        self.tables.extend(&self.network);
        let stops =
            vehicles.iter().flat_map(|vehicle| &vehicle.stops).filter_map(|(_, place)| *place);
        for stop in stops.chain(queued.iter().map(|&(_, place)| place)) {
            self.tables.prepare(&self.network, stop);
        }
    }

    /// An overdue vehicle keeps the order that it is on, but not the next. One that finds no way gives its
    /// order up in the end.
    fn give_up_for(&mut self, vehicle: &Vehicle<'_>, now_ms: u64) -> Option<Decision> {
        let (stop, _) = match vehicle.is_overdue {
            true => vehicle
                .stops
                .iter()
                .find(|(stop, _)| Some(&stop.order_id) != vehicle.carrier.order_ids.first())?,
            false => vehicle.stops.first().filter(|_| {
                vehicle.notes.failing_since_ms.is_some() && vehicle.notes.plan.stops().count() == 0
            })?,
        };
        if vehicle.is_overdue {
            return (!stop.is_last).then(|| Decision::Requeue { order_id: stop.order_id.clone() });
        }
        let reason =
            || format!("the way of {} to {} has stayed blocked", vehicle.name, stop.position);
        self.setbacks.note(&stop.order_id, reason, now_ms)
    }

    fn assign<'a>(
        &mut self,
        state: &'a TrafficState,
        vehicles: &[Vehicle<'_>],
        mut bidders: Vec<Bidder<'a>>,
        queued: Vec<(&Order, PlaceId)>,
        now_ms: u64,
    ) -> Vec<Decision> {
        let on_own_way = state
            .carriers()
            .iter()
            .filter(|(_, carrier)| carrier.report.control == Some(Control::OwnWay));
        let on_own_way: Vec<_> = on_own_way
            .filter_map(|(name, _)| Bidder::on_own_way(name, state, &self.network, now_ms))
            .collect();
        // A vehicle that is shut in says nothing about an order.
        let places = vehicles
            .iter()
            .map(|vehicle| vehicle.origin)
            .chain(on_own_way.iter().map(|bidder| bidder.place));
        let places: Vec<_> =
            places.filter(|&place| self.tables.to_parking().of(place).is_finite()).collect();
        let mut decisions = Vec::new();
        for &(order, from) in queued.iter().filter(|_| !places.is_empty()) {
            if places.iter().all(|&place| self.tables.to(from).of(place).is_infinite()) {
                let reason = || format!("no vehicle has a way to {}", order.from);
                decisions.extend(self.setbacks.note(&order.id, reason, now_ms));
            }
        }
        bidders.extend(on_own_way);
        decisions.extend(assignment::assign(bidders, queued, &self.tables, now_ms));
        decisions
    }
}

fn largest_radius_m(state: &TrafficState) -> Option<f64> {
    let taking_part = state.carriers().values().filter(|carrier| carrier.report.control.is_some());
    taking_part.map(|carrier| carrier.report.radius_m).reduce(f64::max)
}
