//! The command line.

use std::path::PathBuf;

use radioway_mqtt::BrokerAccess;

use crate::map_origins::MapOrigin;

/// Joins vehicles that speak VDA 5050 2.0, 2.1 or 3.0 to a Radioway fleet, as their master control.
#[derive(Debug, clap::Parser)]
#[command(
    version,
    after_help = "\
Examples:
  radioway-vda5050 --broker mqtt://127.0.0.1:1883 --connect 127.0.0.1:50051
  radioway-vda5050 --broker mqtts://broker.example.com --connect fleet.example.com:50051 \\
    --broker-user fleet --broker-password-file password --credentials credentials/bridge

Exit status: 0 stopped by a signal; 2 bad usage or input, or refused by the broker or the fleet."
)]
pub(crate) struct Arguments {
    /// The MQTT broker: mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS
    #[arg(long, env = "RADIOWAY_BROKER", hide_env_values = true, value_name = "URL")]
    pub(crate) broker: String,
    /// The coordination service, or `radioway serve all`
    #[arg(long, env = "RADIOWAY_CONNECT", value_name = "URL")]
    pub(crate) connect: String,
    /// A folder from `radioway credentials` with the role `bridge`, for services that ask for one
    #[arg(long, env = "RADIOWAY_CREDENTIALS", value_name = "DIR")]
    pub(crate) credentials: Option<PathBuf>,
    /// What the vehicles' topics begin with, before /v2 or /v3
    #[arg(long, env = "RADIOWAY_INTERFACE", default_value = "uagv,vda5050", value_delimiter = ',', value_name = "NAME", value_parser = interface)]
    pub(crate) interface: Vec<String>,
    #[command(flatten, next_help_heading = "Broker")]
    pub(crate) access: BrokerAccess,
    #[command(flatten, next_help_heading = "Vehicles")]
    pub(crate) settings: Settings,
}

#[derive(Debug, Clone, clap::Args)]
pub(crate) struct Settings {
    /// For a vehicle without a factsheet: the radius of a circle around its position that holds all of it
    #[arg(long, env = "RADIOWAY_RADIUS", default_value_t = 0.5, value_name = "METRES", value_parser = radius)]
    pub(crate) radius: f64,
    /// For a vehicle without a factsheet: its speed
    #[arg(long, env = "RADIOWAY_SPEED", default_value_t = 1.0, value_name = "M/S", value_parser = amount)]
    pub(crate) speed: f64,
    /// A vehicle whose factsheet gives more gets no orders, since all ways are planned for the largest
    #[arg(long, env = "RADIOWAY_MAX_RADIUS", default_value_t = 2.0, value_name = "METRES", value_parser = radius)]
    pub(crate) max_radius: f64,
    /// The speed limit in dead zones
    #[arg(long, env = "RADIOWAY_OFFLINE_SPEED", value_name = "M/S", value_parser = amount)]
    pub(crate) offline_speed: Option<f64>,
    /// No vehicle is sent through a dead zone that takes longer
    #[arg(long, env = "RADIOWAY_MAX_OFFLINE", value_name = "SECONDS", value_parser = amount)]
    pub(crate) max_offline: Option<f64>,
    /// Where the origin of a vehicles' map lies on ours, in metres and radians. Repeat it for each map
    /// [default: every map is ours]
    #[arg(
        long,
        env = "RADIOWAY_MAP_ORIGIN",
        value_delimiter = ';',
        value_name = "[MANUFACTURER/]MAP_ID=X,Y,YAW"
    )]
    pub(crate) map_origin: Vec<MapOrigin>,
    /// The parameter stationType of pick and drop
    #[arg(long, env = "RADIOWAY_STATION_TYPE", default_value = "floor", value_name = "NAME")]
    pub(crate) station_type: String,
    /// The parameter loadType of pick and drop
    #[arg(long, env = "RADIOWAY_LOAD_TYPE", default_value = "EPAL", value_name = "NAME")]
    pub(crate) load_type: String,
}

fn amount(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number| (0.001..=100_000.0).contains(number));
    number.ok_or("must be a number from 0.001 to 100000")
}

fn radius(text: &str) -> Result<f64, &'static str> {
    amount(text).ok().filter(|&radius| radius <= 10.0).ok_or("must be a number from 0.001 to 10")
}

fn interface(text: &str) -> Result<String, &'static str> {
    match text.trim_matches('/') {
        name if name.is_empty() || name.contains(['+', '#']) => {
            Err("must be a name without + or #")
        }
        name if name.ends_with("/v2") || name.ends_with("/v3") => Err("must leave out the version"),
        name => Ok(name.into()),
    }
}
