//! The messages of VDA 5050, in each version.

use radioway_grid::{Point, Pose};
use radioway_vda::{
    Action, Channel, ConnectionState, Executor, Factsheet, Message, Node, NodePosition, Order,
    VehicleError, Version, Writer, decode,
};

use super::Target;
use crate::mutation::json;

const WEIGHT: u32 = 30;
const VERSIONS: [Version; 3] = [Version::V2_0, Version::V2_1, Version::V3_0];
const TIME_MS: u64 = 1_800_000_000_000;
const MAP_ID: &str = "hall";

pub(super) fn all() -> Vec<Target> {
    let mut state = vehicle_after(Version::V2_1, Message::Order(order())).state();
    state.errors.push(VehicleError::warning("orderError", "why", &[("orderId", "o")]));
    let actions = ["startPause", "cancelOrder"].map(|kind| Action::instant(kind, kind));
    vec![
        target("VDA state", Channel::State, Message::State(Box::new(state))),
        target("VDA order", Channel::Order, Message::Order(order())),
        target("VDA actions", Channel::InstantActions, Message::InstantActions(actions.into())),
        target("VDA factsheet", Channel::Factsheet, Message::Factsheet(Factsheet::new(0.5, 1.5))),
        target("VDA connection", Channel::Connection, Message::Connection(ConnectionState::Online)),
    ]
}

fn target(name: &'static str, channel: Channel, message: Message) -> Target {
    let writer = |version| Writer::new("uagv/v2/acme/17", version, "acme", "17");
    let samples = VERSIONS.map(|version| writer(version).write(&message, TIME_MS).payload).into();
    let read = move |input: &[u8]| {
        let (header, message) = decode(channel, input).map_err(|error| error.to_string())?;
        vehicle_after(header.version, message).state();
        Ok(())
    };
    Target { name, weight: WEIGHT, samples, mutate: json, read: Box::new(read) }
}

/// A simulated vehicle that has acted on the message for a few steps.
fn vehicle_after(version: Version, message: Message) -> Executor {
    let mut vehicle = Executor::new(version, Pose::default(), MAP_ID);
    vehicle.receive(message);
    for _ in 0..3 {
        vehicle.advance(0.5, |limit_mps| limit_mps.unwrap_or(1.0).min(1.0), |_| true);
    }
    vehicle
}

fn order() -> Order {
    let mut order = Order::default();
    order.order_id = "o".into();
    for number in 0..3 {
        let mut node = Node::default();
        node.node_id = format!("n{number}");
        node.released = number < 2;
        node.node_position =
            NodePosition::new(Point::new(0.5 * f64::from(number), 0.0), 0.1, MAP_ID);
        if number == 1 {
            node.actions.push(Action::standing("pick", "p").with("duration", 2.0));
        }
        order.push(node, 1.0);
    }
    order
}
