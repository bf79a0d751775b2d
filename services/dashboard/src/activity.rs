//! Where the fleet has driven, waited and been without a link, since the dashboard started.

use std::collections::BTreeMap;
use std::time::Instant;

use radioway_grid::{Frame, Point};
use serde_json::{Value, json};

use crate::position::rounded;

/// What one vehicle did from one poll to the next.
pub(crate) struct Sighting {
    /// `None` if it has not moved, or it cannot be told how it came to `to`.
    pub(crate) from: Option<Point>,
    pub(crate) to: Point,
    pub(crate) seconds: f64,
    pub(crate) is_waiting: bool,
    pub(crate) is_without_link: bool,
}

/// Sums over the squares of one map.
pub(crate) struct Activity {
    frame: Frame,
    side_m: f64,
    squares: BTreeMap<[i64; 2], Sums>,
    started: Instant,
}

#[derive(Default)]
struct Sums {
    driven_m: f64,
    waited_s: f64,
    without_link_s: f64,
}

/// Squares are a metre wide, or wider where a map would have more of them than this.
const MAX_SQUARES: f64 = 20_000.0;
/// A longer move is no drive, but a pose that has jumped.
const LONGEST_MOVE_M: f64 = 20.0;
/// Polls that are further apart have had an outage of coordination between them.
const LONGEST_POLL_S: f64 = 10.0;

impl Activity {
    pub(crate) fn new(frame: Frame) -> Self {
        let area_m2 = frame.cell_count() as f64 * frame.resolution_m().powi(2);
        let side_m = (area_m2 / MAX_SQUARES).sqrt().ceil();
        Self { frame, side_m, squares: BTreeMap::new(), started: Instant::now() }
    }

    pub(crate) fn is_for(&self, frame: &Frame) -> bool {
        self.frame == *frame
    }

    pub(crate) fn note(&mut self, sighting: &Sighting) {
        let &Sighting { from, to, seconds, is_waiting, is_without_link } = sighting;
        if seconds > LONGEST_POLL_S {
            return;
        } else if is_without_link {
            self.add(to, |sums| sums.without_link_s += seconds);
        } else if is_waiting {
            self.add(to, |sums| sums.waited_s += seconds);
        }
        let Some(from) = from.filter(|from| from.distance(to) <= LONGEST_MOVE_M) else { return };
        let pieces = (4.0 * from.distance(to) / self.side_m).ceil();
        let piece_m = from.distance(to) / pieces;
        for piece in 0..pieces as u32 {
            let middle = from.moved(from.bearing(to), (f64::from(piece) + 0.5) * piece_m);
            self.add(middle, |sums| sums.driven_m += piece_m);
        }
    }

    /// Each layer is a list of `[x, y, sum]`, with the middle of a square.
    pub(crate) fn describe(&self) -> Value {
        let layer = |sum_of: fn(&Sums) -> f64| -> Value {
            let used = self.squares.iter().filter(|(_, sums)| sum_of(sums) > 0.0);
            let entry = |(square, sums): (&[i64; 2], &Sums)| {
                let [x, y] = square.map(|index| (index as f64 + 0.5) * self.side_m);
                let [x, y] = rounded(Point::new(x, y));
                json!([x, y, (sum_of(sums) * 10.0).round() / 10.0])
            };
            used.map(entry).collect()
        };
        json!({
            "sideM": self.side_m,
            "spanS": self.started.elapsed().as_secs(),
            "drives": layer(|sums| sums.driven_m),
            "waits": layer(|sums| sums.waited_s),
            "outages": layer(|sums| sums.without_link_s),
        })
    }

    /// What lies off the map is left out, which bounds the number of squares.
    fn add(&mut self, point: Point, change: impl FnOnce(&mut Sums)) {
        if self.frame.contains(self.frame.cell_of(point)) {
            let square = [point.x, point.y].map(|metres| (metres / self.side_m).floor() as i64);
            change(self.squares.entry(square).or_default());
        }
    }
}

#[cfg(test)]
mod tests {
    use radioway_grid::Pose;

    use super::*;

    #[test]
    fn a_drive_is_shared_among_its_squares_and_a_wait_stays_in_its_own() {
        let mut activity = Activity::new(Frame::new(40, 40, 0.1, Pose::default()).unwrap());
        let mut note = |from_x, to_x, is_waiting, is_without_link| {
            let from = Some(Point::new(from_x, 1.5));
            activity.note(&Sighting {
                from,
                to: Point::new(to_x, 1.5),
                seconds: 2.0,
                is_waiting,
                is_without_link,
            });
        };
        note(0.5, 2.0, false, false);
        note(2.5, 2.5, true, false);
        note(3.0, 3.5, false, true);
        note(-90.0, -1.0, true, true);
        let layers = activity.describe();
        assert_eq!(layers["drives"], json!([[0.5, 1.5, 0.5], [1.5, 1.5, 1.0], [3.5, 1.5, 0.5]]));
        assert_eq!(layers["waits"], json!([[2.5, 1.5, 2.0]]));
        assert_eq!(layers["outages"], json!([[3.5, 1.5, 2.0]]));
    }
}
