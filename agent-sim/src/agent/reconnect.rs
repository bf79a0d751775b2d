//! Gets a vehicle back into coverage, and sends it back in time if it may be offline only so long.

use radioway_grid::Cell;

use super::Agent;
use super::drive::{Drive, Path};

/// What a vehicle remembers about its link.
#[derive(Debug, Default)]
pub(super) struct Tether {
    pub(super) online_at_s: f64,
    /// Until then, it is sure to get back in time.
    safe_until_s: f64,
    /// Places where a link was expected and not found, each with a radius in cells.
    dead_spots: Vec<(Cell, f64)>,
}

/// How much is written off around the first place that turns out to have no link. Each further one
/// writes off half as much again, so that a whole failed access point is soon left behind.
const DEAD_SPOT_M: f64 = 1.5;

impl Agent {
    /// Drives until there is a link. Says whether there is one.
    pub(super) async fn reconnect(&mut self) -> bool {
        let mut radius = DEAD_SPOT_M / self.frame.resolution_m();
        while !self.is_online() {
            let Some(path) = self.way_to_coverage() else {
                self.tether.dead_spots.clear();
                let expected = self.vehicle.expected_coverage();
                self.look_at_blockage(|cell| expected.covers(cell)).await;
                return self.is_online();
            };
            match self.follow(path, Self::is_online).await {
                Drive::Arrived | Drive::Jammed if !self.is_online() => {
                    self.tether.dead_spots.push((self.wheels.anchor(), radius));
                    radius *= 1.5;
                }
                _ => {}
            }
        }
        true
    }

    /// Like [`Agent::follow`], but breaks off and goes back to coverage when it is time to.
    pub(super) async fn follow_on_tether(
        &mut self,
        path: Path,
        until: impl Fn(&Self) -> bool,
    ) -> Drive {
        let Some(allowance_s) = self.briefing.scenario.offline_allowance_s() else {
            return self.follow(path, until).await;
        };
        let speed_mps = self.briefing.scenario.vehicles.speed_mps;
        let (safe_until_s, recalled) =
            (std::cell::Cell::new(self.tether.safe_until_s), std::cell::Cell::new(false));
        let must_turn_back = |agent: &Self| {
            if !agent.is_online()
                && agent.now_s() >= safe_until_s.get()
                && let Some(way) = agent.way_to_coverage()
            {
                let cells: f64 =
                    way.iter().zip(way.iter().skip(1)).map(|(a, b)| a.distance(*b)).sum();
                let spare_s = agent.tether.online_at_s + allowance_s
                    - agent.now_s()
                    - cells * agent.frame.resolution_m() / speed_mps;
                // Each second further on costs at most one more on the way back.
                safe_until_s.set(agent.now_s() + spare_s / 2.0);
                recalled.set(spare_s <= 0.0);
            }
            recalled.get()
        };
        let drive = self.follow(path, |agent| until(agent) || must_turn_back(agent)).await;
        self.tether.safe_until_s = safe_until_s.get();
        if recalled.get() {
            self.reconnect().await;
            return Drive::Recalled;
        }
        drive
    }

    pub(super) fn is_online(&self) -> bool {
        self.body.link().is_some()
    }

    fn way_to_coverage(&self) -> Option<Path> {
        let expected = self.vehicle.expected_coverage();
        self.find_path(|cell| {
            expected.covers(cell)
                && self.tether.dead_spots.iter().all(|(dead, radius)| dead.distance(cell) > *radius)
        })
    }
}
