//! The changes that callers can ask for, checked and ready to apply.

use radioway_grid::{Frame, InvalidValue, OccupancyGrid, Point};
use radioway_mapping::{Footprint, Fusion};
use radioway_planner::{Zone, ZoneSet};
use radioway_proto::{MapChange, checked_id, optional, required, v1};
use radioway_radio::{AccessPoints, LinkRecord};
use radioway_transport::MapReplica;

use crate::traffic::TrafficCommand;
use crate::upload::{Upload, milliseconds};

#[derive(Debug, Clone)]
pub(crate) enum Command {
    Start(Start),
    /// The store has been taken up again, and the next version gets at least this number.
    Resume {
        least_next: u64,
    },
    Import(Import),
    Register {
        vehicle_id: String,
        frame: Option<Frame>,
        radius_m: Option<f64>,
    },
    Upload(Upload),
    /// From a log of format version 1. It leaves the live radio layer alone.
    SetAccessPoints(AccessPoints),
    /// This also forgets the link records that the change makes untrue.
    ReplaceAccessPoints(AccessPoints),
    SetZone(Zone),
    RemoveZone {
        id: String,
    },
    Claim {
        vehicle_id: String,
        target: Option<Point>,
        duration_ms: u64,
    },
    Trust {
        vehicle_id: String,
        duration_ms: u64,
    },
    Hold {
        vehicle_id: String,
        is_held: bool,
    },
    Remove {
        vehicle_id: String,
    },
    Traffic(TrafficCommand),
}

/// The settings that a service was started with.
#[derive(Debug, Clone, Default)]
pub(crate) struct Start {
    pub(crate) epoch: u64,
    pub(crate) fusion: Fusion,
    pub(crate) map: Option<OccupancyGrid>,
    pub(crate) access_points: AccessPoints,
    /// Whether it does nothing to a site with another rule or frame. Only a start from a log of format
    /// version 1 lacks this.
    pub(crate) must_fit: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Import {
    pub(crate) map: OccupancyGrid,
    pub(crate) access_points: Option<AccessPoints>,
    pub(crate) link_records: Vec<LinkRecord>,
    pub(crate) zones: Option<ZoneSet>,
}

impl Command {
    pub(crate) fn register(request: v1::RegisterVehicleRequest) -> Result<Self, InvalidValue> {
        let check =
            |radius_m| InvalidValue::check("radius_m", radius_m, 0.0..=Footprint::MAX_RADIUS_M);
        Ok(Self::Register {
            vehicle_id: checked_id("vehicle_id", request.vehicle_id)?,
            frame: optional("frame", request.frame)?,
            radius_m: request.radius_m.map(check).transpose()?,
        })
    }

    /// A record from the future would make all that vehicles report look out of date.
    pub(crate) fn import(mut snapshot: MapChange, now_ms: u64) -> Result<Self, InvalidValue> {
        if !snapshot.snapshot {
            return Err(InvalidValue::new("update.snapshot", "must be set"));
        }
        let access_points = snapshot.access_points.take().filter(|list| !list.is_empty());
        let zones = snapshot.zones.take().filter(|zones| !zones.is_empty());
        let frame = snapshot.frame;
        let mut link_records = std::mem::take(&mut snapshot.link_records);
        link_records.retain(|record| frame.contains(frame.cell_of(record.position)));
        link_records.iter_mut().for_each(|record| record.time_ms = record.time_ms.min(now_ms));
        let map = MapReplica::new(snapshot).map().clone();
        Ok(Self::Import(Import { map, access_points, link_records, zones }))
    }

    pub(crate) fn replace_access_points(
        request: v1::SetAccessPointsRequest,
    ) -> Result<Self, InvalidValue> {
        required("access_points", request.access_points).map(Self::ReplaceAccessPoints)
    }

    /// A zone off the map would do nothing, and most likely has the wrong units or origin.
    pub(crate) fn set_zone(
        request: v1::SetZoneRequest,
        frame: &Frame,
    ) -> Result<Self, InvalidValue> {
        let zone: Zone = required("zone", request.zone)?;
        if !zone.is_on(frame) {
            let (low, high) = frame.bounds();
            let problem = format!(
                "lie off the map, which spans x {:.2} to {:.2} m, y {:.2} to {:.2} m",
                low.x, high.x, low.y, high.y
            );
            return Err(InvalidValue::new("zone.corners", problem));
        }
        Ok(Self::SetZone(zone))
    }

    pub(crate) fn remove_zone(request: v1::RemoveZoneRequest) -> Result<Self, InvalidValue> {
        Ok(Self::RemoveZone { id: checked_id("id", request.id)? })
    }

    pub(crate) fn hold(request: v1::HoldVehicleRequest) -> Result<Self, InvalidValue> {
        let vehicle_id = checked_id("vehicle_id", request.vehicle_id)?;
        Ok(Self::Hold { vehicle_id, is_held: request.held })
    }

    pub(crate) fn trust(request: v1::TrustVehicleRequest) -> Result<Self, InvalidValue> {
        Ok(Self::Trust {
            vehicle_id: checked_id("vehicle_id", request.vehicle_id)?,
            duration_ms: milliseconds("duration_s", request.duration_s.unwrap_or(60.0), 3600.0)?,
        })
    }

    pub(crate) fn remove(request: v1::RemoveVehicleRequest) -> Result<Self, InvalidValue> {
        Ok(Self::Remove { vehicle_id: checked_id("vehicle_id", request.vehicle_id)? })
    }

    pub(crate) fn claim(request: v1::ClaimTargetRequest) -> Result<Self, InvalidValue> {
        Ok(Self::Claim {
            vehicle_id: checked_id("vehicle_id", request.vehicle_id)?,
            target: optional("target", request.target)?,
            duration_ms: milliseconds("duration_s", request.duration_s.unwrap_or(60.0), 3600.0)?,
        })
    }
}
