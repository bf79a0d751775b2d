//! Turns the bytes of a message into its fields.

mod ros1;

use std::io::Read;

use byteorder::{BigEndian, LittleEndian};
use serde::de::DeserializeOwned;

pub(crate) use self::ros1::FromRos1;
use crate::storage::ZSTD_MAGIC;

/// The four bytes before a little-endian CDR message.
pub(crate) const CDR_HEADER: [u8; 4] = [0, 1, 0, 0];

/// Far more than a scan or a list of transforms takes.
const MAX_UNPACKED_BYTES: u64 = 16 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Encoding {
    /// That of ROS 2.
    Cdr,
    Ros1,
}

impl Encoding {
    pub(crate) fn named(name: &str) -> Option<Self> {
        match name {
            "cdr" => Some(Self::Cdr),
            "ros1" => Some(Self::Ros1),
            _ => None,
        }
    }

    /// The error says what is wrong with the message.
    pub(crate) fn decode<M: DeserializeOwned + FromRos1>(self, data: &[u8]) -> Result<M, String> {
        match self {
            Self::Ros1 => M::take(&mut &data[..]).map_err(|_| "it ends too early".to_owned()),
            // A recorder may compress each message by itself. No CDR header begins like that.
            Self::Cdr if data.starts_with(ZSTD_MAGIC) => {
                let mut unpacked = Vec::new();
                zstd::Decoder::with_buffer(data)
                    .and_then(|reader| reader.take(MAX_UNPACKED_BYTES).read_to_end(&mut unpacked))
                    .map_err(|error| format!("it cannot be unpacked: {error}"))?;
                decode_cdr(&unpacked)
            }
            Self::Cdr => decode_cdr(data),
        }
    }
}

fn decode_cdr<M: DeserializeOwned>(data: &[u8]) -> Result<M, String> {
    let decoded = match data {
        [0, 0, _, _, fields @ ..] => cdr_encoding::from_bytes::<M, BigEndian>(fields),
        [0, 1, _, _, fields @ ..] => cdr_encoding::from_bytes::<M, LittleEndian>(fields),
        _ => return Err("it has no header of plain CDR".to_owned()),
    };
    decoded.map(|(message, _)| message).map_err(|error| error.to_string())
}
