//! Where the fleet's experience overrules the radio model.

use radioway_grid::{Frame, Point, Window};

use crate::footprint::Footprint;
use crate::{AccessPoints, LinkLog};

#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Corrections {
    /// The access points that have gone off the air.
    pub(crate) silent: Vec<usize>,
    /// Places that should have had a link, and had none.
    dark: Vec<Point>,
    /// Places where an access point was heard that should not have been, and how strongly.
    lit: Vec<(usize, Point, f64)>,
}

/// Records this much older than the newest no longer count, so that avoided places are tried again.
const MEMORY_MS: u64 = 3_600_000;
/// A lost link is believed further around than a found one.
const DARK_RADIUS_M: f64 = 1.0;
const LIT_RADIUS_M: f64 = 0.5;
/// An access point is silent if it was missed in this many squares since it was last heard, one of
/// them well inside its range. Misses near the edge only show that the range was too hopeful.
const MISSES_TO_SILENCE: usize = 3;
const WELL_INSIDE: f64 = 0.6;

impl Corrections {
    pub(crate) fn learn(
        log: &LinkLog,
        access_points: &AccessPoints,
        model: &[Footprint],
        frame: &Frame,
    ) -> Self {
        let newest_ms = log.records().map(|(record, _)| record.time_ms).max().unwrap_or(0);
        let records = || {
            log.records()
                .map(|(record, _)| record)
                .filter(|record| record.time_ms > 0 && newest_ms - record.time_ms <= MEMORY_MS)
        };
        let mut corrections = Self::default();

        let mut last_heard_ms = vec![None; model.len()];
        for (record, signal) in
            records().filter_map(|record| Some((record, record.signal.as_ref()?)))
        {
            if let Some(heard) =
                access_points.iter().position(|access_point| access_point.id == signal.access_point)
            {
                last_heard_ms[heard] = last_heard_ms[heard].max(Some(record.time_ms));
                if model[heard].reach(frame.cell_of(record.position)).is_none() {
                    corrections.lit.push((heard, record.position, signal.dbm));
                }
            }
        }

        let mut misses = vec![(0, false); model.len()];
        for record in records().filter(|record| record.signal.is_none()) {
            let cell = frame.cell_of(record.position);
            let mut expected = model
                .iter()
                .enumerate()
                .filter_map(|(i, footprint)| Some((i, footprint.reach(cell)?)))
                .peekable();
            if expected.peek().is_some() {
                corrections.dark.push(record.position);
            }
            for (i, reach) in expected.filter(|&(i, _)| Some(record.time_ms) > last_heard_ms[i]) {
                misses[i] =
                    (misses[i].0 + 1, misses[i].1 || reach.distance <= WELL_INSIDE * reach.range);
            }
        }
        corrections.silent =
            (0..model.len()).filter(|&i| misses[i].0 >= MISSES_TO_SILENCE && misses[i].1).collect();
        corrections
    }

    pub(crate) fn apply(
        &self,
        access_points: &AccessPoints,
        footprints: &mut [Footprint],
        frame: &Frame,
    ) {
        let disc = |point: Point, radius_m: f64| {
            let (centre, radius) = (frame.cell_of(point), radius_m / frame.resolution_m());
            Window::around(centre, radius as u32)
                .overlap(frame.window())
                .cells()
                .filter(move |&cell| centre.distance(cell) <= radius)
        };
        for (i, (footprint, access_point)) in
            footprints.iter_mut().zip(access_points.iter()).enumerate()
        {
            let lit = self.lit.iter().filter(|(heard, ..)| *heard == i);
            let lit = lit.flat_map(|&(_, point, dbm)| {
                disc(point, LIT_RADIUS_M).map(move |cell| {
                    (cell, access_point.share_of_range(dbm - access_point.edge_dbm()))
                })
            });
            footprint.extend(&lit.collect::<Vec<_>>());
            footprint.erase(self.dark.iter().flat_map(|&point| disc(point, DARK_RADIUS_M)));
            if self.silent.contains(&i) {
                footprint.silence();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use radioway_grid::{Grid, Occupancy, Pose};

    use super::*;
    use crate::{AccessPoint, Coverage, LinkRecord, Signal};

    /// Whether each of four places is covered, after reports of (x, time, heard) along y = 10.
    fn covered_after(reports: &[(f64, u64, bool)]) -> [bool; 4] {
        let map =
            Grid::filled(Frame::new(300, 200, 0.1, Pose::default()).unwrap(), Occupancy::Free);
        let aps =
            AccessPoints::new(vec![AccessPoint::new("a", Point::new(10.0, 10.0), 9.0)]).unwrap();
        let mut log = LinkLog::default();
        for &(x, time_ms, heard) in reports {
            let signal = heard.then(|| Signal { access_point: "a".into(), dbm: -70.0 });
            log.insert(LinkRecord { position: Point::new(x, 10.0), time_ms, signal }, 0);
        }
        let coverage = Coverage::new(&aps, &map).corrected(&log);
        [5.0, 12.5, 17.5, 21.5].map(|x| coverage.covers(map.frame().cell_of(Point::new(x, 10.2))))
    }

    #[test]
    fn misses_deep_inside_silence_an_access_point_until_it_is_heard_again() {
        let misses = [(11.5, 5, false), (12.5, 6, false), (13.5, 7, false)];
        assert_eq!(covered_after(&misses), [false; 4]);
        assert_eq!(
            covered_after(&[&misses[..], &[(8.5, 9, true)]].concat()),
            [true, false, true, false]
        );
        assert_eq!(
            covered_after(&[&misses[..], &[(28.5, 9 + MEMORY_MS, false)]].concat()),
            [true, true, true, false]
        );
    }

    #[test]
    fn an_access_point_that_mends_a_dead_zone_is_not_taken_to_have_failed() {
        let map =
            Grid::filled(Frame::new(300, 200, 0.1, Pose::default()).unwrap(), Occupancy::Free);
        let old = AccessPoint::new("old", Point::new(4.0, 10.0), 5.0);
        let new = AccessPoint::new("new", Point::new(20.0, 10.0), 5.0);
        let after = AccessPoints::new(vec![old.clone(), new]).unwrap();
        let mut log = LinkLog::default();
        for x in [3.5, 4.5, 5.5, 19.5, 20.5, 21.5] {
            log.insert(LinkRecord { position: Point::new(x, 10.0), time_ms: 5, signal: None }, 1);
        }
        let model = Coverage::new(&after, &map);
        assert_eq!(model.corrected(&log).failed_access_points(), [0, 1]);
        log.forget_outdated(&[old], &after, 2);
        assert_eq!(model.corrected(&log).failed_access_points(), [0]);
        assert!(model.corrected(&log).covers(map.frame().cell_of(Point::new(20.5, 10.0))));
        assert_eq!(log.records_after(1).count(), 3);
    }

    #[test]
    fn reports_near_the_edge_move_only_the_edge() {
        assert_eq!(
            covered_after(&[(16.5, 1, false), (17.5, 2, false), (18.5, 3, false)]),
            [true, true, false, false]
        );
        assert_eq!(covered_after(&[(21.5, 1, true)]), [true; 4]);
    }
}
