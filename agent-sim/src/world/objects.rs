//! Scores detections against the things that were really there.

use std::collections::BTreeMap;

use radioway_detection::{MAX_OBJECT_M, MIN_RETURNS, Rectangle};
use radioway_grid::{Cell, Connectivity, Grid, LaserScan, Point, Regions, Window};

/// The separate solid things of a map.
#[derive(Debug)]
pub(super) struct Objects {
    regions: Regions,
    /// For each region, whether it is small enough to be an object and not a part of the building.
    is_object: Vec<bool>,
}

/// The returns of one scan, each with the object that it came from.
#[derive(Debug)]
pub(super) struct Sighting(Vec<(Point, Option<usize>)>);

/// How detections compare with the truth.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Matches {
    pub(crate) present: usize,
    pub(crate) claimed: usize,
    pub(crate) right: usize,
}

/// A return this near to a box counts as in it.
const MARGIN_M: f64 = 0.01;

impl Objects {
    pub(super) fn new(solid: &Grid<bool>) -> Self {
        let regions = Regions::of(solid, Connectivity::Corners, |solid| solid);
        let mut spans = vec![Window::default(); regions.sizes().len()];
        regions.cells().for_each(|(cell, region)| spans[region] = spans[region].including(cell));
        let side_m = |span: &Window| {
            span.xs().len().max(span.ys().len()) as f64 * solid.frame().resolution_m()
        };
        Self { is_object: spans.iter().map(|span| side_m(span) <= MAX_OBJECT_M).collect(), regions }
    }

    /// `hits` holds the cell behind each return of `scan`.
    pub(super) fn sighting(&self, scan: &LaserScan, hits: &[Cell]) -> Sighting {
        let object = |&cell| self.regions.region_of(cell).filter(|&region| self.is_object[region]);
        Sighting(scan.returns().zip(hits.iter().map(object)).collect())
    }
}

impl Matches {
    pub(super) fn plus(self, other: Self) -> Self {
        Self {
            present: self.present + other.present,
            claimed: self.claimed + other.claimed,
            right: self.right + other.right,
        }
    }
}

impl Sighting {
    /// A box is right if the returns in it and those of one object overlap by at least half of
    /// their union. A box around mostly walls is neither right nor wrong.
    pub(super) fn score(&self, detections: &[Rectangle]) -> Matches {
        let count = |returns: &mut dyn Iterator<Item = &(Point, Option<usize>)>| {
            let mut counts = BTreeMap::<Option<usize>, usize>::new();
            returns.for_each(|(_, object)| *counts.entry(*object).or_default() += 1);
            counts
        };
        let mut unmatched = count(&mut self.0.iter());
        unmatched.retain(|object, returns| object.is_some() && *returns >= MIN_RETURNS);
        let mut matches = Matches { present: unmatched.len(), claimed: 0, right: 0 };
        for detection in detections {
            let reach_m = (detection.length_m + detection.width_m) / 2.0 + 2.0 * MARGIN_M;
            let is_inside = |point: Point| {
                (point.x - detection.centre.position.x).abs() <= reach_m
                    && (point.y - detection.centre.position.y).abs() <= reach_m
                    && detection.contains(point, MARGIN_M)
            };
            let inside = count(&mut self.0.iter().filter(|(point, _)| is_inside(*point)));
            let (object, &shared) = match inside.iter().max_by_key(|(_, returns)| **returns) {
                Some((None, _)) => continue,
                Some(most) => most,
                None => (&None, &0),
            };
            matches.claimed += 1;
            if unmatched
                .get(object)
                .is_some_and(|all| 2 * shared >= all + inside.values().sum::<usize>() - shared)
            {
                unmatched.remove(object);
                matches.right += 1;
            }
        }
        matches
    }
}

#[cfg(test)]
mod tests {
    use radioway_grid::Pose;

    use super::*;

    #[test]
    fn boxes_are_right_wrong_or_about_walls() {
        let row = |y, object| (0..10).map(move |x| (Point::new(f64::from(x), y), object));
        let sighting =
            Sighting(row(0.0, Some(1)).chain(row(5.0, Some(2))).chain(row(9.0, None)).collect());
        let at = |y, length_m| Rectangle { centre: Pose::new(4.5, y, 0.0), length_m, width_m: 0.1 };
        let (whole, again, fragment, wall, nothing) =
            (at(0.0, 9.0), at(0.0, 9.0), at(5.0, 2.0), at(9.0, 9.0), at(2.0, 9.0));
        assert_eq!(
            sighting.score(&[whole, again, fragment, wall, nothing]),
            Matches { present: 2, claimed: 4, right: 1 }
        );
    }
}
