//! The planner against a plain search that shares none of its code.

#![allow(clippy::print_stdout, clippy::unwrap_used)]

mod curves;
mod exactness;
mod failures;
mod fastest;
mod guarantees;
mod lanes;
mod scene;
mod updates;
mod zones;
