//! Files as users have them.

#![allow(clippy::unwrap_used)]

mod encodings;
mod folder;
mod images;
mod lanes;
mod lines;
mod logs;
mod maps;
mod orders;
mod outputs;
mod packed;
mod pictures;
mod radio_maps;
mod surveys;
mod tables;
