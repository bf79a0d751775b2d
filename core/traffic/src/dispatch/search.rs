//! Plans one vehicle through its stops to a parking place, among the holds of all others.
//!
//! This is safe interval path planning, as in `improving`, with one more rule: a vehicle waits only where
//! it is covered. A way through a dead zone is one move, and needs all its places from its beginning to its
//! end. So a label that is in a dead zone keeps the window of time in which all of them are free.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use radioway_grid::Point;

use super::distances::DistanceTables;
use super::holds::{ALREADY, Holds};
use super::network::{Edge, Network, PlaceId};
use super::plan::{HANDOVER_S, PARKING_WEIGHT, Plan, Step};
use super::to_go::CostToGo;
use super::vehicle::{Vehicle, VehicleId};
use crate::Stop;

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

/// The memory of searches.
#[derive(Debug, Default)]
pub(super) struct Search {
    /// How many labels all searches have expanded.
    expansions: u64,
    /// How many they were allowed to, up to this round.
    allowance: u64,
    searches: u64,
    /// For each place, the last search that came to it, and where its gaps then were in `gaps`.
    gaps_of: Vec<(u64, Range<u32>)>,
    /// The times between the holds of others.
    gaps: Vec<(f32, f32)>,
    /// The least cost in each state, by [`Search::state`].
    least_s: Vec<f32>,
    states_per_gap: usize,
    labels: Vec<Label>,
    /// The bits of the least cost by way of a label, and the label's number.
    open: BinaryHeap<Reverse<(u32, u32)>>,
}

#[derive(Debug, Clone, Copy)]
struct Label {
    place: PlaceId,
    gap: u32,
    stops_made: usize,
    /// The move that leads here begins at this time, takes so long up to here, and must be over by then.
    begins_s: f32,
    takes_s: f32,
    deadline_s: f32,
    /// Whether that move is on the way to the parking place.
    is_parking: bool,
    cost_s: f32,
    surcharge_s: f32,
    /// The number of the label before.
    before: u32,
}

/// Each attempt has a weight for its estimate of the cost to go, and a limit on its expansions. The first
/// weight only spares it the ways that tie. In a crowd, where waits make the estimate far too low, the later
/// ones give up some quality for finding a plan at all.
const ATTEMPTS: [(f32, u64); 3] = [(1.08, 12_000), (1.6, 24_000), (5.0, 250_000)];
/// What a turn by a right angle costs, in metres.
const TURN_M: f32 = 0.4;
/// The state of a label that has been expanded.
const SETTLED: f32 = f32::NEG_INFINITY;

impl Search {
    /// Allows so many more expansions. What was left is lost, and what was overdrawn is not forgiven.
    pub(super) fn allow(&mut self, expansions: u64) {
        self.allowance = self.allowance.min(self.expansions) + expansions;
    }

    pub(super) fn expansions_left(&self) -> u64 {
        self.allowance.saturating_sub(self.expansions)
    }

    /// To look for a better plan than a known one is worth only the first attempt.
    pub(super) fn plan(&mut self, query: &Query<'_>) -> Option<Plan> {
        let attempts = if query.max_cost_s.is_finite() { &ATTEMPTS[..1] } else { &ATTEMPTS };
        for &(weight, expansions) in attempts {
            if let Some(last) = self.attempt(query, weight, self.expansions + expansions) {
                return Some(self.plan_to(query, last));
            } else if self.open.is_empty() {
                break;
            }
        }
        None
    }

    /// Gives the number of the label that the best plan ends with.
    fn attempt(&mut self, query: &Query<'_>, weight: f32, until_expansions: u64) -> Option<u32> {
        let to_go = CostToGo::new(query.stops, query.tables, query.vehicle.top_mps(), weight);
        self.begin(query);
        let mut best: Option<(f32, u32)> = None;
        while let Some(Reverse((bits, number))) = self.open.pop()
            && f32::from_bits(bits) < best.map_or(weight * query.max_cost_s, |(cost_s, _)| cost_s)
            && self.expansions < until_expansions
        {
            let label = self.labels[number as usize];
            let state = self.state(&label);
            if std::mem::replace(&mut self.least_s[state], SETTLED) == SETTLED {
                continue;
            }
            self.expansions += 1;
            let from = self.onwards_from(query, number);
            if from.is_parking
                && query.network.places[label.place].is_covered
                && self.gaps[label.gap as usize].1 == f32::INFINITY
                && let Some(parking_m) = (query.parking_m)(label.place)
            {
                let cost_s = label.cost_s + PARKING_WEIGHT * parking_m / query.vehicle.top_mps();
                best = best.filter(|best| best.0 <= cost_s).or(Some((cost_s, number)));
            }
            self.expand(query, &to_go, from, number);
        }
        best.map(|(_, last)| last)
    }

    /// The vehicle holds its origin already, so only what others plan there can drive it off.
    fn begin(&mut self, query: &Query<'_>) {
        let Vehicle { origin, ready_s, .. } = *query.vehicle;
        let planned = query.holds.of_others(origin, query.id).filter(|hold| hold.from_s != ALREADY);
        let deadline_s = planned.map(|hold| hold.from_s).fold(f32::INFINITY, f32::min);
        self.searches += 1;
        self.gaps_of.resize(query.network.places.len(), (0, 0..0));
        self.states_per_gap = 2 * (query.stops.len() + 1);
        self.gaps = vec![(ALREADY, deadline_s)];
        self.least_s.clear();
        self.least_s.resize(self.states_per_gap, f32::INFINITY);
        self.labels.clear();
        self.labels.push(Label {
            place: origin,
            gap: 0,
            stops_made: 0,
            begins_s: ready_s,
            takes_s: 0.0,
            deadline_s,
            is_parking: query.stops.is_empty(),
            cost_s: 0.0,
            surcharge_s: 0.0,
            before: 0,
        });
        self.open.clear();
        self.open.push(Reverse((0, 0)));
    }

    /// The label as the start of what follows. At a covered place, that is a new move.
    fn onwards_from(&self, query: &Query<'_>, number: u32) -> Label {
        let label = self.labels[number as usize];
        if !query.network.places[label.place].is_covered {
            return label;
        }
        Label {
            begins_s: label.begins_s + label.takes_s,
            takes_s: 0.0,
            deadline_s: self.gaps[label.gap as usize].1,
            is_parking: label.stops_made == query.stops.len(),
            ..label
        }
    }

    fn expand(&mut self, query: &Query<'_>, to_go: &CostToGo<'_>, from: Label, number: u32) {
        let Query { network, vehicle, .. } = query;
        if let Some((stop, _)) =
            query.stops.get(from.stops_made).filter(|(_, place)| *place == from.place)
        {
            let stopped =
                Label { stops_made: from.stops_made + 1, surcharge_s: 0.0, before: number, ..from };
            self.offer(query, to_go, stopped, stop.standing_s() as f32);
        }
        let came_from = network.places[self.labels[from.before as usize].place].position;
        for edge in network.places[from.place].edges.iter().filter(|edge| edge.is_open) {
            if from.gap == 0 && !(query.may_set_off_to)(network.places[edge.to].position) {
                continue;
            }
            let turn_m = TURN_M * turn(came_from, network, from.place, edge);
            let surcharge_s = (network.surcharge_m(edge) + turn_m) / vehicle.top_mps();
            let duration_s = vehicle.time_on_s(network, edge);
            for gap in self.gaps_at(query, edge.to) {
                let moved = Label { place: edge.to, gap, surcharge_s, before: number, ..from };
                self.offer(query, to_go, moved, duration_s);
            }
        }
    }

    /// `label` has its new place, but still the times and the cost of the one before.
    #[inline]
    fn offer(
        &mut self,
        query: &Query<'_>,
        to_go: &CostToGo<'_>,
        mut label: Label,
        duration_s: f32,
    ) {
        let (free_from_s, free_until_s) = self.gaps[label.gap as usize];
        let wait_s = (free_from_s - label.begins_s).max(0.0);
        label.begins_s = label.begins_s.max(free_from_s);
        label.takes_s += duration_s;
        label.deadline_s = label.deadline_s.min(free_until_s);
        let is_too_long_offline = query
            .vehicle
            .carrier
            .report
            .max_offline_s
            .is_some_and(|most_s| label.takes_s > most_s as f32)
            && !query.network.places[label.place].is_covered;
        if label.begins_s + label.takes_s + HANDOVER_S > label.deadline_s || is_too_long_offline {
            return;
        }
        let weight = if label.is_parking { PARKING_WEIGHT } else { 1.0 };
        label.cost_s += weight * (wait_s + duration_s + label.surcharge_s);
        let state = self.state(&label);
        let to_go_s = to_go.after_s(label.place, label.stops_made);
        if label.cost_s < self.least_s[state] && to_go_s.is_finite() {
            self.least_s[state] = label.cost_s;
            self.open.push(Reverse(((label.cost_s + to_go_s).to_bits(), self.labels.len() as u32)));
            self.labels.push(label);
        }
    }

    /// A label with no deadline is kept apart from cheaper ones that have one. They may come to nothing,
    /// and to wait until all others have passed never does.
    #[inline]
    fn state(&self, label: &Label) -> usize {
        label.gap as usize * self.states_per_gap
            + 2 * label.stops_made
            + usize::from(label.deadline_s == f32::INFINITY)
    }

    #[inline]
    fn gaps_at(&mut self, query: &Query<'_>, place: PlaceId) -> Range<u32> {
        if self.gaps_of[place].0 != self.searches {
            let first = self.gaps.len();
            self.gaps.extend(
                query.holds.of_others(place, query.id).map(|hold| (hold.from_s, hold.until_s)),
            );
            self.gaps.push((f32::INFINITY, f32::INFINITY));
            self.gaps[first..].sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            // Each hold is replaced by the gap before it, if that is of any use.
            let (mut end, mut free_from_s) = (first, ALREADY);
            for index in first..self.gaps.len() {
                let (from_s, until_s) = self.gaps[index];
                if from_s > free_from_s + HANDOVER_S {
                    self.gaps[end] = (free_from_s, from_s);
                    end += 1;
                }
                free_from_s = free_from_s.max(until_s);
            }
            self.gaps.truncate(end);
            self.least_s.resize(end * self.states_per_gap, f32::INFINITY);
            self.gaps_of[place] = (self.searches, first as u32..end as u32);
        }
        self.gaps_of[place].1.clone()
    }

    fn plan_to(&self, query: &Query<'_>, last: u32) -> Plan {
        let mut steps = Vec::new();
        let mut begins_s = 0.0;
        let mut number = last;
        while number != 0 {
            let label = self.labels[number as usize];
            let before = self.labels[label.before as usize];
            let ends_move = query.network.places[label.place].is_covered;
            if ends_move {
                begins_s = label.begins_s;
            }
            let stop = (label.stops_made > before.stops_made)
                .then(|| query.stops[before.stops_made].0.clone());
            let edge = query.network.edge(before.place, label.place).filter(|_| stop.is_none());
            steps.push(Step {
                place: label.place,
                stays: stop.is_some(),
                stop,
                ends_move,
                duration_s: label.takes_s - self.onwards_from(query, label.before).takes_s,
                surcharge_s: label.surcharge_s,
                speed_limit_mps: edge
                    .map_or(f32::INFINITY, |edge| query.vehicle.lane_limit_mps(edge)),
                move_begins_s: begins_s,
                ends_s: begins_s + label.takes_s,
            });
            number = label.before;
        }
        steps.reverse();
        Plan { steps }
    }
}

/// 0 for going straight on, 1 for a right angle, and 2 for turning back.
#[inline]
fn turn(came_from: Point, network: &Network, place: PlaceId, edge: &Edge) -> f32 {
    let (here, next) = (network.places[place].position, network.places[edge.to].position);
    let (dx, dy) = ((here.x - came_from.x) as f32, (here.y - came_from.y) as f32);
    let lengths = (dx * dx + dy * dy).sqrt() * edge.length_m;
    let along = dx * (next.x - here.x) as f32 + dy * (next.y - here.y) as f32;
    if lengths > 0.0 { (1.0 - along / lengths).max(0.0) } else { 0.0 }
}
