//! The pilot against tables of inputs. There is no runtime, service or simulator here.

#![allow(clippy::unwrap_used)]

mod exploring;
mod following;
mod link;
mod requests;
mod rig;
mod sensing;
mod traffic;
