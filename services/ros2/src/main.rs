//! `radioway-ros2` joins a ROS 2 robot to a Radioway fleet. `docs/ros2.md` is its manual.
//!
//! ```text
//! scan, /tf    > lidars, transforms > fleet > coordination
//! goal_pose    > routes   > navigation > radioway/route
//! map, masks   < maps     < fleet
//! follow_path  < driving  < the pilot
//! /diagnostics < all of them
//! ```
//!
//! One loop, in `bridge`, polls each part. Only the calls to the services run beside it.

mod arguments;
mod bridge;
mod dds;
mod diagnostics;
mod driving;
mod empty_beams;
mod fleet;
mod lidars;
mod maps;
mod messages;
mod routes;
mod thinning;
mod transforms;

use std::io::{IsTerminal, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;
use radioway_logging::Format;
use tokio::signal::unix::{SignalKind, signal};

use crate::arguments::Arguments;
use crate::bridge::Bridge;

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    // DDS complains of much that is usual among ROS nodes. The diagnostics say what matters.
    radioway_logging::init(Format::Text, "info,rustdds=off");
    match run(arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "error: {error:#}");
            ExitCode::from(2)
        }
    }
}

fn run(arguments: Arguments) -> Result<()> {
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
    let result = runtime.block_on(async {
        let stop = stop_signal()?;
        Bridge::new(arguments)?.run(stop).await
    });
    runtime.shutdown_background();
    result
}

/// Listens from now on. A terminal that closes counts too, since the robot must then stop.
fn stop_signal() -> Result<impl Future<Output = ()>> {
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    // Under nohup there is no terminal, and a handler would undo the ignoring of hangups.
    let kind = if std::io::stderr().is_terminal() {
        SignalKind::hangup()
    } else {
        SignalKind::terminate()
    };
    let mut hangup = signal(kind)?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
            _ = hangup.recv() => {}
        }
    })
}
