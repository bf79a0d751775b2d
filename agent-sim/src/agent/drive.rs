//! Finds paths on the local map, and follows them.
//!
//! Vehicles move along the lines between neighbouring drivable cells. Every point of such a line
//! keeps the clearance that its ends have.

use std::collections::VecDeque;

use radioway_client::LocalMap;
use radioway_grid::{Cell, Occupancy, Wavefront};

use super::Agent;
use crate::pace::STEP_S;
use crate::world::Neighbour;

/// The cells still to be driven through.
pub(super) type Path = VecDeque<Cell>;

/// How a drive ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Drive {
    Arrived,
    /// The caller's condition came true.
    Stopped,
    /// The map shows no way.
    Blocked,
    /// Other vehicles left no way for a long time.
    Jammed,
    /// The vehicle had to go back to coverage.
    Recalled,
}

/// The line that the vehicle is on.
#[derive(Debug)]
pub(super) struct Wheels {
    /// The last cell centre that it passed.
    anchor: Cell,
    towards: Cell,
}

const LOOK_AHEAD_M: f64 = 2.0;
/// Moves are checked for other vehicles in pieces no longer than this.
const MAX_MOVE_M: f64 = 0.1;
const ITINERARY_STEP_M: f64 = 1.0;
const MAX_REPLANS: usize = 20;
const JAMMED_AFTER_S: f64 = 40.0;

impl Wheels {
    pub(super) fn at(cell: Cell) -> Self {
        Self { anchor: cell, towards: cell }
    }

    pub(super) fn anchor(&self) -> Cell {
        self.anchor
    }
}

impl Agent {
    /// Drives to `goal`, and finds a new path whenever the map closes the old one.
    pub(super) async fn go_to(&mut self, goal: Cell, until: impl Fn(&Self) -> bool) -> Drive {
        for _ in 0..MAX_REPLANS {
            let Some(path) = self.find_path(|cell| cell == goal) else { break };
            match self.follow_on_tether(path, &until).await {
                Drive::Blocked => {}
                end => return end,
            }
        }
        self.step().await;
        Drive::Blocked
    }

    /// The shortest way to a cell that is `wanted`, round any vehicle that has long stood in the way.
    pub(super) fn find_path(&self, wanted: impl Fn(Cell) -> bool) -> Option<Path> {
        self.vehicle.with_map(|local| {
            self.search(local, |cell| local.drivable()[cell] && self.avoids_parked(cell), wanted)
        })
    }

    /// Where a way that was once open is closed, drives up to the blockage, to see if it is still there.
    pub(super) async fn look_at_blockage(&mut self, wanted: impl Fn(Cell) -> bool) {
        let path = self.vehicle.with_map(|local| {
            let way = self.search(local, |cell| local.once_drivable()[cell], wanted)?;
            Some(way.into_iter().take_while(|&cell| local.drivable()[cell]).collect())
        });
        if let Some(path) = path {
            // On the way back to coverage there is no turning back.
            if self.is_online() {
                Box::pin(self.follow_on_tether(path, |_| false)).await
            } else {
                self.follow(path, Self::is_online).await
            };
        }
    }

    /// If the vehicle stands in a margin, the way first leads out of it.
    fn search(
        &self,
        local: &LocalMap,
        passable: impl Fn(Cell) -> bool,
        wanted: impl Fn(Cell) -> bool,
    ) -> Option<Path> {
        let mut way_out = Wavefront::new(&self.frame, self.wheels.anchor, |cell| {
            local.map()[cell] == Occupancy::Free
        });
        let foothold = way_out.find(|&cell| local.drivable()[cell])?;
        let mut way = Wavefront::new(&self.frame, foothold, passable);
        let goal = way.find(|&cell| wanted(cell))?;
        Some(
            way_out
                .path_to(foothold)?
                .into_iter()
                .chain(way.path_to(goal)?.into_iter().skip(1))
                .collect(),
        )
    }

    /// `path` starts at the anchor. It takes at least one step of the clock.
    pub(super) async fn follow(&mut self, path: Path, until: impl Fn(&Self) -> bool) -> Drive {
        self.announce(&path);
        let end = self.keep_to(path, until).await;
        self.announce(&Path::new());
        end
    }

    fn announce(&self, path: &Path) {
        let stride = (ITINERARY_STEP_M / self.frame.resolution_m()) as usize + 1;
        let cells = path.iter().rev().step_by(stride).rev();
        let waypoints: Vec<_> = cells.map(|&cell| self.frame.centre(cell)).collect();
        if let Err(error) = self.vehicle.report_itinerary(&waypoints) {
            tracing::warn!(%error, "an itinerary was refused");
        }
    }

    async fn keep_to(&mut self, mut path: Path, until: impl Fn(&Self) -> bool) -> Drive {
        let (mut shortest, mut progress_s) = (path.len(), self.now_s());
        loop {
            if !self.is_clear(&path) {
                self.step().await;
                return Drive::Blocked;
            }
            match self.advance(&mut path) {
                Some(blocker) => self.get_past(blocker, &mut path, self.now_s() - progress_s).await,
                None => self.step().await,
            }
            if path.len() < shortest {
                (shortest, progress_s) = (path.len(), self.now_s());
            }
            if path.is_empty() {
                return Drive::Arrived;
            } else if until(self) {
                return Drive::Stopped;
            } else if self.now_s() - progress_s > JAMMED_AFTER_S {
                self.note_parked();
                return Drive::Jammed;
            }
        }
    }

    /// Whether the next stretch of `path` is still drivable, after any margin that it starts in.
    pub(super) fn is_clear(&self, path: &Path) -> bool {
        let reach_m = LOOK_AHEAD_M + self.briefing.scenario.vehicles.speed_mps * STEP_S;
        let ahead = path.iter().take((reach_m / self.frame.resolution_m()) as usize + 2);
        self.vehicle.with_map(|local| {
            let (drivable, in_margin) = (local.drivable(), !local.drivable()[self.wheels.anchor]);
            let leaving_margin = |cell: &&Cell| {
                in_margin
                    && !drivable[**cell]
                    && (**cell == self.wheels.anchor || local.map()[**cell] == Occupancy::Free)
            };
            let mut rest = ahead.skip_while(leaving_margin).peekable();
            rest.peek().is_some() && rest.all(|&cell| drivable[cell])
        })
    }

    /// Moves for one step of the clock, or up to a vehicle that is in the way.
    pub(super) fn advance(&mut self, path: &mut Path) -> Option<Neighbour> {
        if path.front() == Some(&self.wheels.anchor) && path.get(1) == Some(&self.wheels.towards) {
            path.pop_front();
        }
        let neighbours = self.body.neighbours();
        let mut time_left_s = STEP_S;
        while let Some(&next) = path.front().filter(|_| time_left_s > 1e-9) {
            let (here, centre) = (self.body.position(), self.frame.centre(next));
            let speed_mps = self.speed_towards(centre, &neighbours);
            let move_m = (speed_mps * time_left_s).min(MAX_MOVE_M);
            let reaches_centre = here.distance(centre) <= move_m + 1e-9;
            let to = if reaches_centre { centre } else { here.moved(here.bearing(centre), move_m) };
            if let Some(blocker) = self.in_the_way(to, &neighbours) {
                return Some(blocker);
            }
            if to != here {
                self.body.move_to(to);
            }
            time_left_s -= here.distance(to) / speed_mps;
            if reaches_centre {
                self.wheels = Wheels::at(next);
                path.pop_front();
            } else if next != self.wheels.anchor {
                self.wheels.towards = next;
            }
        }
        None
    }
}
