//! The flags for a mission with services that already run.

use anyhow::Result;
use radioway_mqtt::{Broker, BrokerAccess};
use radioway_sim::{Remote, VdaFleet};

use crate::access::Access;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Running services")]
pub(super) struct Services {
    /// Uses the services at this address, in place of starting its own
    #[arg(long, group = "paced", value_name = "URL")]
    pub(super) connect: Option<String>,
    /// The navigation service, if it has another address
    #[arg(long, value_name = "URL", requires = "connect")]
    navigation: Option<String>,
    /// An offload node with another address; repeat it for each
    #[arg(long, value_name = "URL", requires = "connect")]
    offload: Vec<String>,
    #[command(flatten)]
    access: Access,
    #[command(flatten)]
    vda: Vda,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "VDA 5050 vehicles")]
struct Vda {
    /// Has the vehicles speak VDA 5050 to this MQTT broker, where radioway-vda5050 steers them
    #[arg(long, value_name = "URL", requires = "connect")]
    broker: Option<String>,
    /// How many of the vehicles do so. The others run our client [default: all]
    #[arg(long, value_name = "N", requires = "broker")]
    vda5050: Option<usize>,
    /// The share of their MQTT messages that is lost in each direction
    #[arg(long, default_value_t = 0.0, value_name = "SHARE", requires = "broker")]
    mqtt_loss: f64,
    #[command(flatten)]
    broker_access: BrokerAccess,
}

impl Services {
    /// `None` if the mission is to start its own.
    pub(super) fn remote(&self) -> Result<Option<Remote>> {
        let Some(url) = &self.connect else { return Ok(None) };
        let mut remote = Remote::all_at(url);
        remote.navigation = self.navigation.clone().unwrap_or(remote.navigation);
        if !self.offload.is_empty() {
            remote.offload.clone_from(&self.offload);
        }
        remote.credentials = self.access.transport()?.credentials;
        if let Some(address) = &self.vda.broker {
            let mut fleet = VdaFleet::new(Broker::new(address, &self.vda.broker_access)?);
            fleet.count = self.vda.vda5050;
            fleet.loss = self.vda.mqtt_loss;
            remote.vda_fleet = Some(fleet);
        }
        Ok(Some(remote))
    }
}
