//! Decides which vehicles get a new plan in a round.
//!
//! A vehicle keeps its plan until a search has found another, and each plan ends out of everybody's way.
//! Only a plan that has become impossible is dropped, and its vehicle then stands at the end of its grant.

use radioway_grid::Point;

use super::network::PlaceId;
use super::plan::{Plan, is_cut};
use super::query::Query;
use super::round::Round;
use super::vehicle::VehicleId;
use crate::solving::{ALREADY, Plans, replan_group};

/// Which vehicles need a place that another might park at.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    ByNobody,
    By(VehicleId),
    BySeveral,
}

/// The wait after a search that has failed.
const RETRY_MS: u64 = 1500;
/// After failing for this long, a vehicle may end its plan at any covered place.
const ANY_PARKING_AFTER_MS: u64 = 15_000;
/// What it costs to stay at a place that is not for parking, in metres.
const IN_THE_WAY_M: f32 = 60.0;
/// A plan is looked at again after this long.
const REVIEW_MS: u64 = 3000;
/// A wait is worth asking the other vehicle to let this one go first if it is this long.
const LONG_WAIT_S: f32 = 1.5;
/// No search begins in a round that has expanded so many labels for each round that it plans for,
const EXPANSIONS_A_ROUND: u64 = 120_000;
/// and no review in one that has expanded so many in all.
const EXPANSIONS_FOR_REVIEWS: u64 = 30_000;

impl Round<'_, '_> {
    pub(super) fn plan(&mut self, rounds: u32) {
        let allowed = u64::from(rounds) * EXPANSIONS_A_ROUND;
        self.search.allow(allowed);
        self.note_wanted_places();
        let places = self.network.places.iter();
        let parking = places.filter(|place| place.is_covered && place.parking_m.is_some());
        self.is_short_of_parking = parking.count() <= self.vehicles.len();
        let mut by_turn: Vec<_> =
            (0..self.vehicles.len()).filter(|&id| !self.vehicles[id].is_halted).collect();
        by_turn
            .sort_by_key(|&id| (self.vehicles[id].notes.next_search_ms, self.is_parked_well(id)));
        for &id in &by_turn {
            if self.is_due(id) && self.needs_plan(id) && self.search.expansions_left() > 0 {
                self.plan_anew(id);
            }
        }
        // A vehicle that loses its plan may be in the way of others, who then lose theirs.
        while let Some(&id) = by_turn.iter().find(|&&id| self.is_impossible(id)) {
            self.vehicles[id].notes.plan = Plan::default();
            self.holds.set(self.network, id, &self.vehicles[id]);
            self.vehicles[id].notes.next_search_ms = 0;
            self.plan_anew(id);
        }
        for &id in &by_turn {
            if self.is_due(id)
                && !self.needs_plan(id)
                && self.search.expansions_left() > allowed - EXPANSIONS_FOR_REVIEWS
            {
                self.review(id);
            }
        }
    }

    fn is_due(&self, id: VehicleId) -> bool {
        self.vehicles[id].notes.next_search_ms <= self.now_ms
    }

    fn needs_plan(&self, id: VehicleId) -> bool {
        let vehicle = &self.vehicles[id];
        vehicle.notes.plan.stops().count() < vehicle.stops.len() || !self.is_parked_well(id)
    }

    fn is_parked_well(&self, id: VehicleId) -> bool {
        let last = self.vehicles[id].last_place();
        let place = &self.network.places[last];
        place.is_covered && place.parking_m.is_some() && !self.wanted[last].is_by_other_than(id)
    }

    /// Whether a plan leads through something that will not move, or waits where there is no link.
    fn is_impossible(&self, id: VehicleId) -> bool {
        let vehicle = &self.vehicles[id];
        let steps = &vehicle.notes.plan.steps;
        self.holds.is_one_before_for_good(steps, id) || is_cut(self.network, vehicle.origin, steps)
    }

    /// Nobody may park at another's stop, or on the way of one that has found no plan.
    fn note_wanted_places(&mut self) {
        self.wanted = vec![Wanted::ByNobody; self.network.places.len()];
        for (id, vehicle) in
            self.vehicles.iter().enumerate().filter(|(_, vehicle)| !vehicle.is_halted)
        {
            let stops = vehicle.stops.iter().map_while(|(_, place)| *place);
            let mut needed: Vec<_> = stops.clone().collect();
            if vehicle.notes.failing_since_ms.is_some() {
                let mut from = vehicle.origin;
                for table in
                    stops.map(|stop| self.tables.to(stop)).chain([self.tables.to_parking()])
                {
                    needed.extend(std::iter::successors(Some(from), |&place| {
                        table.next(self.network, place)
                    }));
                    from = needed[needed.len() - 1];
                }
            }
            for &place in needed.iter().flat_map(|&place| &self.network.places[place].conflicts) {
                let is_shared = self.wanted[place].is_by_other_than(id);
                self.wanted[place] = if is_shared { Wanted::BySeveral } else { Wanted::By(id) };
            }
        }
    }

    /// Plans for as many of the vehicle's stops as there is a way to.
    fn plan_anew(&mut self, id: VehicleId) {
        let vehicle = &self.vehicles[id];
        let is_free = |place| {
            let mut holds = self.holds.of_others(place, id);
            place == vehicle.origin
                || holds.all(|hold| (hold.from_s, hold.until_s) != (ALREADY, f32::INFINITY))
        };
        let most = vehicle.stops.iter().take_while(|(_, place)| place.is_some_and(is_free)).count();
        let least = vehicle.notes.plan.stops().count() + usize::from(self.is_parked_well(id));
        if let Some(plan) =
            (least..=most).rev().find_map(|stops| self.search_for(id, stops, f32::INFINITY))
        {
            self.adopt(id, plan);
        }
        let vehicle = &mut self.vehicles[id];
        let is_stranded = vehicle.notes.plan.steps.is_empty()
            && self.network.places[vehicle.origin].parking_m.is_none();
        let has_failed = vehicle.notes.plan.stops().count() < vehicle.stops.len() || is_stranded;
        let notes = &mut vehicle.notes;
        notes.failing_since_ms = has_failed.then(|| notes.failing_since_ms.unwrap_or(self.now_ms));
        notes.next_search_ms = self.now_ms + RETRY_MS;
    }

    /// Looks for a better plan: by itself, and then ahead of the vehicle that it waits longest for.
    fn review(&mut self, id: VehicleId) {
        if self.vehicles[id].stops.is_empty() {
            return;
        }
        self.vehicles[id].notes.next_search_ms = self.now_ms + REVIEW_MS;
        let stops = self.vehicles[id].stops.len();
        let max_cost_s = self.cost_s(id, &self.vehicles[id].notes.plan) - Self::LEAST_GAIN_S;
        if let Some(plan) = self.search_for(id, stops, max_cost_s) {
            self.adopt(id, plan);
        }
        if let Some(other) = self.longest_awaited(id) {
            replan_group(self, &[id, other]);
        }
    }

    fn longest_awaited(&self, id: VehicleId) -> Option<VehicleId> {
        let vehicle = &self.vehicles[id];
        let long_waits =
            vehicle.notes.plan.waits(vehicle.ready_s).filter(|(wait_s, _)| *wait_s > LONG_WAIT_S);
        let (_, steps) = long_waits.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let last = self.holds.before(steps, id).max_by(|a, b| a.until_s.total_cmp(&b.until_s))?;
        last.holder().filter(|_| last.from_s != ALREADY)
    }

    /// A plan for the first so many stops of a vehicle.
    fn search_for(&mut self, id: VehicleId, stops: usize, max_cost_s: f32) -> Option<Plan> {
        let vehicle = &self.vehicles[id];
        let with_place =
            |(stop, place): &(_, Option<PlaceId>)| Some((Clone::clone(stop), (*place)?));
        let stops: Vec<_> =
            vehicle.stops.iter().take(stops).map(with_place).collect::<Option<_>>()?;
        let has_long_failed = vehicle
            .notes
            .failing_since_ms
            .is_some_and(|ms| ms + ANY_PARKING_AFTER_MS < self.now_ms);
        let parking_m = |place: PlaceId| {
            let elsewhere = (self.is_short_of_parking || has_long_failed).then_some(IN_THE_WAY_M);
            self.network.places[place]
                .parking_m
                .or(elsewhere)
                .filter(|_| !self.wanted[place].is_by_other_than(id))
        };
        // The network cannot vouch for the first line of a vehicle that stands too near to another.
        let is_too_near =
            self.holds.of_others(vehicle.origin, id).any(|hold| hold.from_s == ALREADY);
        let may_set_off_to =
            |point: Point| !is_too_near || self.state.has_room_for(vehicle.name, &[point]);
        let plan = self.search.plan(&Query {
            network: self.network,
            holds: self.holds,
            tables: self.tables,
            id,
            vehicle,
            stops: &stops,
            parking_m: &parking_m,
            may_set_off_to: &may_set_off_to,
            max_cost_s,
        })?;
        (self.cost_s(id, &plan) < max_cost_s).then_some(plan)
    }
}

impl Plans for Round<'_, '_> {
    type Plan = Plan;

    const LEAST_GAIN_S: f32 = 0.3;

    fn plan_of(&self, id: VehicleId) -> &Plan {
        &self.vehicles[id].notes.plan
    }

    fn cost_s(&self, id: VehicleId, plan: &Plan) -> f32 {
        let vehicle = &self.vehicles[id];
        let last = plan.steps.last().map_or(vehicle.origin, |step| step.place);
        let parking_m = self.network.places[last].parking_m.unwrap_or(IN_THE_WAY_M);
        plan.cost_s(vehicle.ready_s, parking_m / vehicle.top_mps())
    }

    /// One that lets another go first seldom gains by it.
    fn expected_s(&self, id: VehicleId) -> f32 {
        self.cost_s(id, self.plan_of(id))
    }

    fn withdraw(&mut self, id: VehicleId) {
        self.holds.set_without_plan(self.network, id, &self.vehicles[id]);
    }

    fn search(&mut self, id: VehicleId, max_cost_s: f32) -> Option<Plan> {
        self.search_for(id, self.plan_of(id).stops().count(), max_cost_s)
    }

    fn adopt(&mut self, id: VehicleId, plan: Plan) {
        self.vehicles[id].notes.plan = plan;
        self.holds.set(self.network, id, &self.vehicles[id]);
    }
}

impl Wanted {
    fn is_by_other_than(self, id: VehicleId) -> bool {
        self != Self::ByNobody && self != Self::By(id)
    }
}
