//! The binary, run as a user would run it.

#![allow(clippy::unwrap_used)]

mod detect;
mod files;
mod model;
mod nats;
mod operations;
mod plan;
mod radio;
mod replicas;
mod reported;
mod sandbox;
mod security;
mod serve;
mod sim;
mod storage;
mod study;
