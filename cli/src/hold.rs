//! `radioway hold`

use anyhow::Result;

use crate::access::FleetMember;
use crate::output::say;
use crate::{Finish, block_on};

/// Keeps a vehicle's scans out of the map and pauses it, while its pose is in doubt
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  radioway hold forklift-1 --credentials credentials/operator")]
pub(crate) struct Args {
    #[command(flatten)]
    vehicle: FleetMember,
    /// Ends the hold; the vehicle stays paused until `radioway resume`
    #[arg(long)]
    end: bool,
}

impl Args {
    pub(crate) fn run(self) -> Result<Finish> {
        let id = &self.vehicle.id;
        block_on(async { Ok(self.vehicle.coordination()?.hold_vehicle(id, !self.end).await?) })?;
        if self.end {
            say(format_args!(
                "The scans of {id} count again. If it is paused, run `radioway resume`."
            ))?;
        } else {
            say(format_args!("The scans of {id} are held out. If it takes orders, it is paused."))?;
        }
        Ok(Finish::Done)
    }
}
