//! The pilot against tables of inputs. There is no runtime, service or simulator here.

#![allow(clippy::unwrap_used)]

mod curves;
mod exploring;
mod following;
mod gaps;
mod grants;
mod link;
mod requests;
mod rig;
mod sensing;
mod traffic;
