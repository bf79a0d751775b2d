use std::collections::BTreeMap;

use radioway_grid::{Cell, Occupancy};
use radioway_mapping::{Choice, Goal};

use super::drive::Drive;
use super::{Agent, Phase};
use crate::pace::STEP_S;

/// The targets that a vehicle has had trouble with.
#[derive(Default)]
struct Setbacks {
    failures: BTreeMap<Cell, u32>,
    /// Given up because something was in the way, which may yet move.
    postponed: Vec<Goal>,
}

/// How often a vehicle tries for one target before it gives that up.
const MAX_TRIES: u32 = 3;
/// How often it checks that its goal is still worth the way.
const RETHINK_S: f64 = 1.0;

impl Agent {
    pub(super) async fn explore(&mut self) {
        let mut setbacks = Setbacks::default();
        while self.phase() == Phase::Explore {
            match self.choice().await {
                Some(Choice::Go(goal)) => {
                    self.desk.done_with.set(None);
                    self.visit(goal, &mut setbacks).await;
                }
                Some(Choice::Complete) => self.try_what_was_blocked(&mut setbacks).await,
                Some(_) => {
                    self.desk.done_with.set(None);
                    self.idle(1.0).await;
                }
                // The local map is complete, but only the services can say that the fleet's is.
                None => {
                    if !self.reconnect().await && !self.has_patience() {
                        self.report(Phase::Explore, true);
                    }
                    self.idle(STEP_S).await;
                }
            }
        }
    }

    /// From navigation if it can be reached, and otherwise from the local map.
    async fn choice(&self) -> Option<Choice> {
        if self.sync().await {
            match self.vehicle.next_waypoint(self.body.position()).await {
                Ok(choice) => return Some(choice),
                Err(error) => tracing::debug!(%error, "no waypoint from navigation"),
            }
        }
        self.vehicle.next_waypoint_on_board(self.body.position()).map(Choice::Go)
    }

    async fn visit(&mut self, goal: Goal, setbacks: &mut Setbacks) {
        let rethink_s = std::cell::Cell::new(self.now_s() + RETHINK_S);
        let pointless = |agent: &Self| {
            let due = agent.now_s() >= rethink_s.get();
            if due {
                rethink_s.set(agent.now_s() + RETHINK_S);
            }
            due && !agent.vehicle.is_worth_reaching(&goal)
        };
        let drive = self
            .go_to(self.frame.cell_of(goal.waypoint), |agent| {
                agent.phase() != Phase::Explore || pointless(agent)
            })
            .await;
        if !self.is_unknown(&goal) {
            self.blocked_since_s = None;
            return;
        }
        let failures = setbacks.failures.entry(self.frame.cell_of(goal.target)).or_default();
        *failures += 1;
        if *failures >= MAX_TRIES {
            self.vehicle.give_up(&goal);
            setbacks.postponed.extend((drive != Drive::Arrived).then_some(goal));
        }
    }

    /// Nothing can be reached just now. For a while, the vehicle keeps trying what could be before.
    async fn try_what_was_blocked(&mut self, setbacks: &mut Setbacks) {
        setbacks.postponed.retain(|goal| self.is_unknown(goal));
        let shut_off = self.vehicle.blocked_goal(self.body.position());
        let blocked = shut_off.is_some() || !setbacks.postponed.is_empty();
        if blocked && self.has_patience() {
            self.desk.done_with.set(None);
            setbacks.postponed.drain(..).for_each(|goal| self.vehicle.reconsider(&goal));
            if let Some(waypoint) = shut_off.map(|goal| self.frame.cell_of(goal.waypoint)) {
                self.look_at_blockage(|cell| cell == waypoint).await;
            }
        } else {
            self.report(Phase::Explore, blocked);
        }
        self.idle(3.0).await;
    }

    fn is_unknown(&self, goal: &Goal) -> bool {
        self.vehicle.with_map(|local| local.map().at(goal.target) == Some(Occupancy::Unknown))
    }
}
