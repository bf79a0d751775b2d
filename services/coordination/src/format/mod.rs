//! The stored format: Protobuf messages, made of `radioway.v1`'s where those fit.
//!
//! Each entry and each snapshot has the format's version as its field 1. Whatever a release has
//! written, all later ones must read, and must apply to the same effect: raise [`VERSION`] with any
//! change to either, and add a sample to `fixtures`.

pub(crate) mod entry;
pub(crate) mod snapshot;
#[cfg(test)]
pub(crate) mod tests;
mod traffic;
mod upload;

use prost::Message;
use radioway_grid::{Frame, Grid, InvalidValue, Occupancy, OccupancyGrid};
use radioway_mapping::Observation;
use radioway_proto::{required, v1};

use crate::store::Fault;

/// Version 2 adds vehicles' radii, the verdicts on them, operators' trust, removals of vehicles, orders,
/// grants, zones, holds, and what tells one history from another. A record of version 1 reads as one that has none of these.
const VERSION: u32 = 2;

#[derive(Message)]
struct Versioned {
    #[prost(uint32, tag = "1")]
    version: u32,
}

#[derive(Clone, PartialEq, Message)]
struct Map {
    #[prost(message, optional, tag = "1")]
    frame: Option<v1::MapFrame>,
    #[prost(message, required, tag = "2")]
    known: v1::ObservedCells,
}

/// The version is read by itself first, since the rest may mean something else in a later one.
fn decode<M: Message + Default>(bytes: &[u8]) -> Result<M, Fault> {
    match Versioned::decode(bytes).map_err(Fault::damaged)?.version {
        0 => Err(Fault::damaged("a record has no format version")),
        1..=VERSION => M::decode(bytes).map_err(Fault::damaged),
        later => Err(Fault::Newer(later)),
    }
}

/// No clock gets beyond the 48 bits that a cell's evidence has for a time.
fn checked_time(field: &str, time_ms: u64) -> Result<u64, InvalidValue> {
    InvalidValue::check(field, time_ms, 0..=(1 << 48) - 1)
}

/// A count or a serial number must leave room to count on.
fn checked_count(field: &str, count: u64) -> Result<u64, InvalidValue> {
    InvalidValue::check(field, count, 0..=u64::MAX / 2)
}

fn seconds(milliseconds: u64) -> f64 {
    milliseconds as f64 / 1e3
}

impl From<&OccupancyGrid> for Map {
    fn from(map: &OccupancyGrid) -> Self {
        Self { frame: Some((*map.frame()).into()), known: (&Observation::of_map(map)).into() }
    }
}

impl TryFrom<Map> for OccupancyGrid {
    type Error = InvalidValue;

    fn try_from(stored: Map) -> Result<Self, InvalidValue> {
        let frame: Frame = required("frame", stored.frame)?;
        let mut map = Grid::filled(frame, Occupancy::Unknown);
        for (run, state) in Observation::try_from(stored.known)?.runs() {
            let outside = || InvalidValue::new("known", "must end inside the map");
            map.values_mut().get_mut(run).ok_or_else(outside)?.fill(state);
        }
        Ok(map)
    }
}
