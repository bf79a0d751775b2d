//! A vehicle of the site: a strict executor, with ways to make it misbehave.

use std::collections::{BTreeMap, VecDeque};

use radioway_grid::{Point, Pose};
use radioway_vda::{ActionStatus, Executor, Factsheet, Message, State, Version, Writer};

use super::site::STEP_S;
use crate::map_origins::Origin;

const RADIUS_M: f64 = 0.3;

pub(super) struct Vehicle {
    pub(super) id: String,
    pub(super) executor: Executor,
    pub(super) factsheet: Option<Factsheet>,
    /// Changes each state before it is sent.
    pub(super) edit: fn(&mut State),
    pub(super) obstacle: Option<Point>,
    pub(super) state_period_s: f64,
    /// How long it takes to act on a message, and those that it has yet to, each with when it came.
    pub(super) reaction_s: f64,
    pub(super) received: VecDeque<(f64, Message)>,
    /// By its id, each action that has been sent: its type and description, and whether it has finished here.
    done: BTreeMap<String, (String, bool)>,
    pub(super) writer: Writer,
    pub(super) origin: Origin,
    pub(super) state_s: f64,
    /// Since when it has had no link.
    pub(super) cut_off_s: Option<f64>,
}

impl Vehicle {
    pub(super) fn new(index: usize, at: Point, origin: Origin) -> Self {
        let version = [Version::V2_1, Version::V3_0, Version::V2_0][index % 3];
        let root = format!("{}/acme/{index}", version.usual_prefix());
        Self {
            id: format!("acme/{index}"),
            executor: Executor::new(
                version,
                Pose { position: origin.to_theirs(at), yaw: 0.0 },
                "hall",
            ),
            factsheet: Some(Factsheet::new(RADIUS_M, 1.0)),
            edit: |_| {},
            obstacle: None,
            state_period_s: 30.0,
            reaction_s: 0.0,
            received: VecDeque::new(),
            done: BTreeMap::new(),
            writer: Writer::new(&root, version, "acme", &index.to_string()),
            origin,
            state_s: 0.0,
            cut_off_s: Some(0.0),
        }
    }

    pub(super) fn position(&self) -> Point {
        self.origin.to_ours(self.executor.state().position.unwrap().pose()).position
    }

    pub(super) fn put_at(&mut self, position: Point) {
        self.executor.locate(self.origin.to_theirs(position));
    }

    /// The actions that it has finished, as `pick order ID`.
    pub(super) fn actions_done(&self) -> impl Iterator<Item = &str> {
        self.done.values().filter(|(_, is_done)| *is_done).map(|(name, _)| name.as_str())
    }

    pub(super) fn note_actions(&mut self, order: &radioway_vda::Order) {
        for action in order.nodes.iter().flat_map(|node| &node.actions) {
            let name =
                format!("{} {}", action.action_type, action.action_description.as_ref().unwrap());
            self.done.entry(action.action_id.clone()).or_insert((name, false));
        }
    }

    pub(super) fn drive(&mut self, now_s: f64) {
        while let Some((_, message)) =
            self.received.pop_front_if(|(came_s, _)| *came_s + self.reaction_s <= now_s)
        {
            self.executor.receive(message);
        }
        let obstacle = self.obstacle.map(|point| self.origin.to_theirs(point));
        let is_clear =
            |to: Point| obstacle.is_none_or(|obstacle| obstacle.distance(to) > RADIUS_M + 0.1);
        self.executor.advance(STEP_S, |limit| limit.unwrap(), is_clear);
        for action in self.executor.state().action_states {
            self.done.get_mut(&action.action_id).unwrap().1 |=
                action.action_status == ActionStatus::Finished;
        }
    }
}
