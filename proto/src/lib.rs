//! The `radioway.v1` gRPC API. The files in `proto/radioway/v1` are its manual.
//!
//! `From` turns a checked type into a message. `TryFrom` checks a message, and its error names the
//! field. Messages gain fields over time, so build them with `..Default::default()`.
//!
//! ```
//! use radioway_grid::Frame;
//! use radioway_proto::v1;
//!
//! let origin = Some(v1::Pose::default());
//! let message = v1::MapFrame { width: 10, height: 10, origin, ..Default::default() };
//! assert_eq!(Frame::try_from(message).unwrap_err().field(), "resolution");
//! ```

mod change;
mod codec;
mod curve;
mod field;
mod geometry;
mod map;
mod observed_cells;
mod radio;
mod route;
mod task;
mod traffic;
mod zones;

pub use change::{MapAssembler, MapChange};
pub use field::{checked_id, each, enum_field, optional, required};
pub use map::Tile;

/// The generated messages, clients and servers.
#[allow(missing_docs, clippy::doc_lazy_continuation, clippy::large_enum_variant)]
pub mod v1 {
    pub use crate::observed_cells::ObservedCells;

    tonic::include_proto!("radioway.v1");
}

/// The API as an encoded `FileDescriptorSet`, for reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

/// The largest message that servers and clients accept, after decompression.
pub const MAX_MESSAGE_BYTES: usize = 32 << 20;
