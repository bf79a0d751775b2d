//! Keeps vehicles apart, with nothing but their proximity sensors.
//!
//! A vehicle slows down near another, and stops short of it. It then drives round if there is room.
//! If not, the one without the right of way backs off. If that one is cornered, the two swap roles.
//! All waits are random, so that no pattern of moves repeats for ever.

use radioway_grid::{Cell, Point, Wavefront};
use rand::RngExt;

use super::Agent;
use super::drive::Path;
use crate::world::Neighbour;

/// Exceptions to the right of way, each as the time at which it ends.
#[derive(Debug, Default)]
pub(super) struct Manners {
    insists_until_s: f64,
    defers_until_s: f64,
}

/// Vehicles that would not make way, each with the time until which paths avoid it.
pub(super) type Parked = Vec<(Point, f64)>;

/// What is left between two rims.
const GAP_M: f64 = 0.05;
/// Nearer than this beyond the gap, a vehicle drives at half speed.
const CAUTION_M: f64 = 0.4;
const MAX_DETOUR_M: f64 = 10.0;
const PARKED_FOR_S: f64 = 60.0;

impl Agent {
    pub(super) fn speed_towards(&self, point: Point, neighbours: &[Neighbour]) -> f64 {
        let speed_mps = self.briefing.scenario.vehicles.speed_mps;
        match self.closes_in(point, neighbours, self.spacing_m() + CAUTION_M) {
            Some(_) => speed_mps / 2.0,
            None => speed_mps,
        }
    }

    pub(super) fn in_the_way(&self, point: Point, neighbours: &[Neighbour]) -> Option<Neighbour> {
        self.closes_in(point, neighbours, self.spacing_m())
    }

    /// Makes one attempt to get past `blocker`. `stalled_s` is how long there has been no progress.
    pub(super) async fn get_past(&mut self, blocker: Neighbour, path: &mut Path, stalled_s: f64) {
        self.step().await;
        if self.rng.random_bool(0.4) || self.detour(path) {
            return;
        }
        let now_s = self.now_s();
        let insists = now_s < self.manners.insists_until_s;
        let defers = blocker.has_right_of_way || now_s < self.manners.defers_until_s;
        if defers && !insists {
            if !self.back_off(blocker, path).await {
                self.manners.insists_until_s = now_s + self.rng.random_range(10.0..30.0);
            }
        } else if stalled_s > self.rng.random_range(5.0..20.0) {
            self.manners = Manners {
                insists_until_s: 0.0,
                defers_until_s: now_s + self.rng.random_range(10.0..30.0),
            };
        }
    }

    /// After a jam, takes those who are near to have broken down, until it is time to try again.
    pub(super) fn note_parked(&mut self) {
        let now_s = self.now_s();
        self.parked.retain(|&(_, until_s)| until_s > now_s);
        self.parked.extend(
            self.body.neighbours().iter().map(|other| (other.position, now_s + PARKED_FOR_S)),
        );
    }

    pub(super) fn avoids_parked(&self, cell: Cell) -> bool {
        self.parked.iter().all(|(parked, until_s)| {
            parked.distance(self.frame.centre(cell)) > self.spacing_m() || *until_s < self.now_s()
        })
    }

    /// Stands still for a while, but makes way for others.
    pub(super) async fn idle(&mut self, seconds: f64) {
        let end_s = self.now_s() + seconds;
        while self.now_s() < end_s {
            let (here, near_m) = (self.body.position(), self.spacing_m() + CAUTION_M / 2.0);
            if let Some(other) = self
                .body
                .neighbours()
                .into_iter()
                .find(|other| other.position.distance(here) < near_m)
            {
                self.back_off(other, &mut Path::new()).await;
            }
            self.step().await;
        }
    }

    /// Replaces the start of `path` with a way round all neighbours, if there is a short one.
    fn detour(&self, path: &mut Path) -> bool {
        let neighbours = self.body.neighbours();
        let Some(conflict) = path.iter().position(|&cell| !self.has_room(cell, &neighbours)) else {
            return false;
        };
        let Some(rejoin) = (conflict..path.len()).find(|&i| self.has_room(path[i], &neighbours))
        else {
            return false;
        };
        // Rejoining some way on keeps the detour from hugging the other vehicle's back.
        let further = (rejoin + (1.0 / self.frame.resolution_m()) as usize).min(path.len() - 1);
        let rejoin = if self.has_room(path[further], &neighbours) { further } else { rejoin };
        let found = self.vehicle.with_map(|local| {
            let mut way = Wavefront::new(&self.frame, self.wheels.anchor(), |cell| {
                local.drivable()[cell] && self.has_room(cell, &neighbours)
            });
            way.within(MAX_DETOUR_M).find(|&cell| cell == path[rejoin])?;
            way.path_to(path[rejoin])
        });
        found
            .map(|detour| *path = detour.into_iter().chain(path.drain(rejoin + 1..)).collect())
            .is_some()
    }

    /// Moves away from `other`, off its line if possible, and adds the way back to `path`.
    /// Says whether there was anywhere to go.
    async fn back_off(&mut self, other: Neighbour, path: &mut Path) -> bool {
        let Some(mut retreat) = self.refuge(other) else { return false };
        if path.front() != Some(&self.wheels.anchor()) {
            path.push_front(self.wheels.anchor());
        }
        let planned: Vec<_> = retreat.iter().copied().collect();
        while !retreat.is_empty() && self.is_clear(&retreat) {
            let blocked = self.advance(&mut retreat).is_some();
            self.step().await;
            if blocked {
                break;
            }
        }
        let driven = planned.len() - retreat.len();
        planned.iter().take(driven).skip(1).for_each(|&cell| path.push_front(cell));
        for _ in 0..self.rng.random_range(1..6) {
            self.step().await;
        }
        driven > 1
    }

    fn refuge(&mut self, other: Neighbour) -> Option<Path> {
        let (neighbours, here) = (self.body.neighbours(), self.body.position());
        let reach_m =
            self.spacing_m() + self.frame.resolution_m() + self.rng.random_range(0.8..2.0);
        let (lane, whim) =
            (other.position.bearing(here), self.rng.random_range(0.0..std::f64::consts::TAU));
        let appeal = |cell: &Cell| {
            let point = self.frame.centre(*cell);
            let room_m = neighbours
                .iter()
                .map(|other| other.position.distance(point))
                .fold(self.spacing_m() + 1.0, f64::min);
            let (away_m, bearing) = (here.distance(point), here.bearing(point));
            let aside_m = (away_m * (bearing - lane).sin()).abs().min(self.spacing_m() + 0.2);
            room_m + aside_m + 0.1 * away_m * (bearing - whim).cos()
        };
        self.vehicle.with_map(|local| {
            let mut way = Wavefront::new(&self.frame, self.wheels.anchor(), |cell| {
                local.drivable()[cell] && self.has_room(cell, &neighbours)
            });
            let gains_room = |cell: &Cell| {
                self.frame.centre(*cell).distance(other.position)
                    > here.distance(other.position) + 0.2
            };
            let (_, best) = way
                .within(reach_m)
                .filter(gains_room)
                .map(|cell| (appeal(&cell), cell))
                .max_by(|a, b| a.0.total_cmp(&b.0))?;
            way.path_to(best).map(Path::from)
        })
    }

    fn has_room(&self, cell: Cell, neighbours: &[Neighbour]) -> bool {
        // The extra hair covers the chord between two cells that both have room.
        let (centre, needed_m) = (self.frame.centre(cell), self.spacing_m() + 0.01);
        neighbours.iter().all(|other| other.position.distance(centre) >= needed_m)
    }

    /// A neighbour that going to `point` would bring nearer, and within `limit_m`.
    fn closes_in(&self, point: Point, neighbours: &[Neighbour], limit_m: f64) -> Option<Neighbour> {
        let here = self.body.position();
        neighbours.iter().copied().find(|other| {
            other.position.distance(point) < other.position.distance(here).min(limit_m)
        })
    }

    /// The least distance between two centres.
    fn spacing_m(&self) -> f64 {
        2.0 * self.briefing.scenario.vehicles.radius_m + GAP_M
    }
}
