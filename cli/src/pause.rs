//! `radioway pause` and `radioway resume`

use anyhow::Result;

use crate::access::FleetMember;
use crate::output::say;
use crate::{Finish, block_on};

pub(crate) const PAUSE_HELP: &str = "\
It halts in coverage, and keeps any load. Orders that it has not come to go to other vehicles. This is no \
emergency stop.

Example:
  radioway pause forklift-1 --credentials credentials/operator";

pub(crate) fn run(vehicle: &FleetMember, paused: bool) -> Result<Finish> {
    let id = &vehicle.id;
    block_on(async { Ok(vehicle.coordination()?.pause_vehicle(id, paused).await?) })?;
    if paused {
        say(format_args!("Paused {id}. It halts in coverage, until `radioway resume`."))?;
    } else {
        say(format_args!("Resumed {id}."))?;
    }
    Ok(Finish::Done)
}
