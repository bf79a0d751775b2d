//! The solver: a search for one vehicle's way among the others, and planning a group again.
//!
//! It is generic over the floor, so that the service and the public benchmarks run the same code.

mod errand;
mod group;
mod search;

pub(crate) use errand::{ALREADY, Errand, Move, PlaceId, Start};
pub(crate) use group::{Plans, replan_group};
pub(crate) use search::{Arrival, Search};
