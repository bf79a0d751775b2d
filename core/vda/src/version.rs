//! The versions of the standard, and how each spells what 2.1 has.

use serde_json::{Map, Value, json};

/// A version of the standard.
#[derive(Debug, Clone, Copy, PartialEq, Eq, strum::Display)]
#[non_exhaustive]
pub enum Version {
    /// 2.0.
    #[strum(to_string = "2.0.0")]
    V2_0,
    /// 2.1, and any later 2.x.
    #[strum(to_string = "2.1.0")]
    V2_1,
    /// 3.0, and any later 3.x.
    #[strum(to_string = "3.0.0")]
    V3_0,
}

/// The fields that we write and 3.0 has renamed. The types read both names.
const RENAMED_IN_3: [(&str, &str); 26] = [
    ("accelerationMax", "maximumAcceleration"),
    ("actionDescription", "actionDescriptor"),
    ("agvActions", "mobileRobotActions"),
    ("agvClass", "mobileRobotClass"),
    ("agvGeometry", "mobileRobotGeometry"),
    ("agvKinematic", "mobileRobotKinematics"),
    ("agvPosition", "mobileRobotPosition"),
    ("batteryCharge", "stateOfCharge"),
    ("batteryState", "powerSupply"),
    ("decelerationMax", "maximumDeceleration"),
    ("eStop", "activeEmergencyStop"),
    ("heightMax", "maximumHeight"),
    ("heightMin", "minimumHeight"),
    ("idLen", "maximumIdLength"),
    ("maxArrayLens", "maximumArrayLengths"),
    ("maxLoadMass", "maximumLoadMass"),
    ("maxSpeed", "maximumSpeed"),
    ("maxStringLens", "maximumStringLengths"),
    ("minOrderInterval", "minimumOrderInterval"),
    ("minStateInterval", "minimumStateInterval"),
    ("polygonPoints", "vertices"),
    ("positionInitialized", "localized"),
    ("resultDescription", "actionResult"),
    ("set", "envelope2dId"),
    ("speedMax", "maximumSpeed"),
    ("speedMin", "minimumSpeed"),
];

impl Version {
    /// Reads the `version` of a header, such as `2.1.0`. `None` if it is not one that we speak.
    pub fn parse(text: &str) -> Option<Self> {
        let mut numbers = text.trim_start_matches(['v', 'V']).split('.').map(str::parse::<u32>);
        match (numbers.next()?.ok()?, numbers.next().unwrap_or(Ok(0)).ok()?) {
            (2, 0) => Some(Self::V2_0),
            (2, _) => Some(Self::V2_1),
            (3, _) => Some(Self::V3_0),
            _ => None,
        }
    }

    /// The first two levels of a topic, as the standard suggests them.
    pub fn usual_prefix(self) -> &'static str {
        if self == Self::V3_0 { "vda5050/v3" } else { "uagv/v2" }
    }

    /// Turns a message with the names of 2.1 into one of this version.
    pub(crate) fn respell(self, value: &mut Value) {
        match value {
            Value::Array(items) => items.iter_mut().for_each(|item| self.respell(item)),
            Value::Object(fields) => {
                fields.values_mut().for_each(|field| self.respell(field));
                match self {
                    Self::V2_0 => respell_for_2_0(fields),
                    Self::V2_1 => merge_action_states(fields),
                    Self::V3_0 => respell_for_3(fields),
                }
            }
            _ => {}
        }
    }
}

/// The text of 2.0 and its schemas disagree on two names. Vehicles follow either, so both are sent.
fn respell_for_2_0(fields: &mut Map<String, Value>) {
    merge_action_states(fields);
    if let Some(deviation) = fields.get("allowedDeviationXY").cloned() {
        fields.insert("allowedDeviationXy".into(), deviation);
    }
    let is_instant_actions = fields.contains_key("headerId");
    let actions = fields.get_mut("actions").and_then(Value::as_array_mut);
    for action in actions.filter(|_| is_instant_actions).into_iter().flatten() {
        action["actionName"] = action["actionType"].clone();
    }
}

/// Before 3.0, all actions are in one list.
fn merge_action_states(fields: &mut Map<String, Value>) {
    if let Some(Value::Array(instant)) = fields.remove("instantActionStates")
        && let Some(Value::Array(all)) = fields.get_mut("actionStates")
    {
        all.extend(instant);
    }
}

fn respell_for_3(fields: &mut Map<String, Value>) {
    let renamed = |(name, value): (String, Value)| match name.as_str() {
        "startNodeId" | "endNodeId" => None,
        "allowedDeviationXY" => Some((name, json!({"a": value, "b": value, "theta": 0.0}))),
        "connectionState" if value == "CONNECTIONBROKEN" => {
            Some((name, "CONNECTION_BROKEN".into()))
        }
        _ => match RENAMED_IN_3.iter().find(|(old, _)| *old == name) {
            Some(&(_, new)) => Some((new.into(), value)),
            None => Some((name, value)),
        },
    };
    *fields = std::mem::take(fields).into_iter().filter_map(renamed).collect();
}
