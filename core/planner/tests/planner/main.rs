//! The planner against a plain search that shares none of its code.

#![allow(clippy::print_stdout, clippy::unwrap_used)]

mod exactness;
mod failures;
mod guarantees;
mod scene;
mod updates;
