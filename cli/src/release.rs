//! `radioway release`

use anyhow::Result;
use radioway_proto::v1;
use radioway_transport::with_call_timeout;

use crate::access::Access;
use crate::arguments::DEFAULT_ADDRESS;
use crate::output::say;
use crate::{Finish, block_on};

/// Frees the grant of a vehicle that has been taken away, and queues its orders again
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Other vehicles will then drive where it was, and fetch any load that it had from the order's first place.

Example:
  radioway release forklift-1 --credentials credentials/operator")]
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
        let request = v1::ReleaseVehicleRequest { vehicle_id: self.vehicle.clone() };
        block_on(async {
            let mut client = self.access.connect(&self.connect)?.coordination();
            Ok(with_call_timeout(client.release_vehicle(request)).await?)
        })?;
        say(format_args!(
            "Released {}. It takes orders again as soon as it reports.",
            self.vehicle
        ))?;
        Ok(Finish::Done)
    }
}
