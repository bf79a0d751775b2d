//! Moves along a curve in short steps of time, with bounded acceleration and turn rate.

use std::f64::consts::{PI, TAU};

use radioway_grid::Point;
use radioway_planner::{CurvePoint, Smoothing};

/// A curve, with what the vehicle can do on it.
#[derive(Debug)]
pub(super) struct Course {
    pub(super) points: Vec<CurvePoint>,
    /// The distance along the curve to each point.
    pub(super) along_m: Vec<f64>,
    pub(super) acceleration_mps2: f64,
    turn_rate_radps: f64,
}

/// The state of a vehicle on a course.
#[derive(Debug, Clone, Copy)]
pub(super) struct Glide {
    pub(super) along_m: f64,
    pub(super) speed_mps: f64,
    /// `None` if it is unknown, and so taken to be right.
    heading: Option<f64>,
}

/// A vehicle that brakes closes in on its stop ever more slowly, so this near counts as there.
const STOP_TOLERANCE_M: f64 = 1e-3;
/// A heading that is further than this from its chord belongs to the chord before a turn on the spot.
const MAX_BOW: f64 = 10_f64.to_radians();

impl Course {
    /// There must be at least one point.
    pub(super) fn new(points: Vec<CurvePoint>, smoothing: &Smoothing) -> Self {
        let mut along_m = vec![0.0];
        for [from, to] in points.array_windows() {
            along_m.push(along_m[along_m.len() - 1] + from.position.distance(to.position));
        }
        let Smoothing { acceleration_mps2, turn_rate_radps, .. } = *smoothing;
        Self { points, along_m, acceleration_mps2, turn_rate_radps }
    }

    pub(super) fn length_m(&self) -> f64 {
        self.along_m[self.along_m.len() - 1]
    }

    /// The last point that is no further along than this.
    pub(super) fn index_at(&self, along_m: f64) -> usize {
        self.along_m.partition_point(|&point_m| point_m <= along_m).saturating_sub(1)
    }

    /// The position and the heading. Between two points they follow the arc, and not its chord.
    pub(super) fn pose_at(&self, along_m: f64) -> (Point, f64) {
        let index = self.index_at(along_m);
        let from = self.points[index];
        let Some(to) = self.points.get(index + 1) else { return (from.position, from.yaw_rad) };
        let (chord_m, bearing) =
            (self.along_m[index + 1] - self.along_m[index], from.position.bearing(to.position));
        let share = (along_m - self.along_m[index]) / chord_m;
        let bow = Some(turn(bearing, to.yaw_rad)).filter(|bow| bow.abs() <= MAX_BOW).unwrap_or(0.0);
        let position = from.position.moved(bearing - bow * (1.0 - share), share * chord_m);
        (position, bearing + bow * (2.0 * share - 1.0))
    }
}

impl Glide {
    pub(super) fn standing(along_m: f64, heading: Option<f64>) -> Self {
        Self { along_m, speed_mps: 0.0, heading }
    }

    pub(super) fn halted(self) -> Self {
        Self { speed_mps: 0.0, ..self }
    }

    /// Turns a standing vehicle towards the curve, and says whether it had to.
    pub(super) fn turn_on_the_spot(&mut self, course: &Course, seconds: f64) -> bool {
        let Some(heading) = self.heading.filter(|_| self.speed_mps == 0.0) else { return false };
        let (needed, most) =
            (turn(heading, course.pose_at(self.along_m).1), course.turn_rate_radps * seconds);
        self.heading = Some(heading + needed.clamp(-most, most));
        needed.abs() > most
    }

    /// Drives on as fast as the curve allows. It brakes gently for `wanted_mps`, and in time to stand
    /// at `stop_m` along the curve.
    pub(super) fn advance(&mut self, course: &Course, seconds: f64, wanted_mps: f64, stop_m: f64) {
        let change_mps = course.acceleration_mps2 * seconds;
        // The speed that can be kept for this step, and then brought down to another by some place.
        let in_time_for = |place_m: f64, speed_mps: f64| {
            let braking = 2.0 * course.acceleration_mps2 * (place_m - self.along_m).max(0.0);
            ((change_mps.powi(2) + speed_mps.powi(2) + braking).sqrt() - change_mps).max(speed_mps)
        };
        let mut speed_mps =
            wanted_mps.clamp(self.speed_mps - change_mps, self.speed_mps + change_mps);
        speed_mps = speed_mps.min(in_time_for(stop_m, 0.0));
        let index = course.index_at(self.along_m);
        let around_mps = course.points[index..]
            .iter()
            .take(2)
            .fold(0.0, |most, point| point.speed_mps.max(most));
        if around_mps > 0.0 {
            speed_mps = speed_mps.min(around_mps);
        }
        let mut next_stop_m = f64::INFINITY;
        for (point, &point_m) in course.points.iter().zip(&course.along_m).skip(index + 1) {
            speed_mps = speed_mps.min(in_time_for(point_m, point.speed_mps));
            if point.speed_mps == 0.0 {
                next_stop_m = point_m;
            }
            if point.speed_mps == 0.0 || point_m > self.along_m + speed_mps * seconds {
                break;
            }
        }
        self.speed_mps = speed_mps.max(0.0);
        self.along_m = course.length_m().min(self.along_m + self.speed_mps * seconds);
        if self.speed_mps > 0.0 {
            self.heading = Some(course.pose_at(self.along_m.min(next_stop_m - STOP_TOLERANCE_M)).1);
            if next_stop_m - self.along_m < STOP_TOLERANCE_M {
                *self = Self::standing(next_stop_m, self.heading);
            }
        }
    }
}

/// The turn from one heading to another, from -pi to pi.
fn turn(from: f64, to: f64) -> f64 {
    (to - from + PI).rem_euclid(TAU) - PI
}
