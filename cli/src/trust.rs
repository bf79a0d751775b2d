//! `radioway trust`

use anyhow::Result;

use crate::access::FleetMember;
use crate::output::say;
use crate::{Finish, block_on};

/// Lets a suspect vehicle's scans into the map, when its pose is right and the site has changed
#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  radioway trust forklift-1 --credentials credentials/operator")]
pub(crate) struct Args {
    #[command(flatten)]
    vehicle: FleetMember,
    /// For how long; 0 takes the trust back
    #[arg(long = "for", default_value_t = 60, value_parser = clap::value_parser!(u16).range(..=3600), value_name = "SECONDS")]
    duration_s: u16,
}

impl Args {
    pub(crate) fn run(self) -> Result<Finish> {
        let id = &self.vehicle.id;
        let duration_s = self.duration_s;
        block_on(async {
            Ok(self.vehicle.coordination()?.trust_vehicle(id, duration_s.into()).await?)
        })?;
        match duration_s {
            0 => say(format_args!("The scans of {id} must agree with the map again"))?,
            _ => say(format_args!("The scans of {id} are let in for {duration_s} s"))?,
        }
        Ok(Finish::Done)
    }
}
