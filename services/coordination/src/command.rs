//! The changes that callers can ask for, checked and ready to apply.

use radioway_grid::{Frame, InvalidValue, LaserScan, OccupancyGrid, Point, Pose};
use radioway_mapping::{Fusion, Observation};
use radioway_proto::v1::observation::Content;
use radioway_proto::{MapChange, checked_id, each, optional, required, v1};
use radioway_radio::{AccessPoints, LinkRecord, Signal};
use radioway_transport::MapReplica;

#[derive(Debug, Clone)]
pub(crate) enum Command {
    Start(Start),
    Import(Import),
    Register { vehicle_id: String, frame: Option<Frame> },
    Upload(Upload),
    SetAccessPoints(AccessPoints),
    Claim { vehicle_id: String, target: Option<Point>, duration_ms: u64 },
}

/// The settings that a service was started with.
#[derive(Debug, Clone)]
pub(crate) struct Start {
    pub(crate) epoch: u64,
    pub(crate) fusion: Fusion,
    pub(crate) map: Option<OccupancyGrid>,
    pub(crate) access_points: AccessPoints,
}

#[derive(Debug, Clone)]
pub(crate) struct Import {
    pub(crate) map: OccupancyGrid,
    pub(crate) access_points: Option<AccessPoints>,
    pub(crate) link_records: Vec<LinkRecord>,
}

#[derive(Debug, Clone)]
pub(crate) struct Upload {
    pub(crate) vehicle_id: String,
    pub(crate) boot_id: u64,
    pub(crate) sequence: u64,
    pub(crate) pose: Option<Pose>,
    pub(crate) readings: u32,
    /// Each with its age in milliseconds.
    pub(crate) observations: Vec<(u64, Observation)>,
    pub(crate) link_samples: Vec<LinkSample>,
    pub(crate) itinerary: Option<Itinerary>,
}

#[derive(Debug, Clone)]
pub(crate) struct LinkSample {
    pub(crate) age_ms: u64,
    pub(crate) position: Point,
    pub(crate) signal: Option<Signal>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Itinerary(pub(crate) Vec<Point>);

const MAX_WAYPOINTS: usize = 1024;
const MAX_OBSERVATIONS: usize = 4096;
const MAX_LINK_SAMPLES: usize = 65_536;
/// These bound how long one upload takes to work out and to fuse, and what it takes up meanwhile.
const MAX_CELLS: u64 = 1 << 30;
const MAX_RUNS: usize = 1 << 24;
/// About three years.
const MAX_AGE_S: f64 = 1e8;

impl Command {
    pub(crate) fn register(request: v1::RegisterVehicleRequest) -> Result<Self, InvalidValue> {
        Ok(Self::Register {
            vehicle_id: checked_id("vehicle_id", request.vehicle_id)?,
            frame: optional("frame", request.frame)?,
        })
    }

    /// Scans are turned into cells here, before the map is locked. An upload from the log has only
    /// cells, which were checked against the frame when it arrived.
    pub(crate) fn upload(
        request: v1::UploadObservationsRequest,
        frame: Option<&Frame>,
    ) -> Result<Self, InvalidValue> {
        let count = InvalidValue::check(
            "observations.length",
            request.observations.len(),
            0..=MAX_OBSERVATIONS,
        )?;
        let mut work = Work::default();
        let check = |(i, message)| {
            observation(message, frame, &mut work)
                .map_err(|error| error.within(format_args!("observations[{i}]")))
        };
        Ok(Self::Upload(Upload {
            vehicle_id: checked_id("vehicle_id", request.vehicle_id)?,
            boot_id: request.boot_id,
            sequence: InvalidValue::check("sequence", request.sequence, 1..=u64::MAX)?,
            pose: optional("pose", request.pose)?,
            link_samples: each("link_samples", request.link_samples, MAX_LINK_SAMPLES)?,
            itinerary: optional("itinerary", request.itinerary)?,
            readings: request.readings.unwrap_or(count as u32),
            observations: request
                .observations
                .into_iter()
                .enumerate()
                .map(check)
                .collect::<Result<_, _>>()?,
        }))
    }

    /// A record from the future would make all that vehicles report look out of date.
    pub(crate) fn import(mut snapshot: MapChange, now_ms: u64) -> Result<Self, InvalidValue> {
        if !snapshot.snapshot {
            return Err(InvalidValue::new("update.snapshot", "must be set"));
        }
        let access_points = snapshot.access_points.take();
        let frame = snapshot.frame;
        let mut link_records = std::mem::take(&mut snapshot.link_records);
        link_records.retain(|record| frame.contains(frame.cell_of(record.position)));
        link_records.iter_mut().for_each(|record| record.time_ms = record.time_ms.min(now_ms));
        let map = MapReplica::new(snapshot).map().clone();
        Ok(Self::Import(Import { map, access_points, link_records }))
    }

    pub(crate) fn set_access_points(
        request: v1::SetAccessPointsRequest,
    ) -> Result<Self, InvalidValue> {
        required("access_points", request.access_points).map(Self::SetAccessPoints)
    }

    pub(crate) fn claim(request: v1::ClaimTargetRequest) -> Result<Self, InvalidValue> {
        Ok(Self::Claim {
            vehicle_id: checked_id("vehicle_id", request.vehicle_id)?,
            target: optional("target", request.target)?,
            duration_ms: milliseconds("duration_s", request.duration_s.unwrap_or(60.0), 3600.0)?,
        })
    }
}

impl TryFrom<v1::LinkSample> for LinkSample {
    type Error = InvalidValue;

    fn try_from(message: v1::LinkSample) -> Result<Self, InvalidValue> {
        let age_ms = milliseconds("age_s", message.age_s, MAX_AGE_S)?;
        Ok(Self {
            age_ms,
            position: required("position", message.position)?,
            signal: optional("signal", message.signal)?,
        })
    }
}

impl TryFrom<v1::Itinerary> for Itinerary {
    type Error = InvalidValue;

    fn try_from(message: v1::Itinerary) -> Result<Self, InvalidValue> {
        each("waypoints", message.waypoints, MAX_WAYPOINTS).map(Self)
    }
}

impl From<&Itinerary> for v1::Itinerary {
    fn from(Itinerary(waypoints): &Itinerary) -> Self {
        Self { waypoints: waypoints.iter().map(|&point| point.into()).collect() }
    }
}

fn milliseconds(field: &str, seconds: f64, max_s: f64) -> Result<u64, InvalidValue> {
    Ok((InvalidValue::check(field, seconds, 0.0..=max_s)? * 1e3).round() as u64)
}

/// What the observations of an upload add up to.
#[derive(Default)]
struct Work {
    along_beams: f64,
    cells: u64,
    runs: usize,
}

fn observation(
    message: v1::Observation,
    frame: Option<&Frame>,
    work: &mut Work,
) -> Result<(u64, Observation), InvalidValue> {
    let age_ms = milliseconds("age_s", message.age_s, MAX_AGE_S)?;
    let too_much = |field| {
        InvalidValue::new(field, "takes the upload past 2^30 cells or 2^24 runs; send it in parts")
    };
    let (field, observation) = match (message.content, frame) {
        (Some(Content::Cells(cells)), _) => ("cells", required("cells", Some(cells))?),
        (Some(Content::Scan(scan)), Some(frame)) => {
            let scan: LaserScan = required("scan", Some(scan))?;
            let longest = f64::from(frame.width() + frame.height());
            let cells = scan.beams().map(|beam| (beam.range_m / frame.resolution_m()).min(longest));
            work.along_beams += cells.sum::<f64>();
            if work.along_beams > MAX_CELLS as f64 {
                return Err(too_much("scan"));
            }
            ("scan", Observation::of_scan(frame, &scan))
        }
        _ => return Err(InvalidValue::new("content", "is required")),
    };
    let end = observation.free.end().max(observation.occupied.end());
    if frame.is_some_and(|frame| end > frame.cell_count()) {
        return Err(InvalidValue::new("cells", "must end inside the map"));
    }
    for runs in [&observation.free, &observation.occupied] {
        work.cells += runs.iter().map(|run| (run.end - run.start) as u64).sum::<u64>();
        work.runs += runs.iter().len();
    }
    if work.cells > MAX_CELLS || work.runs > MAX_RUNS {
        return Err(too_much(field));
    }
    Ok((age_ms, observation))
}
