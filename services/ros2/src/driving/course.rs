//! The line along which the pilot wants the robot to drive next.

use std::f64::consts::{PI, TAU};

use radioway_grid::Point;

/// A polyline of at least two points that does not double back, so that any place near it has one
/// nearest point on it.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Course(Vec<Point>);

/// Shorter pieces come from the map's cells, and say nothing of where the robot should head.
const MIN_PIECE_M: f64 = 0.09;
/// At a sharper turn, a controller would cut across to the way back.
const MAX_TURN_RAD: f64 = 100_f64.to_radians();
/// Nav2's controllers expect a pose for each cell of a costmap.
const POSE_SPACING_M: f64 = 0.05;

impl Course {
    /// The way from `start` through `points`, up to where it first doubles back. `None` if there are
    /// no points.
    pub(super) fn new(start: Point, points: &[Point]) -> Option<Self> {
        let (&end, inner) = points.split_last()?;
        let mut corners = vec![start];
        let mut last = start;
        for &point in inner {
            if last.distance(point) >= MIN_PIECE_M && point.distance(end) >= MIN_PIECE_M {
                corners.push(point);
                last = point;
            }
        }
        corners.push(end);
        let doubles_back = |[from, via, to]: &[Point; 3]| {
            let turn = (via.bearing(*to) - from.bearing(*via) + PI).rem_euclid(TAU) - PI;
            turn.abs() > MAX_TURN_RAD
        };
        if let Some(index) = corners.array_windows().position(doubles_back) {
            corners.truncate(index + 2);
        }
        Some(Self(corners))
    }

    pub(super) fn start(&self) -> Point {
        self.0[0]
    }

    pub(super) fn end(&self) -> Point {
        self.0[self.0.len() - 1]
    }

    pub(super) fn length_m(&self) -> f64 {
        self.0.array_windows().map(|[from, to]| from.distance(*to)).sum()
    }

    /// The point of the course that is nearest to `place`.
    pub(super) fn nearest(&self, place: Point) -> Point {
        let feet = self.0.array_windows().map(|&[from, to]| {
            let bearing = from.bearing(to);
            let along_m = from.distance(place) * (from.bearing(place) - bearing).cos();
            if along_m >= from.distance(to) { to } else { from.moved(bearing, along_m.max(0.0)) }
        });
        feet.min_by(|a, b| a.distance(place).total_cmp(&b.distance(place))).unwrap_or(self.end())
    }

    /// The course as Nav2 takes it, with both ends.
    pub(super) fn dense_points(&self) -> Vec<Point> {
        let pieces = self.0.array_windows().flat_map(|&[from, to]| {
            let count = (from.distance(to) / POSE_SPACING_M).ceil();
            let step_m = from.distance(to) / count;
            (0..count as u32)
                .map(move |step| from.moved(from.bearing(to), f64::from(step) * step_m))
        });
        pieces.chain([self.end()]).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn course(points: &[(f64, f64)]) -> Course {
        let points: Vec<_> = points.iter().map(|&(x, y)| Point::new(x, y)).collect();
        Course::new(Point::default(), &points).unwrap()
    }

    #[test]
    fn a_course_ends_where_the_motion_doubles_back_but_not_at_a_corner() {
        assert_eq!(course(&[(0.2, 0.0), (0.4, 0.0), (0.2, 0.0)]).end(), Point::new(0.4, 0.0));
        assert_eq!(course(&[(0.2, 0.0), (0.4, 0.0), (0.4, 0.2)]).end(), Point::new(0.4, 0.2));
    }

    #[test]
    fn a_first_step_back_to_the_centre_of_a_cell_does_not_end_it() {
        let course = course(&[(-0.02, 0.0), (0.03, 0.0), (0.13, 0.0), (0.5, 0.0)]);
        assert_eq!(course.end(), Point::new(0.5, 0.0));
        assert!((course.length_m() - 0.5).abs() < 1e-9);
    }

    #[test]
    fn the_nearest_point_is_abeam_and_never_beyond_an_end() {
        let course = course(&[(1.0, 0.0), (1.0, 1.0)]);
        for (place, nearest) in [
            ((0.4, 0.2), (0.4, 0.0)),
            ((0.9, 0.6), (1.0, 0.6)),
            ((-0.3, 0.1), (0.0, 0.0)),
            ((1.2, 1.5), (1.0, 1.0)),
        ] {
            let found = course.nearest(Point::new(place.0, place.1));
            assert!(found.distance(Point::new(nearest.0, nearest.1)) < 1e-9, "{place:?}: {found}");
        }
    }

    #[test]
    fn the_poses_for_nav2_are_close_together_and_all_on_the_course() {
        let course = course(&[(0.33, 0.0), (0.5, 0.4)]);
        let points = course.dense_points();
        assert_eq!((points[0], points[points.len() - 1]), (Point::default(), course.end()));
        assert!(points.array_windows().all(|[a, b]| a.distance(*b) <= 0.05 + 1e-9));
        assert!(points.iter().all(|&point| course.nearest(point).distance(point) < 1e-9));
    }
}
