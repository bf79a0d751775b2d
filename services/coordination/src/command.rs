//! The changes that callers can ask for, checked and ready to apply.

use radioway_grid::{Frame, InvalidValue, LaserScan, Point, Pose};
use radioway_mapping::Observation;
use radioway_proto::v1::observation::Content;
use radioway_proto::{checked_id, each, optional, required, v1};
use radioway_radio::{AccessPoints, Signal};

#[derive(Debug, Clone)]
pub(crate) enum Command {
    Register { vehicle_id: String, frame: Option<Frame> },
    Upload(Upload),
    SetAccessPoints(AccessPoints),
    Claim { vehicle_id: String, target: Option<Point>, duration_ms: u64 },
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
}

#[derive(Debug, Clone)]
pub(crate) struct LinkSample {
    pub(crate) age_ms: u64,
    pub(crate) position: Point,
    pub(crate) signal: Option<Signal>,
}

const MAX_OBSERVATIONS: usize = 4096;
const MAX_LINK_SAMPLES: usize = 65_536;
/// About three years.
const MAX_AGE_S: f64 = 1e8;

impl Command {
    pub(crate) fn register(request: v1::RegisterVehicleRequest) -> Result<Self, InvalidValue> {
        Ok(Self::Register {
            vehicle_id: checked_id("vehicle_id", request.vehicle_id)?,
            frame: optional("frame", request.frame)?,
        })
    }

    /// Scans are turned into cells here, before the map is locked.
    pub(crate) fn upload(
        request: v1::UploadObservationsRequest,
        frame: &Frame,
    ) -> Result<Self, InvalidValue> {
        let count = InvalidValue::check(
            "observations.length",
            request.observations.len(),
            0..=MAX_OBSERVATIONS,
        )?;
        let check = |(i, message)| {
            observation(message, frame)
                .map_err(|error| error.within(format_args!("observations[{i}]")))
        };
        Ok(Self::Upload(Upload {
            vehicle_id: checked_id("vehicle_id", request.vehicle_id)?,
            boot_id: request.boot_id,
            sequence: InvalidValue::check("sequence", request.sequence, 1..=u64::MAX)?,
            pose: optional("pose", request.pose)?,
            link_samples: each("link_samples", request.link_samples, MAX_LINK_SAMPLES)?,
            readings: request.readings.unwrap_or(count as u32),
            observations: request
                .observations
                .into_iter()
                .enumerate()
                .map(check)
                .collect::<Result<_, _>>()?,
        }))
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

fn milliseconds(field: &str, seconds: f64, max_s: f64) -> Result<u64, InvalidValue> {
    Ok((InvalidValue::check(field, seconds, 0.0..=max_s)? * 1e3).round() as u64)
}

fn observation(
    message: v1::Observation,
    frame: &Frame,
) -> Result<(u64, Observation), InvalidValue> {
    let age_ms = milliseconds("age_s", message.age_s, MAX_AGE_S)?;
    let observation = match message.content {
        None => return Err(InvalidValue::new("content", "is required")),
        Some(Content::Scan(scan)) => {
            Observation::of_scan(frame, &required::<_, LaserScan>("scan", Some(scan))?)
        }
        Some(Content::Cells(cells)) => required("cells", Some(cells))?,
    };
    if observation.free.end().max(observation.occupied.end()) > frame.cell_count() {
        return Err(InvalidValue::new("cells", "must end inside the map"));
    }
    Ok((age_ms, observation))
}
