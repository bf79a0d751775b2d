//! Bridges, coordination's traffic control and strict vehicles, together on virtual time.

mod faults;
mod orders;
mod site;
mod troubles;
mod vehicle;
