//! A whole [`Site`] at one position of the log, gzipped.

use std::io::{Read, Write};

use bytes::Bytes;
use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use prost::Message;
use radioway_grid::{InvalidValue, OccupancyGrid, Tiles};
use radioway_mapping::{Footprint, FusedMap, Fusion};
use radioway_proto::{enum_field, optional, required, v1};
use radioway_radio::LinkLog;

use super::{Map, VERSION, checked_count, checked_time, traffic};
use crate::fleet::{self, Fleet};
use crate::master::Master;
use crate::numbering::Numbering;
use crate::radio_layer::RadioLayer;
use crate::site::Site;
use crate::store::{Fault, Mark};
use crate::upload_numbers::UploadNumbers;
use crate::zone_layer::ZoneLayer;

#[derive(Message)]
struct Snapshot {
    #[prost(uint32, tag = "1")]
    version: u32,
    #[prost(uint64, tag = "2")]
    position: u64,
    #[prost(message, required, tag = "3")]
    map_version: v1::MapVersion,
    #[prost(uint64, tag = "4")]
    imported_version: u64,
    #[prost(uint64, tag = "5")]
    latest_ms: u64,
    #[prost(enumeration = "v1::FusionRule", tag = "6")]
    fusion: i32,
    #[prost(message, optional, tag = "7")]
    master: Option<Cells>,
    #[prost(message, required, tag = "8")]
    radio: Radio,
    #[prost(message, repeated, tag = "9")]
    vehicles: Vec<Vehicle>,
    #[prost(fixed64, tag = "10")]
    entry_id: u64,
    #[prost(uint64, tag = "11")]
    least_next: u64,
    #[prost(message, repeated, tag = "12")]
    skipped: Vec<Skipped>,
    #[prost(uint64, optional, tag = "13")]
    began_empty_ms: Option<u64>,
    #[prost(message, optional, tag = "14")]
    traffic: Option<traffic::State>,
    #[prost(message, optional, tag = "15")]
    zones: Option<v1::Zones>,
    #[prost(uint64, tag = "16")]
    zones_version: u64,
}

#[derive(Message)]
struct Skipped {
    #[prost(uint64, tag = "1")]
    start: u64,
    #[prost(uint64, tag = "2")]
    end: u64,
}

/// More of a [`Snapshot`]'s evidence. Protobuf reads messages that follow each other as one, so the
/// largest part of a snapshot can be written in small steps, with little memory.
#[derive(Message)]
struct Sequel {
    #[prost(message, required, tag = "7")]
    master: Cells,
}

const CELLS_PER_SEQUEL: usize = 4096;

#[derive(Message)]
struct Cells {
    #[prost(message, optional, tag = "1")]
    map: Option<Map>,
    #[prost(uint64, repeated, tag = "2")]
    tile_versions: Vec<u64>,
    /// The evidence, as runs of equal numbers: the length of each,
    #[prost(uint32, repeated, tag = "3")]
    run_lengths: Vec<u32>,
    /// and how its number differs from that of the run before.
    #[prost(sint64, repeated, tag = "4")]
    run_steps: Vec<i64>,
}

#[derive(Message)]
struct Radio {
    #[prost(message, required, tag = "1")]
    access_points: v1::AccessPoints,
    #[prost(uint64, tag = "2")]
    access_points_version: u64,
    #[prost(message, required, tag = "3")]
    configured: v1::AccessPoints,
    #[prost(message, repeated, tag = "4")]
    records: Vec<v1::LinkRecord>,
    #[prost(uint64, repeated, tag = "5")]
    record_versions: Vec<u64>,
    #[prost(uint64, tag = "6")]
    confirmations_until_ms: u64,
}

#[derive(Message)]
struct Vehicle {
    #[prost(string, tag = "1")]
    id: String,
    #[prost(message, optional, tag = "2")]
    pose: Option<v1::Pose>,
    #[prost(uint64, tag = "3")]
    heard_ms: u64,
    #[prost(uint64, tag = "4")]
    uploads: u64,
    #[prost(uint64, tag = "5")]
    readings: u64,
    /// Oldest first.
    #[prost(message, repeated, tag = "6")]
    boots: Vec<Boot>,
    #[prost(message, optional, tag = "7")]
    claim: Option<v1::Point>,
    #[prost(uint64, tag = "8")]
    claim_expiry_ms: u64,
    #[prost(message, optional, tag = "9")]
    itinerary: Option<v1::Itinerary>,
    #[prost(message, optional, tag = "10")]
    signal: Option<v1::Signal>,
    #[prost(double, optional, tag = "11")]
    radius_m: Option<f64>,
    #[prost(bool, tag = "12")]
    is_suspect: bool,
    #[prost(uint64, tag = "13")]
    trusted_until_ms: u64,
    #[prost(fixed64, optional, tag = "14")]
    last_boot: Option<u64>,
    #[prost(uint64, optional, tag = "15")]
    id_shared_ms: Option<u64>,
    #[prost(double, optional, tag = "16")]
    sending_mbps: Option<f64>,
    #[prost(bool, tag = "17")]
    is_held: bool,
}

#[derive(Message)]
struct Boot {
    #[prost(fixed64, tag = "1")]
    id: u64,
    /// The first and the last number of each range of uploads that have been counted.
    #[prost(uint64, repeated, tag = "2")]
    bounds: Vec<u64>,
}

/// `between_steps` is called after every few thousand cells.
pub(crate) fn encode(mark: Mark, site: &Site, mut between_steps: impl FnMut()) -> Bytes {
    let snapshot = Snapshot {
        version: VERSION,
        position: mark.position,
        entry_id: mark.entry_id,
        least_next: site.numbering.least_next,
        skipped: (site.numbering.skipped.iter())
            .map(|numbers| Skipped { start: numbers.start, end: numbers.end })
            .collect(),
        began_empty_ms: site.began_empty_ms,
        map_version: site.version,
        imported_version: site.imported_version,
        latest_ms: site.latest_ms,
        fusion: v1::FusionRule::from(site.fusion).into(),
        master: site.master.as_ref().map(Cells::of),
        radio: Radio::of(&site.radio),
        vehicles: site.fleet.vehicles.iter().map(Vehicle::of).collect(),
        traffic: Some(traffic::State::of(&site.traffic, &site.stations)),
        zones: Some((&site.zones.zones).into()),
        zones_version: site.zones.version,
    };
    let evidence = site.master.as_ref().map_or(&[][..], |master| master.fused.evidence());
    let mut packer = GzEncoder::new(Vec::new(), Compression::new(2));
    let mut messages = std::iter::once(snapshot.encode_to_vec()).chain(sequels(evidence));
    let written = messages.try_for_each(|message| {
        between_steps();
        packer.write_all(&message)
    });
    written.and_then(|()| packer.finish()).expect("writing to memory cannot fail").into()
}

fn sequels(evidence: &[u64]) -> impl Iterator<Item = Vec<u8>> {
    let mut last = 0_u64;
    evidence.chunks(CELLS_PER_SEQUEL).map(move |numbers| {
        let mut master = Cells::default();
        for run in numbers.chunk_by(|a, b| a == b) {
            let step = run[0].wrapping_sub(std::mem::replace(&mut last, run[0]));
            master.run_lengths.push(run.len() as u32);
            master.run_steps.push(step.cast_signed());
        }
        Sequel { master }.encode_to_vec()
    })
}

/// The last entry that the site holds, and the site.
pub(crate) fn decode(packed: &[u8]) -> Result<(Mark, Site), Fault> {
    let mut bytes = Vec::new();
    GzDecoder::new(packed).read_to_end(&mut bytes).map_err(Fault::damaged)?;
    let snapshot: Snapshot = super::decode(&bytes)?;
    let mark = Mark { position: snapshot.position, entry_id: snapshot.entry_id };
    Ok((mark, snapshot.restore().map_err(Fault::damaged)?))
}

impl Snapshot {
    fn restore(self) -> Result<Site, InvalidValue> {
        let fusion = enum_field::<v1::FusionRule>("fusion", self.fusion)?.into();
        let vehicles = self.vehicles.into_iter().map(Vehicle::restore).collect::<Result<_, _>>()?;
        let skipped = self.skipped.into_iter().map(|Skipped { start, end }| start..end).collect();
        let (traffic, stations) = self.traffic.unwrap_or_default().restore()?;
        checked_count("position", self.position)?;
        checked_count("map_version.number", self.map_version.number)?;
        Ok(Site {
            traffic,
            stations,
            numbering: Numbering {
                least_next: checked_count("least_next", self.least_next)?,
                skipped,
            },
            began_empty_ms: self.began_empty_ms,
            version: self.map_version,
            imported_version: self.imported_version,
            latest_ms: checked_time("latest_ms", self.latest_ms)?,
            fusion,
            master: self.master.map(|cells| cells.restore(fusion)).transpose()?,
            radio: self.radio.restore()?,
            zones: ZoneLayer {
                zones: optional("zones", self.zones)?.unwrap_or_default(),
                version: self.zones_version,
            },
            fleet: Fleet::new(vehicles),
        })
    }
}

impl Cells {
    /// Without the evidence.
    fn of(Master { fused, tile_versions }: &Master) -> Self {
        let (map, tile_versions) = (Some(fused.map().into()), tile_versions.clone());
        Self { map, tile_versions, ..Default::default() }
    }

    fn restore(self, fusion: Fusion) -> Result<Master, InvalidValue> {
        let map: OccupancyGrid = required("map", self.map)?;
        let (cells, tiles) = (map.values().len(), Tiles::count_in(map.frame()));
        let length = self.run_lengths.iter().map(|&length| length as usize).sum();
        InvalidValue::check("run_lengths.sum", length, cells..=cells)?;
        InvalidValue::check("tile_versions.length", self.tile_versions.len(), tiles..=tiles)?;
        let (mut evidence, mut number) = (Vec::with_capacity(cells), 0_u64);
        for (length, step) in self.run_lengths.into_iter().zip(self.run_steps) {
            number = number.wrapping_add_signed(step);
            evidence.resize(evidence.len() + length as usize, number);
        }
        let fused = FusedMap::with_evidence(map, fusion, evidence)
            .ok_or_else(|| InvalidValue::new("run_steps", "must have one for each run"))?;
        Ok(Master { fused, tile_versions: self.tile_versions })
    }
}

impl Radio {
    fn of(layer: &RadioLayer) -> Self {
        let records = layer.log.records().map(|(record, version)| (record.clone().into(), version));
        let (records, record_versions) = records.unzip();
        Self {
            access_points: (&layer.access_points).into(),
            access_points_version: layer.access_points_version,
            configured: (&layer.configured).into(),
            records,
            record_versions,
            confirmations_until_ms: layer.confirmations_until_ms,
        }
    }

    fn restore(self) -> Result<RadioLayer, InvalidValue> {
        let (mut log, count) = (LinkLog::default(), self.records.len());
        InvalidValue::check("record_versions.length", self.record_versions.len(), count..=count)?;
        for (record, version) in self.records.into_iter().zip(self.record_versions) {
            log.replace(record.try_into()?, version);
        }
        Ok(RadioLayer {
            access_points: self.access_points.try_into()?,
            access_points_version: self.access_points_version,
            configured: self.configured.try_into()?,
            log,
            confirmations_until_ms: checked_count(
                "confirmations_until_ms",
                self.confirmations_until_ms,
            )?,
        })
    }
}

impl Vehicle {
    fn of((id, vehicle): (&String, &fleet::Vehicle)) -> Self {
        Self {
            id: id.clone(),
            pose: vehicle.pose.map(Into::into),
            itinerary: vehicle.itinerary.as_ref().map(Into::into),
            signal: vehicle.signal.clone().map(Into::into),
            heard_ms: vehicle.heard_ms,
            uploads: vehicle.uploads,
            readings: vehicle.readings,
            boots: vehicle.numbers.bounds().map(|(id, bounds)| Boot { id, bounds }).collect(),
            claim: vehicle.claim.map(|(target, _)| target.into()),
            claim_expiry_ms: vehicle.claim.map_or(0, |(_, expiry_ms)| expiry_ms),
            radius_m: vehicle.radius_m,
            is_suspect: vehicle.is_suspect,
            is_held: vehicle.is_held,
            trusted_until_ms: vehicle.trusted_until_ms,
            last_boot: vehicle.last_boot,
            id_shared_ms: vehicle.id_shared_ms,
            sending_mbps: vehicle.sending_mbps,
        }
    }

    fn restore(self) -> Result<(String, fleet::Vehicle), InvalidValue> {
        let boots = self.boots.into_iter().map(|boot| (boot.id, boot.bounds));
        let radius =
            |radius_m| InvalidValue::check("radius_m", radius_m, 0.0..=Footprint::MAX_RADIUS_M);
        let vehicle = fleet::Vehicle {
            pose: optional("pose", self.pose)?,
            itinerary: optional("itinerary", self.itinerary)?,
            signal: optional("signal", self.signal)?,
            heard_ms: self.heard_ms,
            uploads: checked_count("uploads", self.uploads)?,
            readings: checked_count("readings", self.readings)?,
            numbers: UploadNumbers::from_bounds(boots)?,
            claim: optional("claim", self.claim)?.map(|target| (target, self.claim_expiry_ms)),
            radius_m: self.radius_m.map(radius).transpose()?,
            is_suspect: self.is_suspect,
            is_held: self.is_held,
            trusted_until_ms: self.trusted_until_ms,
            last_boot: self.last_boot,
            id_shared_ms: self.id_shared_ms,
            sending_mbps: self.sending_mbps.map(crate::upload::check_mbps).transpose()?,
        };
        Ok((self.id, vehicle))
    }
}
