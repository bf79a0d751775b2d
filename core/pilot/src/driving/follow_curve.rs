//! Follows a curve. Where another vehicle is in the way, it gets past on the curve's cells, as it would
//! on any path, and then takes up the curve again.

use std::task::{Poll, ready};

use radioway_grid::{Cell, Point};
use radioway_planner::{CurvePoint, Smoothing};

use super::follow::{DriveEnd, Follow, announce};
use super::gaps::is_pinched;
use super::glide::{Course, Glide};
use super::paths::Path;
use super::sidestep::Surfaces;
use super::spacing::{CAUTION_M, closes_in_on, spacing_m};
use super::steer::MAX_PIECE_M;
use crate::context::Context;
use crate::output::Move;
use crate::track::{ARRIVAL_TOLERANCE_M, MAX_DEVIATION_M};

#[derive(Debug)]
pub(super) struct FollowCurve {
    course: Course,
    /// The cell of each point.
    cells: Vec<Cell>,
    glide: Glide,
    state: State,
}

#[derive(Debug)]
enum State {
    Starting,
    /// Where each piece of the last motion ended, with the state that the vehicle has there. The first
    /// is where it began. It was given at this time.
    Gliding(Vec<(Point, Glide)>, f64),
    OnCells(Box<Follow>),
}

/// The distance along the curve to whatever is in the way first.
enum Obstacle {
    None,
    OnMap(f64),
    Neighbour(f64),
}

/// The longest time for which a speed stays the same.
const MAX_PIECE_S: f64 = 0.05;
/// A vehicle that is this slow, and this near to where a neighbour stops it, leaves the curve.
const CRAWL_MPS: f64 = 0.15;
const NEAR_NEIGHBOUR_M: f64 = 0.3;
/// It takes up the curve again once nobody is this near, beyond the spacing.
const CLEAR_M: f64 = 1.5 * CAUTION_M;

impl FollowCurve {
    /// There must be at least one point, and the first must be in the anchor.
    pub(super) fn new(
        context: &mut Context<'_>,
        points: Vec<CurvePoint>,
        smoothing: &Smoothing,
    ) -> Self {
        let cells: Vec<_> =
            points.iter().map(|point| context.frame().cell_of(point.position)).collect();
        let is_at_start =
            context.senses.position.distance(points[0].position) <= ARRIVAL_TOLERANCE_M;
        let glide = Glide::standing(0.0, context.memory.track.heading);
        let mut follow =
            Self { course: Course::new(points, smoothing), cells, glide, state: State::Starting };
        announce(context, &follow.rest(context));
        if !is_at_start {
            follow.leave_curve(context);
        }
        follow
    }

    /// Drives on, unless `should_stop` says otherwise. It takes at least one step.
    pub(super) fn poll(
        &mut self,
        context: &mut Context<'_>,
        should_stop: impl FnOnce(&mut Context<'_>) -> bool,
    ) -> Poll<DriveEnd> {
        let first = self.course.index_at(self.glide.along_m);
        let is_on_course = self.catch_up(context);
        let end = match &mut self.state {
            State::Starting => None,
            State::Gliding(..) if !is_on_course => Some(DriveEnd::Blocked),
            State::Gliding(..) if self.glide.along_m == self.course.length_m() => {
                Some(DriveEnd::Arrived)
            }
            State::Gliding(..) => should_stop(context).then_some(DriveEnd::Stopped),
            State::OnCells(follow) => {
                let mut rejoined = None;
                let end = ready!(follow.poll(context, |context| {
                    should_stop(context) || {
                        rejoined = place_to_rejoin(context, &self.cells, first);
                        rejoined.is_some()
                    }
                }));
                let Some(index) = rejoined else { return Poll::Ready(end) };
                self.glide =
                    Glide::standing(self.course.along_m[index], context.memory.track.heading);
                announce(context, &self.rest(context));
                None
            }
        };
        let obstacle = self.obstacle(context);
        let is_blocked = matches!(obstacle, Obstacle::OnMap(_)) && self.glide.speed_mps == 0.0;
        if let Some(end) = end.or(is_blocked.then_some(DriveEnd::Blocked)) {
            context.output.itinerary = Some(Vec::new());
            return Poll::Ready(end);
        }
        let is_held_up = matches!(obstacle, Obstacle::Neighbour(at_m) if at_m - self.glide.along_m < NEAR_NEIGHBOUR_M);
        if (is_held_up && self.glide.speed_mps <= CRAWL_MPS) || !self.steer(context, &obstacle) {
            self.leave_curve(context);
        }
        Poll::Pending
    }

    /// Finds how far the vehicle has really come. False if it is not on the curve at all.
    fn catch_up(&mut self, context: &mut Context<'_>) -> bool {
        let State::Gliding(trail, given_s) = &self.state else { return true };
        let off_m = |(end, _): &(Point, Glide)| end.distance(context.senses.position);
        let nearest_m = trail.iter().map(off_m).fold(f64::INFINITY, f64::min);
        let driven = trail.iter().rfind(|piece| off_m(piece) <= nearest_m + ARRIVAL_TOLERANCE_M);
        let Some(&(_, glide)) = driven.filter(|_| nearest_m <= MAX_DEVIATION_M) else {
            return false;
        };
        let has_stood = context.now_s() - given_s > 2.0 * context.config.step_s;
        self.glide = if has_stood { glide.halted() } else { glide };
        let cell = context.frame().cell_of(self.course.pose_at(glide.along_m).0);
        context.memory.track.set_anchor(cell);
        true
    }

    fn obstacle(&self, context: &Context<'_>) -> Obstacle {
        let braking_m = self.glide.speed_mps.powi(2) / (2.0 * self.course.acceleration_mps2);
        let horizon_m =
            self.glide.along_m + context.reach_m().max(2.0 * braking_m + NEAR_NEIGHBOUR_M);
        let (first, last) =
            (self.course.index_at(self.glide.along_m), self.course.index_at(horizon_m));
        let mut before = context.senses.position;
        for index in (first + 1)..=(last + 1).min(self.cells.len() - 1) {
            let (position, before_m) =
                (self.course.points[index].position, self.course.along_m[index - 1]);
            if !context.is_drivable(self.cells[index]) && !is_by_a_neighbour(context, position) {
                return Obstacle::OnMap(before_m);
            } else if closes_in_on(context, before, position, spacing_m(context)).is_some() {
                return Obstacle::Neighbour(before_m);
            }
            before = position;
        }
        Obstacle::None
    }

    /// Sets this step's motion. False if a neighbour or a pinch has cut it off at once.
    fn steer(&mut self, context: &mut Context<'_>, obstacle: &Obstacle) -> bool {
        let config = context.config;
        let pieces = (config.step_s / MAX_PIECE_S.min(MAX_PIECE_M / config.speed_mps)).ceil();
        let seconds = config.step_s / pieces;
        let (most_mps, stop_m) = match *obstacle {
            Obstacle::None => (f64::INFINITY, f64::INFINITY),
            Obstacle::OnMap(at_m) => (0.0, at_m),
            // It may be coming this way, and needs its half of the room to brake in.
            Obstacle::Neighbour(at_m) => (
                ((at_m - self.glide.along_m).max(0.0) * self.course.acceleration_mps2).sqrt(),
                at_m,
            ),
        };
        let surfaces = Surfaces::near(context);
        let (mut here, mut glide, mut has_turned) = (context.senses.position, self.glide, false);
        let mut trail = vec![(here, glide)];
        for _ in 0..pieces as u32 {
            // A motion has no pauses, so after a turn on the spot the vehicle waits for the next one.
            if glide.along_m == self.course.length_m() {
                break;
            } else if glide.turn_on_the_spot(&self.course, seconds) {
                has_turned = true;
                trail.push((here, glide));
                continue;
            } else if has_turned {
                break;
            }
            let before_m = glide.along_m;
            let wanted_mps = context.allowed_mps(context.frame().cell_of(here)).min(most_mps);
            glide.advance(&self.course, seconds, wanted_mps, stop_m);
            if glide.along_m > before_m {
                let end =
                    surfaces.clear_point_near(context, self.course.pose_at(glide.along_m).0).ok();
                let is_free = |&end: &Point| {
                    closes_in_on(context, here, end, spacing_m(context)).is_none()
                        && !is_pinched(context, &surfaces, here, end)
                };
                let Some(end) = end.filter(is_free) else {
                    if context.output.motion.moves.is_empty() {
                        return false;
                    }
                    break;
                };
                let speed_mps = (glide.along_m - before_m) / seconds;
                context.output.motion.moves.push(Move { to: end, speed_mps });
                here = end;
            }
            trail.push((here, glide));
        }
        self.state = State::Gliding(trail, context.now_s());
        true
    }

    fn leave_curve(&mut self, context: &mut Context<'_>) {
        self.glide = self.glide.halted();
        let path = self.rest(context);
        self.state = State::OnCells(Box::new(Follow::new(context, path)));
    }

    /// The cells from the anchor to the end.
    fn rest(&self, context: &Context<'_>) -> Path {
        let next = (self.course.index_at(self.glide.along_m) + 1).min(self.cells.len());
        let mut cells = [&[context.anchor()], &self.cells[next..]].concat();
        cells.dedup();
        cells.into()
    }
}

/// A point of the curve from `first` on that the vehicle has come to, if nobody is near.
fn place_to_rejoin(context: &Context<'_>, cells: &[Cell], first: usize) -> Option<usize> {
    let (senses, clear_m) = (context.senses, spacing_m(context) + CLEAR_M);
    let is_clear =
        senses.neighbours.iter().all(|other| other.position.distance(senses.position) > clear_m);
    let towards = context.memory.track.towards;
    (first..cells.len()).find(|&index| is_clear && cells[index] == towards)
}

/// A neighbour may be in the map as well, but it is for the rules of the road to get past it.
fn is_by_a_neighbour(context: &Context<'_>, point: Point) -> bool {
    context
        .senses
        .neighbours
        .iter()
        .any(|other| other.position.distance(point) < spacing_m(context))
}
