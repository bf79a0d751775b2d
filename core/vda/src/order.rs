//! Orders and actions.

use radioway_grid::{InvalidValue, Point};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

use crate::state::MAX_NUMBER;

/// A way to drive, or an update that makes it longer. The released part is its *base*, and the rest its
/// *horizon*.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Order {
    /// The same in all of its updates.
    pub order_id: String,
    /// 0 at first, and higher in each update.
    pub order_update_id: u64,
    /// An update begins with the last node of the base so far.
    pub nodes: Vec<Node>,
    /// One from each node to the next.
    pub edges: Vec<Edge>,
}

/// A place on the way.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Node {
    /// Its name.
    pub node_id: String,
    /// Nodes and edges are numbered in turn, from 0 at the start of the order.
    pub sequence_id: u64,
    /// Whether it is in the base.
    pub released: bool,
    /// Where it is.
    pub node_position: NodePosition,
    /// What to do there.
    pub actions: Vec<Action>,
}

/// A point of one of the vehicle's maps.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct NodePosition {
    /// In metres.
    pub x: f64,
    /// In metres.
    pub y: f64,
    /// How near the vehicle must come, in metres.
    #[serde(rename = "allowedDeviationXY", default, deserialize_with = "radius_or_ellipse")]
    pub allowed_deviation: f64,
    /// That map.
    pub map_id: String,
}

/// The straight line between two nodes.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Edge {
    /// Its name.
    pub edge_id: String,
    /// Between those of its nodes.
    pub sequence_id: u64,
    /// Whether it is in the base.
    pub released: bool,
    /// The node before. 3.0 leaves it out.
    #[serde(default)]
    pub start_node_id: String,
    /// The node after, likewise.
    #[serde(default)]
    pub end_node_id: String,
    /// In metres a second.
    #[serde(alias = "maximumSpeed", skip_serializing_if = "Option::is_none")]
    pub max_speed: Option<f64>,
    /// What to do on it.
    pub actions: Vec<Action>,
}

/// Something for a vehicle to do, at a node or at once.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Action {
    /// Such as `pick` or `cancelOrder`.
    pub action_type: String,
    /// The name under which the vehicle reports on it.
    pub action_id: String,
    /// For people.
    #[serde(alias = "actionDescriptor", skip_serializing_if = "Option::is_none")]
    pub action_description: Option<String>,
    blocking_type: String,
    #[serde(default)]
    action_parameters: Vec<Parameter>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Parameter {
    key: String,
    value: Value,
}

impl Order {
    /// Adds a node, with the edge that leads to it, and numbers both. The first node keeps its number.
    pub fn push(&mut self, mut node: Node, max_speed: f64) {
        if let Some(before) = self.nodes.last() {
            node.sequence_id = before.sequence_id + 2;
            self.edges.push(Edge {
                edge_id: format!("{}.e", node.node_id),
                sequence_id: before.sequence_id + 1,
                released: node.released,
                start_node_id: before.node_id.clone(),
                end_node_id: node.node_id.clone(),
                max_speed: Some(max_speed),
                actions: Vec::new(),
            });
        }
        self.nodes.push(node);
    }

    pub(crate) fn checked(self) -> Result<Self, InvalidValue> {
        for (index, node) in self.nodes.iter().enumerate() {
            let within = |error: InvalidValue| error.within(format_args!("nodes[{index}]"));
            InvalidValue::check("sequenceId", node.sequence_id, 0..=MAX_NUMBER).map_err(within)?;
            let position = node.node_position.point().checked();
            position.map_err(|error| within(error.within("nodePosition")))?;
        }
        for (index, edge) in self.edges.iter().enumerate() {
            let within = |error: InvalidValue| error.within(format_args!("edges[{index}]"));
            InvalidValue::check("sequenceId", edge.sequence_id, 0..=MAX_NUMBER).map_err(within)?;
            if let Some(speed) = edge.max_speed.filter(|&speed| speed < 0.0) {
                return Err(within(InvalidValue::new("maxSpeed", format!("is {speed}, below 0"))));
            }
        }
        Ok(self)
    }
}

impl NodePosition {
    /// The position with these parts.
    pub fn new(point: Point, allowed_deviation: f64, map_id: &str) -> Self {
        Self { x: point.x, y: point.y, allowed_deviation, map_id: map_id.into() }
    }

    /// Its coordinates.
    pub fn point(&self) -> Point {
        Point::new(self.x, self.y)
    }
}

impl Action {
    /// An action to do at once, beside whatever the vehicle is doing.
    pub fn instant(action_type: &str, action_id: &str) -> Self {
        Self {
            action_type: action_type.into(),
            action_id: action_id.into(),
            action_description: None,
            blocking_type: "NONE".into(),
            action_parameters: Vec::new(),
        }
    }

    /// An action at a node, for which the vehicle stands and does nothing else.
    pub fn standing(action_type: &str, action_id: &str) -> Self {
        Self { blocking_type: "HARD".into(), ..Self::instant(action_type, action_id) }
    }

    /// The same, with one more parameter.
    #[must_use]
    pub fn with(mut self, key: &str, value: impl Into<Value>) -> Self {
        self.action_parameters.push(Parameter { key: key.into(), value: value.into() });
        self
    }

    pub(crate) fn parameter(&self, key: &str) -> Option<&Value> {
        let mut parameters = self.action_parameters.iter();
        parameters.find(|parameter| parameter.key == key).map(|parameter| &parameter.value)
    }
}

/// Of the ellipse of 3.0, the largest circle inside counts.
fn radius_or_ellipse<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged)]
    enum Deviation {
        Radius(f64),
        Ellipse { a: f64, b: f64 },
    }
    Ok(match Deviation::deserialize(deserializer)? {
        Deviation::Radius(radius) => radius,
        Deviation::Ellipse { a, b } => a.min(b),
    })
}
