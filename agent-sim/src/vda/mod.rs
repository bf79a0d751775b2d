//! Vehicles that speak VDA 5050 to an MQTT broker, in place of gRPC to the services.

mod agent;

use radioway_grid::InvalidValue;
use radioway_mqtt::Broker;
use radioway_vda::Version;

pub(crate) use self::agent::VdaAgent;
use crate::Scenario;

/// The vehicles of a mission that a VDA 5050 bridge steers. They only carry orders, and map nothing.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct VdaFleet {
    /// The broker that they reach through their radio links.
    pub broker: Broker,
    /// How many of the mission's vehicles they are, counted from the last. `None` stands for all.
    pub count: Option<usize>,
    /// The share of their messages that is lost in each direction, of those with QoS 0.
    pub loss: f64,
}

const MANUFACTURER: &str = "sim";
/// Vehicles take these in turn.
const VERSIONS: [Version; 3] = [Version::V2_1, Version::V3_0, Version::V2_0];

impl VdaFleet {
    /// All vehicles, with no losses but those of the radio.
    pub fn new(broker: Broker) -> Self {
        Self { broker, count: None, loss: 0.0 }
    }

    /// The index of the first of them, if they fit the scenario.
    pub(crate) fn first_index(&self, scenario: &Scenario) -> Result<usize, InvalidValue> {
        if !scenario.orders.map_known || !scenario.orders.traffic {
            let problem =
                "only carry orders by grants on a known map; give --orders, with traffic on";
            return Err(InvalidValue::new("VDA 5050 vehicles", problem));
        }
        InvalidValue::check("the share of lost MQTT messages", self.loss, 0.0..=0.9)?;
        let all = scenario.vehicles.count;
        Ok(all
            - InvalidValue::check(
                "the number of VDA 5050 vehicles",
                self.count.unwrap_or(all),
                0..=all,
            )?)
    }
}

/// The id that the bridge gives to the vehicle with this index.
pub(crate) fn vehicle_id(index: usize) -> String {
    format!("{MANUFACTURER}/{}", index + 1)
}
