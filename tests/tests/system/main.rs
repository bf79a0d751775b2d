//! The services, the vehicle client and the simulated agents, together.

#![allow(clippy::print_stdout, clippy::unwrap_used)]

mod airtime;
mod api;
mod autopilot;
mod changes;
mod downloads;
mod driving;
mod limits;
mod links;
mod missions;
mod navigation;
mod near_changes;
mod offload;
mod outbox;
mod published;
mod radio;
mod replicas;
mod sensors;
mod slow_links;
mod sync;
mod traffic;
