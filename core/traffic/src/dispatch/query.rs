//! Puts a vehicle of the fleet to the solver's search: on the network, with dead zones and parking places.

use radioway_grid::Point;

use super::distances::DistanceTables;
use super::holds::Holds;
use super::network::{Network, Packed, PlaceId};
use super::plan::{HANDOVER_S, PARKING_WEIGHT, Plan, Step};
use super::to_go::CostToGo;
use super::vehicle::{Vehicle, VehicleId};
use crate::Stop;
use crate::solving::{ALREADY, Arrival, Errand, Move, Search, Start};

/// What is to be planned, and among what.
pub(super) struct Query<'a> {
    pub(super) network: &'a Network,
    pub(super) holds: &'a Holds,
    pub(super) tables: &'a DistanceTables,
    pub(super) id: VehicleId,
    pub(super) vehicle: &'a Vehicle<'a>,
    pub(super) stops: &'a [(Stop, PlaceId)],
    /// What it costs to stay at a place for good, in metres, if the vehicle may.
    pub(super) parking_m: &'a dyn Fn(PlaceId) -> Option<f32>,
    /// Whether the vehicle may drive straight from where its grant ends to a point.
    pub(super) may_set_off_to: &'a dyn Fn(Point) -> bool,
    /// A plan that costs more is of no use.
    pub(super) max_cost_s: f32,
}

/// A search whose work is counted out by the round.
#[derive(Debug, Default)]
pub(super) struct RationedSearch {
    search: Search,
    /// How many labels it was allowed to expand, up to this round.
    allowance: u64,
}

struct Attempt<'a> {
    query: &'a Query<'a>,
    packed: &'a Packed,
    stops: Vec<(PlaceId, f32)>,
    to_go: CostToGo<'a>,
}

/// Each attempt has a weight for its estimate of the cost to go, and a limit on its expansions. The first
/// weight only spares it the ways that tie. In a crowd, where waits make the estimate far too low, the later
/// ones give up some quality for finding a plan at all.
const ATTEMPTS: [(f32, u64); 3] = [(1.08, 12_000), (1.6, 24_000), (5.0, 250_000)];
/// What a turn by a right angle costs, in metres.
const TURN_M: f32 = 0.4;

impl RationedSearch {
    /// Allows so many more expansions. What was left is lost, and what was overdrawn is not forgiven.
    pub(super) fn allow(&mut self, expansions: u64) {
        self.allowance = self.allowance.min(self.search.expansions()) + expansions;
    }

    pub(super) fn expansions_left(&self) -> u64 {
        self.allowance.saturating_sub(self.search.expansions())
    }

    /// To look for a better plan than a known one is worth only the first attempt.
    pub(super) fn plan(&mut self, query: &Query<'_>) -> Option<Plan> {
        let attempts = if query.max_cost_s.is_finite() { &ATTEMPTS[..1] } else { &ATTEMPTS };
        for &(weight, expansions) in attempts {
            let attempt = Attempt::new(query, weight);
            if let Some(way) = self.search.way(&attempt, weight * query.max_cost_s, expansions) {
                return Some(query.plan_along(&way));
            } else if self.search.is_exhausted() {
                break;
            }
        }
        None
    }
}

impl Query<'_> {
    fn plan_along(&self, way: &[Arrival]) -> Plan {
        let mut before = self.vehicle.origin;
        let step = |arrival: &Arrival| {
            let from = std::mem::replace(&mut before, arrival.place);
            let edge = self.network.edge(from, arrival.place).filter(|_| arrival.stop.is_none());
            Step {
                place: arrival.place,
                stop: arrival.stop.map(|number| Box::new(self.stops[number].0.clone())),
                stays: arrival.stop.is_some(),
                ends_move: self.network.places[arrival.place].is_covered,
                duration_s: arrival.duration_s,
                surcharge_s: arrival.surcharge_s,
                speed_limit_mps: edge
                    .map_or(f32::INFINITY, |edge| self.vehicle.lane_limit_mps(edge)),
                move_begins_s: arrival.passage_begins_s,
                ends_s: arrival.ends_s,
            }
        };
        Plan { steps: way.iter().map(step).collect() }
    }
}

impl<'a> Attempt<'a> {
    fn new(query: &'a Query<'a>, weight: f32) -> Self {
        let stops = query.stops.iter().map(|(stop, place)| (*place, stop.standing_s() as f32));
        let to_go = CostToGo::new(query.stops, query.tables, query.vehicle.top_mps(), weight);
        Self { query, packed: query.network.packed(), stops: stops.collect(), to_go }
    }
}

impl Errand for Attempt<'_> {
    const HANDOVER_S: f32 = HANDOVER_S;
    const PARKING_WEIGHT: f32 = PARKING_WEIGHT;

    fn place_count(&self) -> usize {
        self.query.network.places.len()
    }

    /// The vehicle holds its origin already, so only what others plan there can drive it off.
    fn start(&self) -> Start {
        let Vehicle { origin, ready_s, .. } = *self.query.vehicle;
        let planned = self.holds(origin).map(|(from_s, _)| from_s).filter(|&s| s != ALREADY);
        Start { place: origin, ready_s, deadline_s: planned.fold(f32::INFINITY, f32::min) }
    }

    fn stops(&self) -> &[(PlaceId, f32)] {
        &self.stops
    }

    #[inline]
    fn moves(&self, before: PlaceId, place: PlaceId) -> impl Iterator<Item = Move> {
        let (packed, vehicle) = (self.packed, self.query.vehicle);
        let here = packed.positions[place];
        let came = offset(packed.positions[before], here);
        let came_m = (came[0] * came[0] + came[1] * came[1]).sqrt();
        packed.exits.at(place).iter().map(move |exit| {
            let to = exit.to as PlaceId;
            let goes = offset(here, packed.positions[to]);
            let turn_m = TURN_M * turn(came, goes, came_m * exit.length_m);
            Move {
                to,
                duration_s: vehicle.time_on_s(packed, exit),
                surcharge_s: (exit.surcharge_m + turn_m) / vehicle.top_mps(),
            }
        })
    }

    fn may_set_off_to(&self, place: PlaceId) -> bool {
        (self.query.may_set_off_to)(self.query.network.places[place].position)
    }

    #[inline]
    fn holds(&self, place: PlaceId) -> impl Iterator<Item = (f32, f32)> {
        self.query.holds.of_others(place, self.query.id).map(|hold| (hold.from_s, hold.until_s))
    }

    #[inline]
    fn may_wait_at(&self, place: PlaceId) -> bool {
        self.packed.is_covered[place]
    }

    #[inline]
    fn longest_passage_s(&self) -> f32 {
        self.query.vehicle.carrier.report.max_offline_s.map_or(f32::INFINITY, |most| most as f32)
    }

    fn parking_s(&self, place: PlaceId) -> Option<f32> {
        Some((self.query.parking_m)(place)? / self.query.vehicle.top_mps())
    }

    #[inline]
    fn estimate_s(&self, place: PlaceId, stops_made: usize, cost_s: f32) -> f32 {
        cost_s + self.to_go.after_s(place, stops_made)
    }
}

#[inline]
fn offset(from: Point, to: Point) -> [f32; 2] {
    [(to.x - from.x) as f32, (to.y - from.y) as f32]
}

/// 0 for going straight on, 1 for a right angle, and 2 for turning back. `lengths` is the product of both.
#[inline]
fn turn(came: [f32; 2], goes: [f32; 2], lengths: f32) -> f32 {
    let along = came[0] * goes[0] + came[1] * goes[1];
    if lengths > 0.0 { (1.0 - along / lengths).max(0.0) } else { 0.0 }
}
