//! One entry of the log: a group of commands that were committed together.

use bytes::Bytes;
use prost::{Message, Oneof};
use radioway_grid::InvalidValue;
use radioway_proto::{each, enum_field, optional, required, v1};

use super::{Map, VERSION, checked_count, checked_time, seconds, traffic, upload};
use crate::command::{Command, Import, Start};
use crate::store::Fault;
use crate::upload::{Received, Upload};

/// A command, and the time at which it arrived.
pub(crate) type Timed = (Command, u64);

#[derive(Message)]
struct Entry {
    #[prost(uint32, tag = "1")]
    version: u32,
    /// The epoch of the site that the writer had, or 0 if there was none yet.
    #[prost(fixed64, tag = "2")]
    epoch: u64,
    /// Each a [`Record`].
    #[prost(bytes = "bytes", repeated, tag = "3")]
    records: Vec<Bytes>,
}

#[derive(Message)]
struct Record {
    #[prost(uint64, tag = "1")]
    time_ms: u64,
    #[prost(oneof = "Action", tags = "2, 3, 4, 5, 6, 7, 8, 10, 11, 12, 13, 14, 15, 16")]
    action: Option<Action>,
    /// With an upload, the verdict on its vehicle.
    #[prost(bool, optional, tag = "9")]
    suspect: Option<bool>,
}

#[derive(Oneof)]
enum Action {
    #[prost(message, tag = "2")]
    Start(Site),
    #[prost(message, tag = "3")]
    Import(Site),
    #[prost(message, tag = "4")]
    Register(v1::RegisterVehicleRequest),
    /// A `v1::UploadObservationsRequest` with cells, and never scans.
    #[prost(bytes, tag = "5")]
    Upload(Vec<u8>),
    #[prost(message, tag = "6")]
    SetAccessPoints(v1::SetAccessPointsRequest),
    #[prost(message, tag = "7")]
    Claim(v1::ClaimTargetRequest),
    #[prost(message, tag = "8")]
    Trust(v1::TrustVehicleRequest),
    #[prost(uint64, tag = "10")]
    Resume(u64),
    #[prost(message, tag = "11")]
    Remove(v1::RemoveVehicleRequest),
    #[prost(message, tag = "12")]
    Traffic(traffic::Change),
    #[prost(message, tag = "13")]
    ReplaceAccessPoints(v1::SetAccessPointsRequest),
    #[prost(message, tag = "14")]
    SetZone(v1::Zone),
    #[prost(message, tag = "15")]
    RemoveZone(v1::RemoveZoneRequest),
    #[prost(message, tag = "16")]
    Hold(v1::HoldVehicleRequest),
}

/// The fields of [`Start`] and of [`Import`].
#[derive(Message)]
struct Site {
    #[prost(fixed64, tag = "1")]
    epoch: u64,
    #[prost(enumeration = "v1::FusionRule", tag = "2")]
    fusion: i32,
    #[prost(message, optional, tag = "3")]
    map: Option<Map>,
    #[prost(message, optional, tag = "4")]
    access_points: Option<v1::AccessPoints>,
    #[prost(message, repeated, tag = "5")]
    link_records: Vec<v1::LinkRecord>,
    #[prost(bool, tag = "6")]
    must_fit: bool,
    #[prost(message, optional, tag = "7")]
    zones: Option<v1::Zones>,
}

/// One command's share of an entry.
pub(crate) fn record((command, time_ms): &Timed) -> Bytes {
    let suspect = if let Command::Upload(upload) = command { upload.suspect } else { None };
    Record { time_ms: *time_ms, action: Some(command.into()), suspect }.encode_to_vec().into()
}

pub(crate) fn encode(epoch: u64, records: Vec<Bytes>) -> Bytes {
    Entry { version: VERSION, epoch, records }.encode_to_vec().into()
}

/// The epoch and the commands.
pub(crate) fn decode(bytes: &[u8]) -> Result<(u64, Vec<Timed>), Fault> {
    let entry: Entry = super::decode(bytes)?;
    let timed = |record: Bytes| {
        let Record { time_ms, action, suspect } = Record::decode(record).map_err(Fault::damaged)?;
        let command = match required("action", action).map_err(Fault::damaged)? {
            Command::Upload(upload) => Command::Upload(Upload { suspect, ..upload }),
            command => command,
        };
        Ok((command, checked_time("time_ms", time_ms).map_err(Fault::damaged)?))
    };
    Ok((entry.epoch, entry.records.into_iter().map(timed).collect::<Result<_, _>>()?))
}

impl From<&Command> for Action {
    fn from(command: &Command) -> Self {
        match command {
            Command::Start(start) => Self::Start(Site {
                epoch: start.epoch,
                fusion: v1::FusionRule::from(start.fusion).into(),
                map: start.map.as_ref().map(Into::into),
                access_points: Some((&start.access_points).into()),
                link_records: Vec::new(),
                must_fit: start.must_fit,
                zones: None,
            }),
            Command::Resume { least_next } => Self::Resume(*least_next),
            Command::Remove { vehicle_id } => {
                Self::Remove(v1::RemoveVehicleRequest { vehicle_id: vehicle_id.clone() })
            }
            Command::Import(import) => Self::Import(Site {
                map: Some((&import.map).into()),
                access_points: import.access_points.as_ref().map(Into::into),
                link_records: import.link_records.iter().cloned().map(Into::into).collect(),
                zones: import.zones.as_ref().map(Into::into),
                ..Default::default()
            }),
            Command::Register { vehicle_id, frame, radius_m } => {
                Self::Register(v1::RegisterVehicleRequest {
                    vehicle_id: vehicle_id.clone(),
                    frame: frame.map(Into::into),
                    radius_m: *radius_m,
                })
            }
            Command::Traffic(command) => Self::Traffic(command.into()),
            Command::Upload(upload) => Self::Upload(upload::encode(upload)),
            Command::SetAccessPoints(list) => Self::SetAccessPoints(v1::SetAccessPointsRequest {
                access_points: Some(list.into()),
            }),
            Command::ReplaceAccessPoints(list) => {
                Self::ReplaceAccessPoints(v1::SetAccessPointsRequest {
                    access_points: Some(list.into()),
                })
            }
            Command::SetZone(zone) => Self::SetZone(zone.into()),
            Command::RemoveZone { id } => {
                Self::RemoveZone(v1::RemoveZoneRequest { id: id.clone() })
            }
            Command::Hold { vehicle_id, is_held } => Self::Hold(v1::HoldVehicleRequest {
                vehicle_id: vehicle_id.clone(),
                held: *is_held,
            }),
            Command::Trust { vehicle_id, duration_ms } => Self::Trust(v1::TrustVehicleRequest {
                vehicle_id: vehicle_id.clone(),
                duration_s: Some(seconds(*duration_ms)),
            }),
            Command::Claim { vehicle_id, target, duration_ms } => {
                Self::Claim(v1::ClaimTargetRequest {
                    vehicle_id: vehicle_id.clone(),
                    target: target.map(Into::into),
                    duration_s: Some(seconds(*duration_ms)),
                })
            }
        }
    }
}

impl TryFrom<Action> for Command {
    type Error = InvalidValue;

    fn try_from(action: Action) -> Result<Self, InvalidValue> {
        match action {
            Action::Start(site) => Ok(Self::Start(Start {
                epoch: site.epoch,
                fusion: enum_field::<v1::FusionRule>("fusion", site.fusion)?.into(),
                map: optional("map", site.map)?,
                access_points: required("access_points", site.access_points)?,
                must_fit: site.must_fit,
            })),
            Action::Resume(least_next) => {
                Ok(Self::Resume { least_next: checked_count("least_next", least_next)? })
            }
            Action::Remove(request) => Self::remove(request),
            Action::Import(site) => Ok(Self::Import(Import {
                map: required("map", site.map)?,
                access_points: optional("access_points", site.access_points)?,
                link_records: each("link_records", site.link_records, usize::MAX)?,
                zones: optional("zones", site.zones)?,
            })),
            Action::Register(request) => Self::register(request),
            Action::Upload(bytes) => {
                Ok(Self::Upload(Received::check(upload::decode(&bytes)?, None)?.upload))
            }
            Action::SetAccessPoints(request) => {
                required("access_points", request.access_points).map(Self::SetAccessPoints)
            }
            Action::ReplaceAccessPoints(request) => Self::replace_access_points(request),
            Action::SetZone(zone) => zone.try_into().map(Self::SetZone),
            Action::RemoveZone(request) => Self::remove_zone(request),
            Action::Hold(request) => Self::hold(request),
            Action::Claim(request) => Self::claim(request),
            Action::Trust(request) => Self::trust(request),
            Action::Traffic(change) => change.try_into().map(Self::Traffic),
        }
    }
}
