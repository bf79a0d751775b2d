//! All that a dispatcher keeps from round to round, and the two halves of a round: planning and granting.

use std::collections::BTreeMap;

use radioway_grid::Point;

use super::Floor;
use super::assignment::{Bidder, assign};
use super::distances::DistanceTables;
use super::feasibility::Feasibility;
use super::holds::Holds;
use super::network::{Network, PlaceId};
use super::obstacles::{Blockages, vehicles_without_grants};
use super::outlook::Outlooks;
use super::query::RationedSearch;
use super::round::Round;
use super::vehicle::{Notes, Vehicle};
use crate::{Decision, TrafficState};

#[derive(Debug)]
pub(super) struct Scheduler {
    network: Network,
    laid_out_ms: u64,
    tables: DistanceTables,
    feasibility: Feasibility,
    blockages: Blockages,
    notes: BTreeMap<String, Notes>,
    holds: Holds,
    /// The few that [`Scheduler::grant`] needs.
    next_holds: Holds,
    search: RationedSearch,
}

/// What a round is given.
#[derive(Clone, Copy)]
pub(super) struct Situation<'a> {
    pub(super) state: &'a TrafficState,
    /// The centres and the radii of the vehicles that take no orders.
    pub(super) bystanders: &'a [(Point, f64)],
    pub(super) now_ms: u64,
}

/// Whether a round that plans also extends the grants.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Granting {
    AtOnce,
    /// That is left to [`Scheduler::grant`], in this round and the next.
    Later,
}

/// Until there are vehicles, an order fails only if not even one of this radius could do it.
const LEAST_RADIUS_M: f64 = 0.1;
/// A new layout costs all vehicles their plans. So an outdated one is kept for this long,
const LAYOUT_LIFETIME_MS: u64 = 120_000;
/// or for this long if an order may be waiting for a better one.
const LEAST_LAYOUT_LIFETIME_MS: u64 = 5000;

impl Scheduler {
    pub(super) fn new(floor: Floor, state: &TrafficState, now_ms: u64) -> Self {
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
            next_holds: Holds::default(),
            search: RationedSearch::default(),
        }
    }

    pub(super) fn set_floor(&mut self, floor: Floor) {
        if self.network.update(floor) {
            self.tables = DistanceTables::default();
            self.feasibility.forget_checks();
        }
        self.tables.take_coverage(&self.network);
    }

    /// Brings the plans up to date, and decides on the orders.
    pub(super) fn plan(
        &mut self,
        situation: Situation<'_>,
        granting: Granting,
    ) -> (Vec<Decision>, Outlooks) {
        let Situation { state, now_ms, .. } = situation;
        let rounds = if granting == Granting::AtOnce { 1 } else { 2 };
        self.lay_out_if_due(state, now_ms);
        self.note_blockages(state, now_ms);
        // Places are added first, since all that follows is sized by their number.
        let vehicles = self.take_vehicles(state, now_ms);
        let Self { network, tables, feasibility, .. } = self;
        let queue =
            feasibility.check_queue(&state.head_of_queue(), network, tables, rounds, now_ms);
        let stops =
            vehicles.iter().flat_map(|vehicle| &vehicle.stops).filter_map(|(_, place)| *place);
        tables.begin_round(network, stops.chain(queue.iter().map(|&(_, place)| place)));

        let obstacles = self.obstacles(situation);
        let Self { network, tables, feasibility, holds, search, .. } = self;
        let mut round = Round::new(state, now_ms, network, tables, holds, search, vehicles);
        round.update_plans(&obstacles, rounds);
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
        if granting == Granting::AtOnce {
            decisions.extend(round.extend_grants());
        }
        let outlooks = round.outlooks();
        decisions.extend(assign(bidders, &queue, &round));
        self.notes = notes_of(round.vehicles);
        (decisions, outlooks)
    }

    /// Extends the grants along the plans as they are. That needs only the order in which vehicles pass each
    /// place, which does not go out of date.
    pub(super) fn grant(&mut self, situation: Situation<'_>) -> Vec<Decision> {
        let Situation { state, now_ms, .. } = situation;
        self.blockages.update(state, now_ms);
        let vehicles = self.take_vehicles(state, now_ms);
        let obstacles = self.obstacles(situation);
        let Self { network, tables, next_holds, search, .. } = self;
        let mut round = Round::new(state, now_ms, network, tables, next_holds, search, vehicles);
        round.note_holds_on_next_moves(&obstacles);
        let decisions = round.extend_grants();
        self.notes = notes_of(round.vehicles);
        decisions
    }

    /// The vehicles with grants, each with its notes. This may add places to the network.
    fn take_vehicles<'a>(&mut self, state: &'a TrafficState, now_ms: u64) -> Vec<Vehicle<'a>> {
        let Self { notes, network, .. } = self;
        let vehicle = |name| {
            Vehicle::new(name, state, notes.remove(name).unwrap_or_default(), network, now_ms)
        };
        state.carriers().keys().map(String::as_str).filter_map(vehicle).collect()
    }

    /// The places that no new waypoint may be at.
    fn obstacles(&self, Situation { state, bystanders, now_ms }: Situation<'_>) -> Vec<PlaceId> {
        let circles = vehicles_without_grants(state, bystanders, &self.network, now_ms)
            .chain(self.blockages.circles(now_ms));
        circles.flat_map(|(centre, radius_m)| self.network.near(centre, radius_m)).collect()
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

fn notes_of(vehicles: Vec<Vehicle<'_>>) -> BTreeMap<String, Notes> {
    vehicles.into_iter().map(|vehicle| (vehicle.name.into(), vehicle.notes)).collect()
}
