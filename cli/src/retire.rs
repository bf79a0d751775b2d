//! `radioway retire`

use anyhow::Result;

use crate::access::Access;
use crate::arguments::DEFAULT_ADDRESS;
use crate::output::say;
use crate::{Finish, block_on};

/// Removes a vehicle from the fleet; what it has mapped stays
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  radioway retire forklift-1 --credentials credentials/operator")]
pub(crate) struct Args {
    /// The vehicle's id, as `radioway status` shows it
    vehicle: String,
    /// The coordination service
    #[arg(long, default_value = DEFAULT_ADDRESS, value_name = "URL")]
    connect: String,
    #[command(flatten)]
    access: Access,
}

impl Args {
    pub(crate) fn run(self) -> Result<Finish> {
        let Self { vehicle, connect, access } = self;
        block_on(async { Ok(access.connect(&connect)?.remove_vehicle(&vehicle).await?) })?;
        say(format_args!(
            "Retired {vehicle}. If it calls again it rejoins, unless its credentials are revoked."
        ))?;
        Ok(Finish::Done)
    }
}
