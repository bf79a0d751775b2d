//! `radioway-vda5050` joins vehicles that speak VDA 5050 to a Radioway fleet. `docs/vda5050.md` is its
//! manual.
//!
//! ```text
//! state, connection, factsheet > inbox    > progress > session > coordination
//! order, instantActions        < steering < route    < the grant and the horizon
//! ```
//!
//! All that concerns one vehicle is in `vehicle`, which is told the time and does no I/O. One loop, in
//! `bridge`, carries its messages and its calls. Nothing is stored: the ids in a vehicle's state say where on
//! its grant it is, so any bridge can go on from there.

mod arguments;
mod bridge;
mod calls;
mod fleet;
mod ids;
mod map_origins;
mod radio;
#[cfg(test)]
mod tests;
mod text;
mod vehicle;

use std::io::Write;
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use radioway_logging::Format;
use tokio::signal::unix::{SignalKind, signal};

use crate::arguments::Arguments;
use crate::bridge::Bridge;

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    let arguments = Arguments::parse();
    radioway_logging::init(Format::Text, "info");
    let Err(error) = run(arguments).await else { return ExitCode::SUCCESS };
    let _ = writeln!(std::io::stderr(), "error: {error:#}");
    ExitCode::from(2)
}

/// There is nothing to do on the way out. Each vehicle drives to the end of its base, and waits there.
async fn run(arguments: Arguments) -> Result<()> {
    let mut terminate = signal(SignalKind::terminate())?;
    tokio::select! {
        result = Bridge::start(arguments)?.run() => result,
        _ = terminate.recv() => Ok(()),
        _ = tokio::signal::ctrl_c() => Ok(()),
    }
}
