//! `radioway retire`

use anyhow::Result;

use crate::access::FleetMember;
use crate::output::say;
use crate::{Finish, block_on};

/// Removes a vehicle from the fleet; what it has mapped stays
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  radioway retire forklift-1 --credentials credentials/operator")]
pub(crate) struct Args {
    #[command(flatten)]
    vehicle: FleetMember,
}

impl Args {
    pub(crate) fn run(self) -> Result<Finish> {
        let id = &self.vehicle.id;
        block_on(async { Ok(self.vehicle.coordination()?.remove_vehicle(id).await?) })?;
        say(format_args!(
            "Retired {id}. If it calls again it rejoins, unless its credentials are revoked."
        ))?;
        Ok(Finish::Done)
    }
}
