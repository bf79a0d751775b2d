//! Turns a grant into the base of an order, and the rest of the plan into its horizon.
//!
//! Each message releases all of the grant, so a base ends where a grant does, which is in coverage.

use radioway_grid::Point;
use radioway_traffic::Stop;
use radioway_vda::{Action, Node, NodePosition, Order};

use super::progress::action_type;
use super::situation::Situation;
use crate::ids::{END, Id};
use crate::map_origins::Origin;

/// Two vehicles that are each this far off their grants use up the margin between those.
const DEVIATION_M: f64 = 0.1;
/// A vehicle within this distance of a waypoint can begin an order there,
pub(super) const AT_WAYPOINT_M: f64 = 0.15;
/// and is allowed this much, since its pose may drift before the order comes.
const FIRST_DEVIATION_M: f64 = 0.25;

/// Builds one message.
pub(super) struct Route<'a> {
    situation: &'a Situation<'a>,
    map_id: &'a str,
    origin: Origin,
}

impl<'a> Route<'a> {
    /// `None` unless the vehicle is located.
    pub(super) fn new(situation: &'a Situation<'a>) -> Option<Self> {
        situation.map.map(|(map_id, origin)| Self { situation, map_id, origin })
    }

    /// An order from the waypoint where the vehicle stands, or why its factsheet allows none.
    pub(super) fn new_order(&self) -> Result<Order, String> {
        let start = self.situation.progress.last;
        let mut order = Order::default();
        order.order_id = self.id(start, "");
        let mut first = self.node(start, "");
        first.node_position.allowed_deviation = FIRST_DEVIATION_M;
        order.nodes.push(first);
        self.complete(order, start)
    }

    /// An update that is stitched to the end of the vehicle's base, likewise.
    pub(super) fn update(&self) -> Result<Order, String> {
        let Situation { state, progress, .. } = self.situation;
        let mut order = Order::default();
        order.order_id.clone_from(&state.order_id);
        order.order_update_id = state.order_update_id + 1;
        let mut stitch = self.node(progress.released, "");
        (stitch.node_id, stitch.sequence_id) = match state.end_of_base() {
            Some(node) => (node.node_id.clone(), node.sequence_id),
            None => (state.last_node_id.clone(), state.last_node_sequence_id),
        };
        order.nodes.push(stitch);
        self.complete(order, progress.released)
    }

    fn complete(&self, beginning: Order, start: u64) -> Result<Order, String> {
        let max_nodes =
            self.situation.factsheet.and_then(|sheet| sheet.max_nodes).unwrap_or(usize::MAX);
        let mut order = self.with_base(beginning.clone(), start, false);
        if order.nodes.len() > max_nodes {
            order = self.with_base(beginning, start, true);
        }
        if order.nodes.len() > max_nodes {
            let nodes = order.nodes.len();
            return Err(format!(
                "the way to coverage has {nodes} nodes, and its factsheet allows {max_nodes}"
            ));
        }

        // An order ends after a drop. Only a new one lets the vehicle forget the actions that it has done.
        let Situation { grant, instructions, .. } = self.situation;
        let mut stops = grant
            .waypoints
            .iter()
            .skip((start - grant.first) as usize + 1)
            .flat_map(|waypoint| &waypoint.stop);
        if stops.all(|stop| !stop.is_last) {
            for (count, &point) in
                (1..).zip(instructions.horizon.iter().take(max_nodes - order.nodes.len()))
            {
                let mut node = self.node_at(point, self.id(grant.last(), &format!("h{count}")));
                node.released = false;
                order.push(node, self.situation.speed_mps);
            }
        }
        Ok(order)
    }

    /// Adds the grant after `start`. A node at each waypoint has the vehicle report often, which frees the
    /// way behind it early.
    fn with_base(&self, mut order: Order, start: u64, only_corners: bool) -> Order {
        let Situation { grant, context, speed_mps, .. } = self.situation;
        let mut limit_mps = *speed_mps;
        let mut before = self.position(start);
        for number in start + 1..=grant.last() {
            let Some(waypoint) = grant.waypoint(number) else { break };
            let here = waypoint.position;
            limit_mps = limit_mps.min(waypoint.speed_limit_mps.unwrap_or(f64::INFINITY));
            if !context.radio.covers(here) {
                limit_mps = limit_mps.min(self.situation.speed_in_dead_zones_mps());
            }
            let adds_nothing = grant.waypoint(number + 1).is_some_and(|next| {
                next.position == here || (only_corners && here.lies_between(before, next.position))
            });
            if adds_nothing && waypoint.stop.is_none() {
                continue;
            }
            let mut node = self.node(number, "");
            node.actions.extend(waypoint.stop.as_ref().map(|stop| self.action(number, stop)));
            order.push(node, std::mem::replace(&mut limit_mps, *speed_mps));
            before = here;
        }
        // An update repeats the last node unchanged. With no action on that, none can be done twice.
        if order.nodes.last().is_some_and(|node| !node.actions.is_empty()) {
            order.push(self.node(grant.last(), END), *speed_mps);
        }
        order
    }

    fn action(&self, number: u64, stop: &Stop) -> Action {
        let settings = self.situation.context.settings;
        let mut action = Action::standing(action_type(stop), &self.id(number, action_type(stop)))
            .with("stationType", settings.station_type.as_str())
            .with("loadType", settings.load_type.as_str());
        action.action_description = Some(format!("order {}", stop.order_id));
        if stop.dwell_s > 0.0 { action.with("duration", stop.dwell_s) } else { action }
    }

    fn node(&self, number: u64, suffix: &str) -> Node {
        self.node_at(self.position(number), self.id(number, suffix))
    }

    fn node_at(&self, point: Point, node_id: String) -> Node {
        // Tenths of a millimetre keep the JSON short.
        let Point { x, y } = self.origin.to_theirs(point);
        let point = Point::new((x * 1e4).round() / 1e4, (y * 1e4).round() / 1e4);
        let mut node = Node::default();
        node.node_id = node_id;
        node.released = true;
        node.node_position = NodePosition::new(point, DEVIATION_M, self.map_id);
        node
    }

    fn position(&self, number: u64) -> Point {
        let grant = self.situation.grant;
        grant.waypoint(number).map_or(grant.end(), |waypoint| waypoint.position)
    }

    fn id(&self, number: u64, suffix: &str) -> String {
        Id::new(self.situation.grant.id, number, suffix).to_string()
    }
}
