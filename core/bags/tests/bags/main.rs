//! Bags that are written here, whole and damaged. `tests/e2e` has those that other tools wrote.

#![allow(clippy::unwrap_used)]

mod choices;
mod damage;
mod drive;
mod folders;
mod formats;
mod placing;
mod reading;
