//! `radioway trust`

use anyhow::Result;

use crate::access::Access;
use crate::arguments::DEFAULT_ADDRESS;
use crate::output::say;
use crate::{Finish, block_on};

/// Lets a suspect vehicle's scans into the map, when its pose is right and the site has changed
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  radioway trust forklift-1 --credentials credentials/operator")]
pub(crate) struct Args {
    /// The vehicle's id, as `radioway status` shows it
    vehicle: String,
    /// For how long; 0 takes the trust back
    #[arg(long = "for", default_value_t = 60, value_parser = clap::value_parser!(u16).range(..=3600), value_name = "SECONDS")]
    duration_s: u16,
    /// The coordination service
    #[arg(long, default_value = DEFAULT_ADDRESS, value_name = "URL")]
    connect: String,
    #[command(flatten)]
    access: Access,
}

impl Args {
    pub(crate) fn run(self) -> Result<Finish> {
        let Self { vehicle, duration_s, connect, access } = self;
        block_on(async {
            Ok(access.connect(&connect)?.trust_vehicle(&vehicle, duration_s.into()).await?)
        })?;
        match duration_s {
            0 => say(format_args!("The scans of {vehicle} must agree with the map again"))?,
            _ => say(format_args!("The scans of {vehicle} are let in for {duration_s} s"))?,
        }
        Ok(Finish::Done)
    }
}
