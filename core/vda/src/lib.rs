//! The messages of VDA 5050 2.0, 2.1 and 3.0, and what a vehicle does with them.
//!
//! The types hold the part of the standard that Radioway uses, under the names of 2.1. [`decode`] reads any
//! version into them, and a [`Writer`] writes them in one. An [`Executor`] is the vehicle's side, for
//! simulations.
//!
//! ```
//! use radioway_vda::{Action, Channel, Message, Version, Writer, decode};
//!
//! let mut writer = Writer::new("vda5050/v3/acme/17", Version::V3_0, "acme", "17");
//! let pause = Message::InstantActions(vec![Action::instant("startPause", "first")]);
//! let packet = writer.write(&pause, 1_800_000_000_000);
//!
//! assert_eq!(packet.topic, "vda5050/v3/acme/17/instantActions");
//! assert_eq!(decode(Channel::InstantActions, &packet.payload)?.1, pause);
//! # Ok::<(), radioway_grid::InvalidValue>(())
//! ```

mod executor;
mod factsheet;
mod message;
mod order;
mod state;
mod topic;
mod version;

pub use executor::Executor;
pub use factsheet::Factsheet;
pub use message::{ConnectionState, Header, Message, Packet, Writer, decode};
pub use order::{Action, Edge, Node, NodePosition, Order};
pub use state::{
    ActionState, ActionStatus, ErrorLevel, NodeState, OperatingMode, Position, SafetyState, State,
    VehicleError,
};
pub use topic::{Channel, Topic};
pub use version::Version;
