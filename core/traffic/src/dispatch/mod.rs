//! Assigns orders, plans all vehicles' ways, and proposes grants.
//!
//! ```text
//! Dispatcher       keeps the plans from round to round
//!   Feasibility    finds the orders that cannot be done
//!   Round          extends the grants by precedence
//!     retiming     moves the times of the plans, and keeps their order
//!     planning     chooses whom to plan for
//!       Query      has the solver plan one vehicle among the Holds of the others, on the Network
//!   assignment     matches orders with vehicles
//! ```

mod assignment;
mod deep_stop;
mod distances;
mod feasibility;
mod floor;
mod holds;
mod incoming;
mod network;
mod obstacles;
mod outlook;
mod plan;
mod planning;
mod pockets;
mod query;
mod retiming;
mod round;
mod to_go;
mod vehicle;

use std::collections::BTreeMap;

use radioway_grid::Point;

use self::assignment::{Bidder, assign};
use self::distances::DistanceTables;
use self::feasibility::Feasibility;
pub use self::floor::Floor;
use self::holds::Holds;
use self::network::Network;
use self::obstacles::{Blockages, vehicles_without_grants};
pub use self::outlook::Outlook;
use self::query::RationedSearch;
use self::round::Round;
use self::vehicle::{Notes, Vehicle};
use crate::{Decision, TrafficState};

/// Works out what a [`TrafficState`] should do next.
///
/// It keeps plans, but nothing that must not be lost: a new one carries on from the grants. It reads no
/// clock, and bounds its work by counting, so the same inputs give the same decisions.
#[derive(Debug)]
pub struct Dispatcher {
    network: Network,
    laid_out_ms: u64,
    tables: DistanceTables,
    feasibility: Feasibility,
    blockages: Blockages,
    notes: BTreeMap<String, Notes>,
    holds: Holds,
    search: RationedSearch,
}

/// Until there are vehicles, an order fails only if not even one of this radius could do it.
const LEAST_RADIUS_M: f64 = 0.1;
/// A new layout costs all vehicles their plans. So an outdated one is kept for this long,
const LAYOUT_LIFETIME_MS: u64 = 120_000;
/// or for this long if an order may be waiting for a better one.
const LEAST_LAYOUT_LIFETIME_MS: u64 = 5000;

impl Dispatcher {
    /// How often [`Dispatcher::decide`] should be called.
    pub const PERIOD_MS: u64 = 250;

    /// A dispatcher with no plans. This takes time in step with the size of the map.
    pub fn new(floor: Floor, state: &TrafficState, now_ms: u64) -> Self {
        let network = Network::new(floor, largest_radius_m(state).unwrap_or(LEAST_RADIUS_M));
        let mut tables = DistanceTables::default();
        tables.take_coverage(&network);
        Self {
            network,
            laid_out_ms: now_ms,
            tables,
            feasibility: Feasibility::default(),
            blockages: Blockages::default(),
            notes: BTreeMap::new(),
            holds: Holds::default(),
            search: RationedSearch::default(),
        }
    }

    /// Takes in a newer map or coverage, in the same frame. The plans that it leaves possible are kept.
    pub fn set_floor(&mut self, floor: Floor) {
        if self.network.update(floor) {
            self.tables = DistanceTables::default();
            self.feasibility.forget_checks();
        }
        self.tables.take_coverage(&self.network);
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
        self.lay_out_if_due(state, now_ms);
        self.note_blockages(state, now_ms);
        let Self { network, tables, feasibility, blockages, notes, holds, search, .. } = self;

        // Places are added first, since all that follows is sized by their number.
        let vehicle = |name| {
            Vehicle::new(name, state, notes.remove(name).unwrap_or_default(), network, now_ms)
        };
        let vehicles: Vec<_> =
            state.carriers().keys().map(String::as_str).filter_map(vehicle).collect();
        let queue = feasibility.check_queue(&state.head_of_queue(), network, tables, now_ms);
        let stops =
            vehicles.iter().flat_map(|vehicle| &vehicle.stops).filter_map(|(_, place)| *place);
        tables.begin_round(network, stops.chain(queue.iter().map(|&(_, place)| place)));

        let obstacles = vehicles_without_grants(state, bystanders, network, now_ms)
            .chain(blockages.circles(now_ms));
        let parking =
            network.places.iter().filter(|place| place.is_covered && place.parking_m.is_some());
        let is_short_of_parking = parking.count() <= vehicles.len();
        let mut round = Round {
            now_ms,
            state,
            network,
            tables,
            holds,
            search,
            vehicles,
            wanted: Vec::new(),
            is_short_of_parking,
        };
        round.update_plans(obstacles);
        round.vehicles.iter().for_each(|vehicle| feasibility.check_plan(vehicle, now_ms));

        let with_grants =
            round.vehicles.iter().filter_map(|vehicle| Bidder::with_grant(vehicle, now_ms));
        let on_own_way = state
            .carriers()
            .keys()
            .filter_map(|name| Bidder::on_own_way(name, state, network, now_ms));
        let bidders: Vec<_> = with_grants.chain(on_own_way).collect();
        let places = round
            .vehicles
            .iter()
            .map(|vehicle| vehicle.origin)
            .chain(bidders.iter().map(|bidder| bidder.place));
        feasibility.check_reach(&queue, &places.collect::<Vec<_>>(), tables, now_ms);

        let mut decisions = feasibility.take_failures(now_ms);
        decisions.extend(round.vehicles.iter().filter_map(Vehicle::order_to_hand_on));
        decisions.extend(round.extend_grants());
        round.note_waits();
        decisions.extend(assign(bidders, &queue, &round));
        *notes = round
            .vehicles
            .into_iter()
            .map(|vehicle| (vehicle.name.into(), vehicle.notes))
            .collect();
        decisions
    }

    fn lay_out_if_due(&mut self, state: &TrafficState, now_ms: u64) {
        let lifetime_ms = match self.feasibility.has_setback_since(self.laid_out_ms) {
            true => LEAST_LAYOUT_LIFETIME_MS,
            false => LAYOUT_LIFETIME_MS,
        };
        let is_for_other_vehicles =
            largest_radius_m(state).is_some_and(|radius_m| radius_m != self.network.radius_m);
        if is_for_other_vehicles
            || (self.network.is_outdated && self.laid_out_ms + lifetime_ms <= now_ms)
        {
            let old = std::mem::replace(self, Self::new(self.network.floor.clone(), state, now_ms));
            self.blockages = old.blockages;
            if !is_for_other_vehicles {
                self.feasibility = old.feasibility;
                self.feasibility.forget_checks();
            }
        }
    }

    fn note_blockages(&mut self, state: &TrafficState, now_ms: u64) {
        self.blockages.update(state, now_ms);
        for (name, carrier) in
            state.carriers().iter().filter(|(_, carrier)| !carrier.is_halted(now_ms))
        {
            if let Some((place, order_id)) =
                carrier.report.blocked_at.zip(carrier.order_ids.first())
            {
                let reason = || format!("{name} has kept finding its way blocked, last at {place}");
                self.feasibility.note_setback(order_id, reason, now_ms);
            }
        }
    }
}

fn largest_radius_m(state: &TrafficState) -> Option<f64> {
    let taking_part = state.carriers().values().filter(|carrier| carrier.report.control.is_some());
    taking_part.map(|carrier| carrier.report.radius_m).reduce(f64::max)
}
