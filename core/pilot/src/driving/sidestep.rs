//! Keeps a vehicle clear of what its lidar sees, where its pose or its map is a little off.
//!
//! A path keeps its clearance on the map, and no more. Adding the errors to the clearance would
//! close the doors that the vehicle fits through, so it shifts each point of its motion instead. In
//! a door, that takes it through the middle.

use std::f64::consts::TAU;

use radioway_grid::Point;
use radioway_mapping::Footprint;

use super::spacing::has_room_at;
use crate::context::Context;
use crate::senses::Neighbour;

/// The returns that one step's motion may come near.
pub(super) struct Surfaces {
    seen: Vec<Point>,
    /// Where the map has an obstacle and beams have not returned: a dark surface, or else a stray cell.
    unseen: Vec<Point>,
    radius_m: f64,
    wanted_m: f64,
}

/// The furthest that a point is shifted: four standard deviations of a usual pose's error.
const MAX_SHIFT_M: f64 = 0.125;
/// The room that a vehicle wants beyond its radius.
const SPARE_ROOM_M: f64 = 0.03;
/// The nearest of many noisy returns is at least this much nearer than their surface.
const RANGE_NOISE_M: f64 = 0.02;
/// Shifts are tried in so many lengths, and so many directions.
const LENGTHS: u32 = 5;
const DIRECTIONS: u32 = 12;
/// In a gap, the point is then moved by these finer steps.
const CENTRING_STEPS_M: [f64; 3] = [0.012, 0.006, 0.003];
/// A shift must gain at least this share of its length in room.
const MIN_GAIN: f64 = 0.3;
/// An unseen surface this near to a seen one is taken for a stray cell of that.
const STRAY_M: f64 = 0.15;
/// A vehicle that is too near to a surface already may come this much nearer on its way out.
const WAY_OUT_SLACK_M: f64 = 0.005;
/// Below a half, a seen surface outweighs an unseen one. Above [`MIN_GAIN`], that is still worth a shift.
const UNSEEN_WEIGHT: f64 = 0.48;

impl Surfaces {
    pub(super) fn near(context: &Context<'_>) -> Self {
        let Context { config, senses, .. } = context;
        let wanted_m = config.radius_m + SPARE_ROOM_M;
        let cell_m = 2.0 * context.frame().resolution_m();
        let reach_m = config.speed_mps * config.step_s + cell_m + MAX_SHIFT_M + wanted_m;
        let is_near =
            |point: &Point| squared_distance(*point, senses.position) <= reach_m * reach_m;
        // Neighbours have a spacing of their own.
        let is_from_neighbour = |point: &Point| {
            let mut neighbours = senses.neighbours.iter();
            neighbours.any(|other| Footprint::new(other.position, config.radius_m).holds(*point))
        };
        let near = |points: &[Point]| -> Vec<_> {
            points
                .iter()
                .copied()
                .filter(|point| is_near(point) && !is_from_neighbour(point))
                .collect()
        };
        let seen = near(context.local_map.surfaces());
        let mut unseen = near(context.local_map.unseen_surfaces());
        unseen.retain(|&point| distance_m(&seen, point) > STRAY_M);
        Self { seen, unseen, radius_m: config.radius_m, wanted_m }
    }

    /// `planned` if it has the room that the vehicle wants, and else the best point close by. If a
    /// neighbour leaves it no way but to touch a surface, this gives that neighbour.
    pub(super) fn clear_point_near(
        &self,
        context: &Context<'_>,
        planned: Point,
    ) -> Result<Point, Neighbour> {
        let mut best = (self.score_m(planned), planned);
        // The best score of the points that are too near to a neighbour.
        let mut denied_m = 0.0;
        for length in 1..=LENGTHS {
            let shift_m = MAX_SHIFT_M * f64::from(length) / f64::from(LENGTHS);
            if best.0 >= self.wanted_m - MIN_GAIN * shift_m {
                break;
            }
            for direction in 0..DIRECTIONS {
                let point =
                    planned.moved(TAU * f64::from(direction) / f64::from(DIRECTIONS), shift_m);
                let score_m = self.score_m(point) - MIN_GAIN * shift_m;
                if score_m > best.0 && has_room_at(context, point) {
                    best = (score_m, point);
                } else if score_m > best.0 {
                    denied_m = score_m.max(denied_m);
                }
            }
        }
        let is_squeezed = denied_m > best.0 && self.room_m(best.1) < self.radius_m - RANGE_NOISE_M;
        let away_m = |other: &&Neighbour| other.position.distance(planned);
        let nearest =
            context.senses.neighbours.iter().min_by(|a, b| away_m(a).total_cmp(&away_m(b)));
        match nearest.filter(|_| is_squeezed) {
            Some(&neighbour) => Err(neighbour),
            None => Ok(self.centred(context, best.1)),
        }
    }

    /// Whether all of the vehicle's radius is clear of the returns at `point`.
    pub(super) fn has_room(&self, point: Point) -> bool {
        self.room_m(point) >= self.radius_m
    }

    /// `point`, moved by fine steps to the middle of any gap that it is in.
    fn centred(&self, context: &Context<'_>, point: Point) -> Point {
        let mut best = (self.score_m(point), point);
        if best.0 >= self.wanted_m {
            return point;
        }
        for step_m in CENTRING_STEPS_M {
            let from = best.1;
            for direction in 0..DIRECTIONS {
                let point = from.moved(TAU * f64::from(direction) / f64::from(DIRECTIONS), step_m);
                let score_m = self.score_m(point);
                if score_m > best.0 + MIN_GAIN * step_m && has_room_at(context, point) {
                    best = (score_m, point);
                }
            }
        }
        best.1
    }

    /// Whether the vehicle would touch a surface on the line to `to`, and come nearer to one than it is.
    pub(super) fn leads_into_contact(&self, from: Point, to: Point) -> bool {
        let needed_m = self.radius_m - RANGE_NOISE_M;
        [&self.seen, &self.unseen]
            .into_iter()
            .any(|points| comes_within(points, needed_m, from, to))
    }

    /// Likewise for the seen surfaces, with so little allowance for noise that no lucky scan shows the room.
    pub(super) fn may_touch_seen(&self, from: Point, to: Point) -> bool {
        comes_within(&self.seen, self.radius_m - RANGE_NOISE_M / 2.0, from, to)
    }

    /// The distance to the nearest surface, up to what is wanted.
    fn room_m(&self, point: Point) -> f64 {
        distance_m(&self.seen, point).min(distance_m(&self.unseen, point)).min(self.wanted_m)
    }

    /// The room, in which unseen surfaces count for less. They may not be there at all, and must not push the
    /// vehicle against one that is.
    fn score_m(&self, point: Point) -> f64 {
        let seen_m = distance_m(&self.seen, point).min(self.wanted_m);
        seen_m - UNSEEN_WEIGHT * (seen_m - distance_m(&self.unseen, point)).max(0.0)
    }
}

/// The whole line counts, since its ends may each have been shifted away from a pinch between them.
///
/// A vehicle that is too near already may drive on along a surface. But one noisy return does not allow it to
/// come as near to all others.
fn comes_within(points: &[Point], needed_m: f64, from: Point, to: Point) -> bool {
    let now_m = distance_m(points, from);
    let along_surface_m = if now_m < needed_m { now_m - WAY_OUT_SLACK_M } else { needed_m };
    let least_m = along_surface_m.max(needed_m - RANGE_NOISE_M / 2.0);
    let is_approached = |&point: &Point| {
        distance_from_line_m(point, from, to) < least_m.min(point.distance(from) - WAY_OUT_SLACK_M)
    };
    distance_m(points, to) < needed_m.min(now_m) || points.iter().any(is_approached)
}

fn distance_m(points: &[Point], to: Point) -> f64 {
    points.iter().map(|&point| squared_distance(point, to)).fold(f64::INFINITY, f64::min).sqrt()
}

fn distance_from_line_m(point: Point, from: Point, to: Point) -> f64 {
    let (dx, dy) = (to.x - from.x, to.y - from.y);
    let along = (point.x - from.x) * dx + (point.y - from.y) * dy;
    let share = (along / squared_distance(from, to).max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
    point.distance(Point::new(from.x + share * dx, from.y + share * dy))
}

fn squared_distance(a: Point, b: Point) -> f64 {
    (a.x - b.x).powi(2) + (a.y - b.y).powi(2)
}
