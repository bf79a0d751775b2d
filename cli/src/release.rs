//! `radioway release`

use anyhow::Result;

use crate::access::FleetMember;
use crate::output::say;
use crate::{Finish, block_on};

/// Frees the grant of a vehicle that has been taken away, and queues its orders again
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Other vehicles will then drive where it was, and fetch any load that it had from the order's first place.

Example:
  radioway release forklift-1 --credentials credentials/operator")]
pub(crate) struct Args {
    #[command(flatten)]
    vehicle: FleetMember,
}

impl Args {
    pub(crate) fn run(self) -> Result<Finish> {
        let id = &self.vehicle.id;
        block_on(async { Ok(self.vehicle.coordination()?.release_vehicle(id).await?) })?;
        say(format_args!("Released {id}. It takes orders again as soon as it reports."))?;
        Ok(Finish::Done)
    }
}
