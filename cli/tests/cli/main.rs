//! The binary, run as a user would run it.

#![allow(clippy::unwrap_used)]

mod bags;
mod connections;
mod detect;
mod files;
mod histories;
mod hold;
mod model;
mod nats;
mod operations;
mod orders;
mod placing;
mod plan;
mod radio;
mod renewals;
mod replicas;
mod reported;
mod sandbox;
mod security;
mod serve;
mod sim;
mod spans;
mod starts;
mod storage;
mod study;
mod traffic;
mod zones;
