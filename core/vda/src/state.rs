//! What a vehicle says of itself.

use radioway_grid::{InvalidValue, Pose};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// A vehicle's state.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct State {
    /// The order that it has last accepted, or nothing.
    pub order_id: String,
    /// The last update of that.
    pub order_update_id: u64,
    /// The node that it has last come to, or nothing.
    pub last_node_id: String,
    /// The number of that.
    pub last_node_sequence_id: u64,
    /// The nodes that it has yet to come to.
    pub node_states: Vec<NodeState>,
    /// Whether it moves or turns.
    pub driving: bool,
    /// Whether it is paused, by an action or by a switch on board.
    pub paused: Option<bool>,
    /// Who is in control of it.
    pub operating_mode: OperatingMode,
    /// Where it is, if it can tell.
    #[serde(rename = "agvPosition", alias = "mobileRobotPosition")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<Position>,
    /// The actions of its order and, before 3.0, the instant ones.
    pub action_states: Vec<ActionState>,
    /// The instant actions, from 3.0 on.
    #[serde(default)]
    pub instant_action_states: Vec<ActionState>,
    /// What is wrong.
    pub errors: Vec<VehicleError>,
    /// Whether it has been stopped for safety.
    pub safety_state: SafetyState,
}

/// A node that lies ahead.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct NodeState {
    /// As in the order.
    pub node_id: String,
    /// As in the order.
    pub sequence_id: u64,
    /// Whether it is in the base.
    pub released: bool,
}

/// Who is in control of a vehicle.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[serde(rename_all = "UPPERCASE")]
#[strum(serialize_all = "UPPERCASE")]
#[non_exhaustive]
pub enum OperatingMode {
    /// The master control is.
    #[default]
    Automatic,
    /// The master control is, but somebody on board sets the speed.
    Semiautomatic,
    /// Nobody is yet.
    Startup,
    /// Somebody steers it, and it keeps its order.
    Intervened,
    /// Somebody steers it, and it has dropped its order.
    Manual,
    /// It is being serviced.
    Service,
    /// It is being taught.
    #[serde(alias = "TEACH_IN")]
    TeachIn,
}

/// A pose on one of the vehicle's maps.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct Position {
    /// In metres.
    pub x: f64,
    /// In metres.
    pub y: f64,
    /// In radians.
    pub theta: f64,
    /// That map.
    pub map_id: String,
    /// Whether the pose can be believed.
    #[serde(alias = "localized")]
    pub position_initialized: bool,
}

/// How far an action has got.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct ActionState {
    /// As it was sent.
    pub action_id: String,
    /// Its stage.
    pub action_status: ActionStatus,
    /// How it has ended, for people.
    #[serde(alias = "actionResult", skip_serializing_if = "Option::is_none")]
    pub result_description: Option<String>,
}

/// The stage of an action.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
#[non_exhaustive]
pub enum ActionStatus {
    /// It has not begun.
    #[default]
    Waiting,
    /// It has begun, and has not ended.
    #[serde(alias = "INITIALIZING", alias = "PAUSED", alias = "RETRIABLE")]
    Running,
    /// It is done.
    Finished,
    /// It could not be done, or was cancelled.
    Failed,
}

/// Something that is wrong with a vehicle, or with a message that it got.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct VehicleError {
    /// Its name.
    pub error_type: String,
    /// How bad it is.
    pub error_level: ErrorLevel,
    /// For people.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error_description: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    error_references: Option<Vec<Reference>>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
struct Reference {
    reference_key: String,
    /// The standard has text here, but vehicles also send numbers.
    reference_value: Value,
}

/// How bad an error is.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
#[non_exhaustive]
pub enum ErrorLevel {
    /// The vehicle can go on.
    #[default]
    #[serde(alias = "URGENT")]
    Warning,
    /// It cannot.
    #[serde(alias = "CRITICAL")]
    Fatal,
}

/// Whether a vehicle has been stopped for safety.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
#[non_exhaustive]
pub struct SafetyState {
    /// `NONE`, or how the emergency stop is to be ended.
    #[serde(alias = "activeEmergencyStop")]
    pub e_stop: String,
    /// Whether something is in its protective field.
    pub field_violation: bool,
}

/// Numbers in the standard have 32 bits.
pub(crate) const MAX_NUMBER: u64 = u32::MAX as u64;

impl State {
    /// All actions, instant or not.
    pub fn actions(&self) -> impl Iterator<Item = &ActionState> {
        self.action_states.iter().chain(&self.instant_action_states)
    }

    /// The action with this id.
    pub fn action(&self, action_id: &str) -> Option<&ActionState> {
        self.actions().find(|action| action.action_id == action_id)
    }

    /// The last of the released nodes that it has yet to come to.
    pub fn end_of_base(&self) -> Option<&NodeState> {
        self.node_states.iter().filter(|node| node.released).max_by_key(|node| node.sequence_id)
    }

    /// Whether it is paused. A vehicle that does not say is not.
    pub fn is_paused(&self) -> bool {
        self.paused == Some(true)
    }

    pub(crate) fn checked(self) -> Result<Self, InvalidValue> {
        InvalidValue::check("orderUpdateId", self.order_update_id, 0..=MAX_NUMBER)?;
        InvalidValue::check("lastNodeSequenceId", self.last_node_sequence_id, 0..=MAX_NUMBER)?;
        for (index, node) in self.node_states.iter().enumerate() {
            InvalidValue::check("sequenceId", node.sequence_id, 0..=MAX_NUMBER)
                .map_err(|error| error.within(format_args!("nodeStates[{index}]")))?;
        }
        if let Some(position) = self.position.as_ref().filter(|at| at.position_initialized) {
            position.pose().checked().map_err(|error| error.within("agvPosition"))?;
            InvalidValue::check("agvPosition.mapId.length", position.map_id.len(), 0..=256)?;
        }
        Ok(self)
    }

    /// With the fields that the standard requires and the type leaves out. A simulated battery is always full.
    pub(crate) fn to_json(&self) -> Value {
        let edge = |node: &NodeState| {
            let sequence_id = node.sequence_id.checked_sub(1)?;
            let edge_id = format!("{}.e", node.node_id);
            Some(json!({"edgeId": edge_id, "sequenceId": sequence_id, "released": node.released}))
        };
        let mut message = json!(self);
        message["paused"] = self.is_paused().into();
        message["edgeStates"] = self.node_states.iter().filter_map(edge).collect();
        message["batteryState"] = json!({"batteryCharge": 100.0, "charging": false});
        message
    }
}

impl OperatingMode {
    /// Whether a vehicle in this mode follows orders.
    pub fn follows_orders(self) -> bool {
        matches!(self, Self::Automatic | Self::Semiautomatic)
    }
}

impl Position {
    /// Its coordinates.
    pub fn pose(&self) -> Pose {
        Pose::new(self.x, self.y, self.theta)
    }
}

impl ActionStatus {
    /// Whether the action is over.
    pub fn has_ended(self) -> bool {
        matches!(self, Self::Finished | Self::Failed)
    }
}

impl VehicleError {
    /// A warning that says what it is about, by pairs of a key and a value.
    pub fn warning(error_type: &str, description: &str, references: &[(&str, &str)]) -> Self {
        let reference = |&(key, value): &(&str, &str)| Reference {
            reference_key: key.into(),
            reference_value: value.into(),
        };
        Self {
            error_type: error_type.into(),
            error_level: ErrorLevel::Warning,
            error_description: Some(description.into()),
            error_references: Some(references.iter().map(reference).collect()),
        }
    }

    /// What it gives for a key such as `orderId`.
    pub fn reference(&self, key: &str) -> Option<String> {
        let mut references = self.error_references.iter().flatten();
        let value = &references.find(|reference| reference.reference_key == key)?.reference_value;
        Some(value.as_str().map_or_else(|| value.to_string(), String::from))
    }
}

impl std::fmt::Display for VehicleError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.error_type)?;
        self.error_description.iter().try_for_each(|description| write!(f, ": {description}"))
    }
}

impl Default for SafetyState {
    fn default() -> Self {
        Self { e_stop: "NONE".into(), field_violation: false }
    }
}
