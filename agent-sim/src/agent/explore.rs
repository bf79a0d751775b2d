use std::collections::BTreeMap;

use radioway_client::Advice;
use radioway_grid::Occupancy;
use radioway_mapping::Goal;

use super::drive::Drive;
use super::{Agent, Phase};

/// How often a vehicle tries for one target before it gives that up.
const MAX_TRIES: u32 = 3;

impl Agent {
    pub(super) async fn explore(&mut self) {
        let mut failures = BTreeMap::new();
        while self.phase() == Phase::Explore {
            match self.advice().await {
                Some(Advice::Go(goal)) => {
                    self.desk.done_with.set(None);
                    if !self.visit(goal).await {
                        let failures = failures.entry(self.frame.cell_of(goal.target)).or_insert(0);
                        *failures += 1;
                        if *failures == MAX_TRIES {
                            self.vehicle.give_up(&goal);
                        }
                    }
                }
                Some(_) => {
                    self.report(Phase::Explore, false);
                    self.idle(3.0).await;
                }
                // The local map is complete, but only the services can say that the fleet's is.
                None => {
                    if !self.reconnect().await {
                        self.report(Phase::Explore, true);
                    }
                    self.idle(0.5).await;
                }
            }
        }
    }

    /// From navigation if it can be reached, and otherwise from the local map.
    async fn advice(&self) -> Option<Advice> {
        if self.sync().await {
            match self.vehicle.next_waypoint(self.body.position()).await {
                Ok(advice) => return Some(advice),
                Err(error) => tracing::debug!(%error, "no waypoint from navigation"),
            }
        }
        self.vehicle.next_waypoint_on_board(self.body.position()).map(Advice::Go)
    }

    /// Says whether the goal did its job, or only traffic was in the way.
    async fn visit(&mut self, goal: Goal) -> bool {
        let drive = self
            .go_to(self.frame.cell_of(goal.waypoint), |agent| agent.phase() != Phase::Explore)
            .await;
        let seen =
            self.vehicle.with_map(|local| local.map().at(goal.target) != Some(Occupancy::Unknown));
        seen || drive == Drive::Jammed
    }
}
