//! The beams of a scan in the order of their angles, cleaned of what says nothing about the site.

use std::f64::consts::{PI, TAU};

use radioway_grid::{Beam, LaserScan, Point, Pose, Sweep};

use super::Footprint;

#[derive(Debug, Clone)]
pub(super) struct Fan {
    pub(super) sensor: Pose,
    /// Their yaws count from the sensor's, and ascend from 0 to a full turn.
    pub(super) beams: Vec<Beam>,
    /// The returns from other vehicles, as they were before their beams were cut short.
    pub(super) from_vehicles: Vec<Beam>,
    /// The angle from each beam of the scan to the next.
    pub(super) spacing: f64,
}

/// Up to this many beams without a return, between two that have one, were dropped. With one beam in
/// fifty dropped, a longer run comes once in twenty million scans of 720 beams.
const MAX_DROPPED_BEAMS: usize = 5;
/// A wider gap is an opening, however few beams it has.
const MAX_DROPPED_ANGLE: f64 = 6.5 * PI / 180.0;
/// A place is seen past only if this share of the beams fired at it have a reading.
const MIN_PASSING_SHARE: f64 = 0.75;
/// Beams that are further apart than this say nothing about each other's way.
const MAX_GRAZING_ANGLE: f64 = 2.0 * PI / 180.0;
/// A range is averaged with those of at most this many beams to each side.
const MAX_SMOOTHING_BEAMS: usize = 4;
/// Ranges that differ by more than this are from different surfaces, and are not averaged.
const MAX_SMOOTHED_STEP_M: f64 = 0.1;

impl Fan {
    pub(super) fn of(scan: &LaserScan, vehicles: &[Footprint], resolution_m: f64) -> Self {
        let sensor = scan.pose();
        let from_heading =
            |beam: Beam| Beam { yaw: (beam.yaw - sensor.yaw).rem_euclid(TAU), ..beam };
        let mut beams: Vec<_> = scan.beams().map(from_heading).collect();
        beams.sort_by(|a, b| a.yaw.total_cmp(&b.yaw));
        let spacing = scan.angle_increment().abs();
        let mut fan = Self { sensor, beams, from_vehicles: Vec::new(), spacing };
        fan.remove_dropped_beams();
        fan.smooth(resolution_m);
        fan.stop_short_of(vehicles);
        fan
    }

    /// The heading of `beam` in the map frame.
    pub(super) fn yaw_of(&self, beam: &Beam) -> f64 {
        self.sensor.yaw + beam.yaw
    }

    /// Where `beam` ends, in the map frame.
    pub(super) fn end_of(&self, beam: &Beam) -> Point {
        self.sensor.position.moved(self.yaw_of(beam), beam.range_m)
    }

    pub(super) fn returns(&self) -> impl Iterator<Item = Point> {
        self.returns_deeper_by(0.0)
    }

    pub(super) fn returns_deeper_by(&self, depth_m: f64) -> impl Iterator<Item = Point> {
        let mut sweep = Sweep::default();
        let hits = self.beams.iter().filter(|beam| beam.hit);
        hits.map(move |beam| {
            sweep.moved(self.sensor.position, self.yaw_of(beam), beam.range_m + depth_m)
        })
    }

    pub(super) fn returns_with_vehicles(&self) -> impl Iterator<Item = Point> {
        self.returns().chain(self.from_vehicles.iter().map(|beam| self.end_of(beam)))
    }

    /// The beams whose headings are within `half_angle` of the bearing of `point`.
    pub(super) fn towards(&self, point: Point, half_angle: f64) -> impl Iterator<Item = &Beam> {
        let half_angle = half_angle.min(PI / 2.0);
        let bearing = self.sensor.position.bearing(point) - self.sensor.yaw;
        let first_yaw = (bearing - half_angle).rem_euclid(TAU);
        let last_yaw = first_yaw + 2.0 * half_angle;
        let first = self.beams.partition_point(|beam| beam.yaw < first_yaw);
        let before_full_turn =
            self.beams[first..].iter().take_while(move |beam| beam.yaw <= last_yaw);
        let after_full_turn = self.beams.iter().take_while(move |beam| beam.yaw + TAU <= last_yaw);
        before_full_turn.chain(after_full_turn)
    }

    /// Whether beams on both sides of `point`, and all between, go well past it. Then nothing stands
    /// there, even if the pose is a little off.
    pub(super) fn sees_past(&self, point: Point, margin_m: f64) -> bool {
        let distance_m = self.sensor.position.distance(point);
        let half_angle = (margin_m / distance_m).max(self.spacing.min(MAX_DROPPED_ANGLE));
        let mut passing = 0;
        for beam in self.towards(point, half_angle) {
            if beam.range_m <= distance_m + margin_m {
                return false;
            }
            passing += 1;
        }
        // Some scanners give no reading at all for a dark surface, so missing beams may have met it.
        let fired =
            if self.spacing > 0.0 { 2.0 * half_angle.min(PI / 2.0) / self.spacing } else { 0.0 };
        passing > 0 && f64::from(passing) >= MIN_PASSING_SHARE * fired.floor()
    }

    /// How far each beam runs clear of the surfaces that others have met, by `margin_m` and by one beam.
    /// Beyond that it grazes a wall, and the least error of the pose would put it inside.
    pub(super) fn clear_ranges_m(&self, margin_m: f64) -> Vec<f64> {
        let count = self.beams.len();
        let mut clear_m: Vec<_> = self.beams.iter().map(|beam| beam.range_m).collect();
        let least_angle = (1.5 * self.spacing).min(MAX_GRAZING_ANGLE);
        for (index, beam) in self.beams.iter().enumerate().filter(|(_, beam)| beam.hit) {
            let half_angle = (margin_m / beam.range_m).clamp(least_angle, PI / 8.0);
            let is_beside = |&other: &usize| {
                let angle = (self.beams[other].yaw - beam.yaw).abs();
                angle.min(TAU - angle) <= half_angle
            };
            let later = (index + 1..count).chain(0..index).take_while(is_beside);
            let earlier = (index + 1..count).chain(0..index).rev().take_while(is_beside);
            for other in later.chain(earlier) {
                clear_m[other] = clear_m[other].min(beam.range_m);
            }
        }
        clear_m
    }

    fn remove_dropped_beams(&mut self) {
        let count = self.beams.len();
        let returns: Vec<_> = (0..count).filter(|&index| self.beams[index].hit).collect();
        let mut is_dropped = vec![false; count];
        // The last return's successor is the first, one turn later.
        let successors = returns.iter().skip(1).copied().chain(returns.first().map(|i| i + count));
        for (&before, after) in returns.iter().zip(successors) {
            let turns = (after / count) as f64;
            let gap = self.beams[after % count].yaw + turns * TAU - self.beams[before].yaw;
            if after - before <= MAX_DROPPED_BEAMS + 1 && gap <= MAX_DROPPED_ANGLE {
                (before + 1..after).for_each(|index| is_dropped[index % count] = true);
            }
        }
        let mut is_dropped = is_dropped.into_iter();
        self.beams.retain(|_| is_dropped.next() == Some(false));
    }

    /// Averages the ranges of beams that end within about a cell of each other.
    fn smooth(&mut self, resolution_m: f64) {
        let raw = self.beams.clone();
        for (index, beam) in self.beams.iter_mut().enumerate().filter(|(_, beam)| beam.hit) {
            let half_angle = 0.75 * resolution_m / beam.range_m;
            let is_alike = |other: &Beam| {
                other.hit
                    && (other.yaw - beam.yaw).abs() <= half_angle
                    && (other.range_m - beam.range_m).abs() <= MAX_SMOOTHED_STEP_M
            };
            // In pairs, so that a slanting wall stays where it is.
            let pairs = raw[..index].iter().rev().zip(&raw[index + 1..]).take(MAX_SMOOTHING_BEAMS);
            let (count, sum_m) = pairs
                .take_while(|(left, right)| is_alike(left) && is_alike(right))
                .fold((1.0, beam.range_m), |(count, sum_m), (left, right)| {
                    (count + 2.0, sum_m + left.range_m + right.range_m)
                });
            beam.range_m = sum_m / count;
        }
    }

    fn stop_short_of(&mut self, vehicles: &[Footprint]) {
        if vehicles.is_empty() {
            return;
        }
        let mut vehicles = vehicles.to_vec();
        vehicles.sort_unstable_by(|a, b| a.centre.x.total_cmp(&b.centre.x));
        let reach_m =
            vehicles.iter().map(|it| it.radius_m).fold(0.0, f64::max) + Footprint::MARGIN_M;
        let mut sweep = Sweep::default();
        for beam in self.beams.iter_mut().filter(|beam| beam.hit) {
            let end = sweep.moved(self.sensor.position, self.sensor.yaw + beam.yaw, beam.range_m);
            let first = vehicles.partition_point(|it| it.centre.x < end.x - reach_m);
            let mut near = vehicles[first..].iter().take_while(|it| it.centre.x <= end.x + reach_m);
            if near.any(|vehicle| vehicle.holds(end)) {
                self.from_vehicles.push(*beam);
                beam.hit = false;
                beam.range_m = (beam.range_m - Footprint::MARGIN_M).max(0.0);
            }
        }
    }
}
