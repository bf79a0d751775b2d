//! The binary, run as a user would run it.

#![allow(clippy::unwrap_used)]

mod detect;
mod plan;
mod radio;
mod sandbox;
mod serve;
mod sim;
mod study;
