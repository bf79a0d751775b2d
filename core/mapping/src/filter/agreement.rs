//! Tells a vehicle that has lost its pose from one that sees something new.

use radioway_grid::{Beam, Cell, Crossing, Occupancy, OccupancyGrid, Point, Ray};

use super::fan::Fan;
use super::{alignment, is_near, is_near_obstacle, near_miss_m, pose_search};

/// How a whole scan compares with the map.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Agreement {
    /// Nearly all that the map can check is where the map has it.
    Agrees,
    /// The map knows too little of the place, or a good part of the place has changed.
    Unclear,
    /// The scan fits far better from another pose nearby. Or it sees through walls, and much of it is
    /// not where the map has it. The pose is wrong, or the site has been rearranged.
    Disagrees,
}

/// The lengths of surface that a scan shows, by what the map says about them. Counting beams
/// instead would let one near thing outweigh a whole hall.
#[derive(Debug, Clone, Default)]
pub(super) struct Comparison {
    /// Returns from the map's obstacles.
    matching_m: f64,
    /// Returns from open floor.
    extra_m: f64,
    /// Obstacles that beams went through, to a return that the map does not explain.
    missing_m: f64,
    /// Returns from open floor that the map has a wide obstacle in front of. From right behind a wall, every
    /// beam crosses the same few cells of it, so `missing_m` stays small however much is seen through it.
    hidden_m: f64,
    /// The returns behind `extra_m` and `missing_m`.
    pub(super) misfits: Vec<Point>,
    /// Those and the matching returns, in the order of their beams.
    checked: Vec<Point>,
}

/// About so many beams of a scan are compared.
const BEAMS: usize = 180;
/// No beam stands for more surface than this.
const MAX_SURFACE_M: f64 = 0.5;
/// A scan disagrees if this share of its surfaces is extra or missing,
const DISAGREEING_SHARE: f64 = 0.4;
/// and if that is more than a moved pallet or a few people could account for,
const DISAGREEING_M: f64 = 5.0;
/// and if this much is missing or hidden, plus a share of what matches. New things alone are no sign of a
/// wrong pose.
const MISSING_M: f64 = 0.3;
const MISSING_SHARE: f64 = 0.12;
/// A scan agrees if at most this share of its surfaces is extra or missing,
const AGREEING_SHARE: f64 = 0.25;
/// and if at least this much matches.
const AGREEING_M: f64 = 1.0;
/// With this much surface that does not fit, a better pose is looked for.
const SUSPICIOUS_M: f64 = 1.5;
/// With no more of it than a pallet shows, only a pose this near counts. Further off, a pallet that
/// has been moved along an aisle would pass for a wrong pose.
const PALLET_M: f64 = 3.0;
const NEAR_POSE_M: f64 = 0.4;
/// On a coarse map, one stray cell nearby shows that much. So no scan disagrees over fewer cells than this.
const SUSPICIOUS_CELLS: f64 = 6.0;
/// From right beside an obstacle, a near miss to the side would be in quite another direction.
const MAX_ASIDE_ANGLE: f64 = 0.2;
/// A pose is better if it makes this share of that surface fit, and loses none that did.
const EXPLAINED_SHARE: f64 = 0.7;

impl Comparison {
    pub(super) fn of(fan: &Fan, map: &OccupancyGrid) -> Self {
        let stride = fan.beams.len().div_ceil(BEAMS).max(1);
        let surface_m = |range_m: f64| (range_m * fan.spacing * stride as f64).min(MAX_SURFACE_M);
        let mut comparison = Self::default();
        for beam in fan.beams.iter().step_by(stride).filter(|beam| beam.hit) {
            let end = fan.end_of(beam);
            if is_near_surface(map, map.frame().cell_of(end)) {
                comparison.matching_m += surface_m(beam.range_m);
                comparison.checked.push(end);
                continue;
            }
            let obstacle = first_obstacle(fan, beam, map);
            let is_from_floor = map.at(end) == Some(Occupancy::Free);
            if is_from_floor && obstacle.is_some_and(|it| is_blocked_beside(fan, beam, &it, map)) {
                comparison.hidden_m += surface_m(beam.range_m);
            }
            let frame = map.frame();
            let is_seen_past =
                |it: &Crossing| fan.sees_past(frame.centre(it.cell), near_miss_m(frame));
            match obstacle.filter(is_seen_past) {
                Some(obstacle) => comparison.missing_m += surface_m(obstacle.enter_m),
                None if is_from_floor => comparison.extra_m += surface_m(beam.range_m),
                None => continue,
            }
            comparison.misfits.push(end);
            comparison.checked.push(end);
        }
        comparison
    }

    /// `fan` and `map` are those that were compared.
    pub(super) fn agreement(&self, fan: &Fan, map: &OccupancyGrid) -> Agreement {
        let misfit_m = self.misfit_m();
        let checked_m = self.matching_m + misfit_m;
        let wrong_m = misfit_m.max(self.hidden_m);
        let is_mostly_wrong = wrong_m >= DISAGREEING_SHARE * checked_m;
        let sees_through_walls = wrong_m >= DISAGREEING_M
            && self.missing_m.max(self.hidden_m) >= MISSING_M + MISSING_SHARE * self.matching_m;
        // From beside the map, too little of a scan is on it to add up to much.
        let is_beside_map = map.at(fan.sensor.position).is_none();
        let disagrees_at_large = is_mostly_wrong && (sees_through_walls || is_beside_map);
        let is_telling = wrong_m >= SUSPICIOUS_M.max(SUSPICIOUS_CELLS * map.frame().resolution_m());
        if is_telling && (disagrees_at_large || self.at_better_pose(fan, map).is_some()) {
            Agreement::Disagrees
        } else if misfit_m <= AGREEING_SHARE * checked_m && self.matching_m >= AGREEING_M {
            Agreement::Agrees
        } else {
            Agreement::Unclear
        }
    }

    fn misfit_m(&self) -> f64 {
        self.extra_m + self.missing_m
    }

    /// Whether a better pose leaves next to nothing unexplained. Where a row of racks has been moved, it
    /// explains those, but not what has stayed.
    pub(super) fn is_all_due_to_pose(&self, fan: &Fan, map: &OccupancyGrid) -> bool {
        self.at_better_pose(fan, map).is_some_and(|there| there.misfit_m() < SUSPICIOUS_M)
    }

    /// The comparison from a better pose, if there is one. Things that have really moved do not all move
    /// together, as they seem to under a wrong pose.
    fn at_better_pose(&self, fan: &Fan, map: &OccupancyGrid) -> Option<Self> {
        let mut moved = fan.clone();
        moved.sensor = pose_search::best_pose_near(fan.sensor, &self.checked, map);
        moved.sensor = alignment::corrected_pose(&moved, map);
        let shift_m = moved.sensor.position.distance(fan.sensor.position);
        if self.misfit_m() <= PALLET_M && shift_m > NEAR_POSE_M {
            return None;
        }
        let there = Self::of(&moved, map);
        let explained_m = EXPLAINED_SHARE * self.misfit_m();
        let is_better = there.misfit_m() <= self.misfit_m() - explained_m
            && there.matching_m >= self.matching_m + explained_m;
        is_better.then_some(there)
    }
}

/// A return from deep inside a solid obstacle does not fit.
fn is_near_surface(map: &OccupancyGrid, cell: Cell) -> bool {
    is_near_obstacle(map, cell)
        && is_near(map.frame(), cell, |other| map.get(other) != Some(Occupancy::Occupied))
}

/// Whether the map also blocks the ways a near miss to each side of `beam`, which has gone through `obstacle`.
/// If not, the beam may only have passed a post or a corner, on its way to something new.
fn is_blocked_beside(fan: &Fan, beam: &Beam, obstacle: &Crossing, map: &OccupancyGrid) -> bool {
    let angle = (near_miss_m(map.frame()) / obstacle.enter_m).min(MAX_ASIDE_ANGLE);
    let is_blocked = |yaw: f64| first_obstacle(fan, &Beam { yaw, ..*beam }, map).is_some();
    is_blocked(beam.yaw - angle) && is_blocked(beam.yaw + angle)
}

/// The first of the map's obstacles that `beam` has gone through.
fn first_obstacle(fan: &Fan, beam: &Beam, map: &OccupancyGrid) -> Option<Crossing> {
    let frame = map.frame();
    let ray = Ray::new(frame, fan.sensor.position, fan.yaw_of(beam));
    ray.take_while(|crossing| crossing.leave_m < beam.range_m)
        // A wrong pose may be outside the map.
        .skip_while(|crossing| !frame.contains(crossing.cell))
        .take_while(|crossing| frame.contains(crossing.cell))
        .find(|crossing| map[crossing.cell] == Occupancy::Occupied)
}
