//! Plans one vehicle through its stops to a place where it may stay, among the holds of all others.
//!
//! This is Phillips and Likhachev's safe interval path planning: A* over the *gaps* between the holds at
//! each place. It has one more rule, for dead zones. A passage through places where the vehicle may not wait
//! needs all of them from its beginning to its end. So a label that is in one keeps the window of time in
//! which all of them are free.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use super::{ALREADY, Errand, PlaceId};

/// The memory of searches.
#[derive(Debug, Default)]
pub(crate) struct Search {
    /// How many labels all searches have expanded.
    expansions: u64,
    searches: u64,
    /// For each place, the last search that came to it, and where its gaps then were in `gaps`.
    gaps_of: Vec<(u64, Range<u32>)>,
    /// The times between the holds of others.
    gaps: Vec<(f32, f32)>,
    /// The least cost in each state, by [`Search::state`].
    least_s: Vec<f32>,
    states_per_gap: usize,
    labels: Vec<Label>,
    /// The bits of a label's estimate, its place's rank, and its number.
    open: BinaryHeap<Reverse<(u32, u32, u32)>>,
    /// Only an estimate below this is of use.
    bound_s: f32,
}

/// The end of a move or of a stop.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Arrival {
    pub(crate) place: PlaceId,
    /// The number of the stop, if it is one.
    pub(crate) stop: Option<usize>,
    /// When the vehicle leaves the last place where it may wait.
    pub(crate) passage_begins_s: f32,
    pub(crate) duration_s: f32,
    pub(crate) ends_s: f32,
    pub(crate) surcharge_s: f32,
}

#[derive(Debug, Clone, Copy)]
struct Label {
    place: PlaceId,
    gap: u32,
    stops_made: usize,
    /// The passage that leads here begins at this time, takes so long up to here, and must be over by then.
    begins_s: f32,
    takes_s: f32,
    deadline_s: f32,
    /// Whether that passage is on the way to the parking place.
    is_parking: bool,
    cost_s: f32,
    surcharge_s: f32,
    /// The number of the label before.
    before: u32,
}

/// The state of a label that has been expanded.
const SETTLED: f32 = f32::NEG_INFINITY;

impl Search {
    pub(crate) fn expansions(&self) -> u64 {
        self.expansions
    }

    /// Whether the last search ended with nothing left to try.
    pub(crate) fn is_exhausted(&self) -> bool {
        self.open.is_empty()
    }

    /// The cheapest way that so many expansions find, among those whose estimates stay below `bound_s`.
    pub(crate) fn way<E: Errand>(
        &mut self,
        errand: &E,
        bound_s: f32,
        max_expansions: u64,
    ) -> Option<Vec<Arrival>> {
        let until_expansions = self.expansions.saturating_add(max_expansions);
        self.begin(errand, bound_s);
        let mut best: Option<(f32, u32)> = None;
        while let Some(Reverse((bits, _, number))) = self.open.pop()
            && best.is_none_or(|(cost_s, _)| f32::from_bits(bits) < cost_s)
            && self.expansions < until_expansions
        {
            let label = self.labels[number as usize];
            let state = self.state(&label);
            if std::mem::replace(&mut self.least_s[state], SETTLED) == SETTLED {
                continue;
            }
            self.expansions += 1;
            let from = self.onwards_from(errand, number);
            if from.is_parking
                && errand.may_wait_at(label.place)
                && self.gaps[label.gap as usize].1 == f32::INFINITY
                && let Some(parking_s) = errand.parking_s(label.place)
            {
                let cost_s = label.cost_s + E::PARKING_WEIGHT * parking_s;
                best = best.filter(|best| best.0 <= cost_s).or(Some((cost_s, number)));
            }
            self.expand(errand, from, number);
        }
        best.map(|(_, last)| self.way_to(errand, last))
    }

    fn begin(&mut self, errand: &impl Errand, bound_s: f32) {
        let start = errand.start();
        self.bound_s = bound_s;
        self.searches += 1;
        self.gaps_of.resize(errand.place_count(), (0, 0..0));
        self.states_per_gap = 2 * (errand.stops().len() + 1);
        self.gaps.clear();
        self.gaps.push((ALREADY, start.deadline_s));
        self.least_s.clear();
        self.least_s.resize(self.states_per_gap, f32::INFINITY);
        self.labels.clear();
        self.labels.push(Label {
            place: start.place,
            gap: 0,
            stops_made: 0,
            begins_s: start.ready_s,
            takes_s: 0.0,
            deadline_s: start.deadline_s,
            is_parking: errand.stops().is_empty(),
            cost_s: 0.0,
            surcharge_s: 0.0,
            before: 0,
        });
        self.open.clear();
        self.open.push(Reverse((0, 0, 0)));
    }

    /// The label as the start of what follows. Where the vehicle may wait, that is a new passage.
    fn onwards_from(&self, errand: &impl Errand, number: u32) -> Label {
        let label = self.labels[number as usize];
        if !errand.may_wait_at(label.place) {
            return label;
        }
        Label {
            begins_s: label.begins_s + label.takes_s,
            takes_s: 0.0,
            deadline_s: self.gaps[label.gap as usize].1,
            is_parking: label.stops_made == errand.stops().len(),
            ..label
        }
    }

    fn expand(&mut self, errand: &impl Errand, from: Label, number: u32) {
        if let Some(&(_, standing_s)) =
            errand.stops().get(from.stops_made).filter(|(place, _)| *place == from.place)
        {
            let stopped =
                Label { stops_made: from.stops_made + 1, surcharge_s: 0.0, before: number, ..from };
            self.offer(errand, stopped, standing_s);
        }
        for next in errand.moves(self.labels[from.before as usize].place, from.place) {
            if from.gap == 0 && !errand.may_set_off_to(next.to) {
                continue;
            }
            let moved =
                Label { place: next.to, surcharge_s: next.surcharge_s, before: number, ..from };
            for gap in self.gaps_at(errand, next.to) {
                let (free_from_s, free_until_s) = self.gaps[gap as usize];
                if free_from_s > from.deadline_s {
                    break;
                }
                let begins_s = from.begins_s.max(free_from_s);
                if free_until_s > begins_s && !errand.would_swap(from.place, next.to, begins_s) {
                    self.offer(errand, Label { gap, ..moved }, next.duration_s);
                }
            }
        }
    }

    /// `label` has its new place, but still the times and the cost of the one before.
    #[inline]
    fn offer<E: Errand>(&mut self, errand: &E, mut label: Label, duration_s: f32) {
        let (free_from_s, free_until_s) = self.gaps[label.gap as usize];
        let wait_s = (free_from_s - label.begins_s).max(0.0);
        label.begins_s = label.begins_s.max(free_from_s);
        label.takes_s += duration_s;
        label.deadline_s = label.deadline_s.min(free_until_s);
        let is_too_long =
            label.takes_s > errand.longest_passage_s() && !errand.may_wait_at(label.place);
        if label.begins_s + label.takes_s + E::HANDOVER_S > label.deadline_s || is_too_long {
            return;
        }
        let weight = if label.is_parking { E::PARKING_WEIGHT } else { 1.0 };
        label.cost_s += weight * (wait_s + duration_s + label.surcharge_s);
        let state = self.state(&label);
        if label.cost_s >= self.least_s[state] {
            return;
        }
        let estimate_s = errand.estimate_s(label.place, label.stops_made, label.cost_s);
        if estimate_s < self.bound_s {
            self.least_s[state] = label.cost_s;
            let number = self.labels.len() as u32;
            self.open.push(Reverse((estimate_s.to_bits(), errand.rank(label.place), number)));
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

    /// The numbers of the gaps at a place, in the order of their times.
    #[inline]
    fn gaps_at<E: Errand>(&mut self, errand: &E, place: PlaceId) -> Range<u32> {
        if self.gaps_of[place].0 != self.searches {
            let first = self.gaps.len();
            self.gaps.extend(errand.holds(place));
            self.gaps.push((f32::INFINITY, f32::INFINITY));
            self.gaps[first..].sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            // Each hold is replaced by the gap before it, if that is of any use.
            let (mut end, mut free_from_s) = (first, ALREADY);
            for index in first..self.gaps.len() {
                let (from_s, until_s) = self.gaps[index];
                if from_s > free_from_s + E::HANDOVER_S {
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

    fn way_to(&self, errand: &impl Errand, last: u32) -> Vec<Arrival> {
        let mut way = Vec::new();
        let mut passage_begins_s = 0.0;
        let mut number = last;
        while number != 0 {
            let label = self.labels[number as usize];
            let before = self.onwards_from(errand, label.before);
            if errand.may_wait_at(label.place) {
                passage_begins_s = label.begins_s;
            }
            way.push(Arrival {
                place: label.place,
                stop: (label.stops_made > before.stops_made).then_some(before.stops_made),
                passage_begins_s,
                duration_s: label.takes_s - before.takes_s,
                ends_s: passage_begins_s + label.takes_s,
                surcharge_s: label.surcharge_s,
            });
            number = label.before;
        }
        way.reverse();
        way
    }
}
