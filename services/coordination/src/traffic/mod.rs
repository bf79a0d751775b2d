//! Orders and traffic control.
//!
//! Their state is part of the site, and changes only by commands. The dispatcher works outside the log, on
//! a copy, and the log accepts or refuses each of its decisions.

mod calls;
mod command;
mod dispatching;
mod floor;

pub(crate) use self::command::{Stations, TrafficCommand, station_messages};
pub(crate) use self::dispatching::{LatestOutlooks, keep_dispatching};
pub(crate) use self::floor::FloorSource;
