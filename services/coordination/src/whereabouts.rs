//! Finds the vehicles around a place, in a time that does not grow with the fleet.

use radioway_grid::{Point, Squares};
use radioway_mapping::Footprint;

/// The vehicles whose poses are believed. Those of one square are ordered by id, so that the same vehicles
/// give the same order however they came to be there.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Whereabouts(Squares<Vec<(String, Sighted)>, 4>);

/// Where a vehicle said that it was, and when.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Sighted {
    pub(crate) footprint: Footprint,
    pub(crate) heard_ms: u64,
}

/// A vehicle that has been silent for longer than this may be anywhere, or parked for good.
const POSE_LIFETIME_MS: u64 = 60_000;
/// A search for the nearest vehicles begins with this reach, and doubles it while they are too few.
const FIRST_REACH_M: f64 = 7.5;

impl Sighted {
    pub(crate) fn is_recent(&self, now_ms: u64) -> bool {
        now_ms.saturating_sub(self.heard_ms) <= POSE_LIFETIME_MS
    }
}

impl Whereabouts {
    pub(crate) fn replace(&mut self, id: &str, old: Option<Sighted>, new: Option<Sighted>) {
        if old == new {
            return;
        }
        if let Some(centre) = old.map(|old| old.footprint.centre) {
            let others = self.0.entry(centre);
            others.retain(|(other, _)| other != id);
            if others.is_empty() {
                self.0.remove(centre);
            }
        }
        if let Some(new) = new {
            let others = self.0.entry(new.footprint.centre);
            others.insert(others.partition_point(|(other, _)| **other < *id), (id.into(), new));
        }
    }

    /// All but one of the vehicles whose centres lie in a rectangle, and some just beside it.
    pub(crate) fn within(
        &self,
        (low, high): (Point, Point),
        except: &str,
        now_ms: u64,
    ) -> impl Iterator<Item = Footprint> {
        let all = self.0.within(low, high).flatten();
        let others = all.filter(move |(id, sighted)| sighted.is_recent(now_ms) && id != except);
        others.map(|(_, sighted)| sighted.footprint)
    }

    /// At most `count` others within `most_m` of a place, the nearest first.
    pub(crate) fn nearest(
        &self,
        here: Point,
        (count, most_m): (usize, f64),
        except: &str,
        now_ms: u64,
    ) -> Vec<Footprint> {
        let squared_m2 = |other: &Footprint| {
            (other.centre.x - here.x).powi(2) + (other.centre.y - here.y).powi(2)
        };
        let mut reach_m = FIRST_REACH_M.min(most_m);
        loop {
            let corner = |sign: f64| Point::new(here.x + sign * reach_m, here.y + sign * reach_m);
            let around = self.within((corner(-1.0), corner(1.0)), except, now_ms);
            let mut near: Vec<_> =
                around.filter(|other| squared_m2(other) <= reach_m * reach_m).collect();
            if near.len() >= count || reach_m >= most_m {
                near.sort_by(|a, b| squared_m2(a).total_cmp(&squared_m2(b)));
                near.truncate(count);
                return near;
            }
            reach_m = (2.0 * reach_m).min(most_m);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(6), ..Default::default() })]

        #[test]
        fn the_nearest_are_those_of_a_search_of_all(
            moves in prop::collection::vec((0..40_u8, prop::option::weighted(0.9, (-40.0..40.0, -40.0..40.0, 0..90_000_u64))), 0..200),
        ) {
            let mut whereabouts = Whereabouts::default();
            let mut all = BTreeMap::new();
            for (id, to) in moves {
                let new = to.map(|(x, y, heard_ms)| Sighted { footprint: Footprint::new(Point::new(x, y), 0.3), heard_ms });
                whereabouts.replace(&id.to_string(), all.insert(id, new).flatten(), new);
            }
            let here = Point::new(3.0, -2.0);
            let others = all.range(1..).filter_map(|(_, sighted)| sighted.filter(|it| it.heard_ms >= 30_000));
            let mut expected: Vec<_> = others.map(|it| it.footprint).filter(|it| it.centre.distance(here) <= 30.0).collect();
            expected.sort_by(|a, b| a.centre.distance(here).total_cmp(&b.centre.distance(here)));
            expected.truncate(5);
            prop_assert_eq!(whereabouts.nearest(here, (5, 30.0), "0", 90_000), expected);
        }
    }
}
