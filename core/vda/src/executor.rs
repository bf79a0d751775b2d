//! The vehicle's side of the standard: it accepts or rejects orders, drives their bases, and does actions.

use std::collections::VecDeque;

use radioway_grid::{Point, Pose};

use crate::{
    Action, ActionState, ActionStatus, Message, Node, NodeState, OperatingMode, Order, Position,
    State, VehicleError, Version,
};

/// A simulated vehicle without its body and its link. It turns on the spot in no time, and needs none to
/// brake. It keeps strictly to the rules for orders, so that it shows where a master control does not.
#[derive(Debug, Clone)]
pub struct Executor {
    version: Version,
    /// Its state, but for the nodes and the position.
    state: State,
    pose: Pose,
    map_id: String,
    /// The nodes that it has yet to come to, each with the speed limit on the way there.
    way: VecDeque<(Node, Option<f64>)>,
    /// The actions that it has yet to do where it is, and how long it has been at the first.
    actions: VecDeque<Action>,
    acted_s: f64,
    /// Whether its order has been cancelled, and so takes no update.
    is_cancelled: bool,
    has_news: bool,
    is_factsheet_wanted: bool,
}

/// The name of an error in 2.x and in 3.0, and its description.
type Rejection = ([&'static str; 2], &'static str);

const INVALID: Rejection =
    (["validationError", "VALIDATION_FAILURE"], "the nodes and edges do not form a way");
const NOT_AUTOMATIC: Rejection =
    (["orderError", "MOBILE_ROBOT_NOT_AVAILABLE"], "the vehicle is not in automatic mode");
const OTHER_MAP: Rejection = (["orderError", "UNKNOWN_MAP_ID"], "a node is on an unknown map");
const BUSY: Rejection = (["orderError", "OTHER_ORDER_ACTIVE"], "another order is under way");
const OUT_OF_RANGE: Rejection =
    (["orderError", "START_NODE_OUT_OF_RANGE"], "the first node is too far away");
const OUTDATED: Rejection =
    (["orderUpdateError", "OUTDATED_ORDER_UPDATE"], "a later update has come");
const CANCELLED: Rejection =
    (["orderUpdateError", "ORDER_UPDATE_FOLLOWING_CANCEL"], "the order has been cancelled");
const BAD_STITCH: Rejection = (
    ["orderUpdateError", "VALIDATION_FAILURE"],
    "the update does not begin at the end of the base",
);

/// An action at a node takes this long, unless its parameter `duration` is longer.
const LEAST_ACTION_S: f64 = 0.5;
/// The vehicle asks whether its way is clear for pieces of this length.
const PIECE_M: f64 = 0.1;

impl Executor {
    /// A vehicle with no order, at a pose on its only map.
    pub fn new(version: Version, pose: Pose, map_id: &str) -> Self {
        Self {
            version,
            state: State::default(),
            pose,
            map_id: map_id.into(),
            way: VecDeque::new(),
            actions: VecDeque::new(),
            acted_s: 0.0,
            is_cancelled: false,
            has_news: true,
            is_factsheet_wanted: false,
        }
    }

    /// What it would report now.
    pub fn state(&self) -> State {
        let node_state = |(node, _): &(Node, _)| NodeState {
            node_id: node.node_id.clone(),
            sequence_id: node.sequence_id,
            released: node.released,
        };
        let position = Position {
            x: self.pose.position.x,
            y: self.pose.position.y,
            theta: self.pose.yaw,
            map_id: self.map_id.clone(),
            position_initialized: true,
        };
        State {
            node_states: self.way.iter().map(node_state).collect(),
            position: Some(position),
            ..self.state.clone()
        }
    }

    /// Whether something has happened since the last call that the standard wants a state for.
    pub fn take_news(&mut self) -> bool {
        std::mem::take(&mut self.has_news)
    }

    /// Whether its factsheet has been asked for since the last call.
    pub fn take_factsheet_request(&mut self) -> bool {
        std::mem::take(&mut self.is_factsheet_wanted)
    }

    /// Takes in where the vehicle is, as its localisation has it.
    pub fn locate(&mut self, position: Point) {
        self.pose.position = position;
    }

    /// Hands it to a person or back. A person's taking over ends its order.
    pub fn set_mode(&mut self, mode: OperatingMode) {
        self.state.operating_mode = mode;
        self.has_news = true;
        if !mode.follows_orders() && mode != OperatingMode::Intervened {
            self.cancel();
        }
    }

    /// Acts on an order or on instant actions.
    pub fn receive(&mut self, message: Message) {
        match message {
            Message::Order(order) => self.receive_order(order),
            Message::InstantActions(actions) => {
                actions.iter().for_each(|action| self.act_at_once(action))
            }
            _ => {}
        }
    }

    /// Lets `seconds` pass. `speed_mps` is given an edge's limit, and says how fast the vehicle drives.
    /// `try_move` moves the body to a point close by, unless something is in the way.
    pub fn advance(
        &mut self,
        mut seconds: f64,
        speed_mps: impl Fn(Option<f64>) -> f64,
        mut try_move: impl FnMut(Point) -> bool,
    ) {
        let start = self.pose.position;
        let mut is_blocked = false;
        let may_work = !self.state.is_paused() && self.state.operating_mode.follows_orders();
        while may_work && seconds > 0.0 && !is_blocked {
            if !self.actions.is_empty() {
                self.go_on_acting(seconds);
                break;
            }
            let Some((node, limit)) = self.way.front().filter(|(node, _)| node.released) else {
                break;
            };
            let (here, goal) = (self.pose.position, node.node_position.point());
            let speed_mps = speed_mps(*limit);
            if speed_mps <= 0.0 {
                break;
            }
            let reach_m = (speed_mps * seconds).min(PIECE_M);
            let arrives = here.distance(goal) <= reach_m;
            let next = if arrives { goal } else { here.moved(here.bearing(goal), reach_m) };
            is_blocked = next != here && !try_move(next);
            if next != here && !is_blocked {
                self.pose = Pose { position: next, yaw: here.bearing(goal) };
            }
            seconds -= here.distance(goal).min(reach_m).max(1e-6) / speed_mps;
            if arrives && !is_blocked {
                self.arrive();
            }
        }
        let driving = self.pose.position != start;
        self.has_news |= driving != self.state.driving;
        self.state.driving = driving;
        self.state.safety_state.field_violation = is_blocked;
    }

    fn arrive(&mut self) {
        let Some((node, _)) = self.way.pop_front() else { return };
        self.state.last_node_id = node.node_id;
        self.state.last_node_sequence_id = node.sequence_id;
        self.actions = node.actions.into();
        self.acted_s = 0.0;
        self.has_news = true;
    }

    /// An action begins with the step after the arrival, so the vehicle is seen to stand for all of it.
    fn go_on_acting(&mut self, seconds: f64) {
        let Some(action) = self.actions.front() else { return };
        let duration_s = action.parameter("duration").and_then(|value| value.as_f64());
        let states = &mut self.state.action_states;
        let Some(state) = states.iter_mut().rfind(|state| state.action_id == action.action_id)
        else {
            self.actions.pop_front();
            return;
        };
        if state.action_status == ActionStatus::Waiting {
            state.action_status = ActionStatus::Running;
            self.has_news = true;
            return;
        }
        self.acted_s += seconds;
        if self.acted_s >= duration_s.unwrap_or(0.0).max(LEAST_ACTION_S) {
            state.action_status = ActionStatus::Finished;
            self.actions.pop_front();
            self.acted_s = 0.0;
            self.has_news = true;
        }
    }

    fn receive_order(&mut self, order: Order) {
        let is_update = order.order_id == self.state.order_id;
        if is_update && order.order_update_id == self.state.order_update_id {
            return;
        }
        self.has_news = true;
        if let Err((names, description)) = self.check(&order, is_update) {
            let update_id = order.order_update_id.to_string();
            let references = [("orderId", order.order_id.as_str()), ("orderUpdateId", &update_id)];
            let name = names[usize::from(self.version == Version::V3_0)];
            self.state.errors = vec![VehicleError::warning(name, description, &references)];
            return;
        }

        if is_update {
            self.way.retain(|(node, _)| node.released);
        } else {
            self.state.action_states.clear();
            if self.version != Version::V3_0 {
                self.state.instant_action_states.clear();
            }
        }
        let limits = std::iter::once(None).chain(order.edges.iter().map(|edge| edge.max_speed));
        for (node, limit) in order.nodes.into_iter().zip(limits).skip(usize::from(is_update)) {
            let actions = node.actions.iter().filter(|_| node.released);
            let waiting = actions.map(|action| status_of(action, ActionStatus::Waiting));
            self.state.action_states.extend(waiting);
            self.way.push_back((node, limit));
        }
        if !is_update {
            self.arrive();
        }
        self.state.order_id = order.order_id;
        self.state.order_update_id = order.order_update_id;
        self.state.errors.clear();
        self.is_cancelled = false;
    }

    fn check(&self, order: &Order, is_update: bool) -> Result<(), Rejection> {
        let require = |holds: bool, rejection: Rejection| holds.then_some(()).ok_or(rejection);
        let first = order.nodes.first().ok_or(INVALID)?;
        require(first.released && is_one_way(order), INVALID)?;
        require(self.state.operating_mode.follows_orders(), NOT_AUTOMATIC)?;
        require(
            order.nodes.iter().all(|node| node.node_position.map_id == self.map_id),
            OTHER_MAP,
        )?;
        if !is_update {
            require(first.sequence_id == 0 && order.order_update_id == 0, INVALID)?;
            require(self.way.is_empty() && self.actions.is_empty(), BUSY)?;
            let start = &first.node_position;
            let is_near = start.point().distance(self.pose.position) <= start.allowed_deviation;
            return require(is_near, OUT_OF_RANGE);
        }
        require(order.order_update_id > self.state.order_update_id, OUTDATED)?;
        require(!self.is_cancelled, CANCELLED)?;
        let end = match self.way.iter().rfind(|(node, _)| node.released) {
            Some((node, _)) => (&node.node_id, node.sequence_id),
            None => (&self.state.last_node_id, self.state.last_node_sequence_id),
        };
        require((&first.node_id, first.sequence_id) == end, BAD_STITCH)
    }

    fn act_at_once(&mut self, action: &Action) {
        self.has_news = true;
        if self.state.action(&action.action_id).is_some() {
            return;
        }
        let named_order = action.parameter("orderId").and_then(|value| value.as_str());
        let has_order = !(self.way.is_empty() && self.actions.is_empty())
            && named_order.is_none_or(|id| id == self.state.order_id);
        let mut status = ActionStatus::Finished;
        match action.action_type.as_str() {
            "cancelOrder" if has_order => self.cancel(),
            "startPause" => self.state.paused = Some(true),
            "stopPause" => self.state.paused = Some(false),
            "factsheetRequest" => self.is_factsheet_wanted = true,
            "clearInstantActions" => self.state.instant_action_states.clear(),
            "stateRequest" => {}
            _ => status = ActionStatus::Failed,
        }
        self.state.instant_action_states.push(status_of(action, status));
    }

    fn cancel(&mut self) {
        self.way.clear();
        self.actions.clear();
        self.is_cancelled = true;
        let open =
            self.state.action_states.iter_mut().filter(|state| !state.action_status.has_ended());
        open.for_each(|state| state.action_status = ActionStatus::Failed);
    }
}

fn status_of(action: &Action, action_status: ActionStatus) -> ActionState {
    ActionState { action_id: action.action_id.clone(), action_status, result_description: None }
}

/// Whether the nodes and edges take turns, with numbers that count up, and the base comes first.
fn is_one_way(order: &Order) -> bool {
    let mut steps = order.nodes.array_windows().zip(&order.edges);
    order.edges.len() + 1 == order.nodes.len()
        && steps.all(|([from, to], edge)| {
            from.sequence_id.checked_add(1) == Some(edge.sequence_id)
                && edge.sequence_id.checked_add(1) == Some(to.sequence_id)
                && edge.released == to.released
                && (from.released || !to.released)
        })
}
