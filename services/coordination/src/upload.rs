//! An upload, checked and with its scans turned into cells.

use radioway_grid::{Frame, InvalidValue, LaserScan, Point, Pose};
use radioway_mapping::Observation;
use radioway_proto::v1::observation::Content;
use radioway_proto::{checked_id, each, optional, required, v1};
use radioway_radio::Signal;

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
    pub(crate) sending_mbps: Option<f64>,
    /// The verdict on the vehicle, if the upload had a scan to judge it by.
    pub(crate) suspect: Option<bool>,
}

/// An upload as it arrived, whose scans have yet to be turned into cells.
#[derive(Debug)]
pub(crate) struct Received {
    /// It has an empty observation in the place of each scan.
    pub(crate) upload: Upload,
    pub(crate) scans: Vec<Scan>,
    pub(crate) check_scan: Option<LaserScan>,
    work: Work,
}

#[derive(Debug)]
pub(crate) struct Scan {
    pub(crate) scan: LaserScan,
    pub(crate) age_ms: u64,
    /// Its place among the upload's observations.
    index: usize,
}

/// What the observations of an upload add up to.
#[derive(Debug, Default)]
struct Work {
    along_beams: f64,
    cells: u64,
    runs: usize,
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
const MAX_DOUBTED_SCANS: usize = 64;
const MAX_LINK_SAMPLES: usize = 65_536;
/// These bound how long one upload takes to work out and to fuse, and what it takes up meanwhile.
const MAX_CELLS: u64 = 1 << 30;
const MAX_RUNS: usize = 1 << 24;
/// About three years.
const MAX_AGE_S: f64 = 1e8;

impl Received {
    /// An upload from the log has no frame to check against. It has only cells, which were checked
    /// when it arrived. No limit holds for those, since judging adds to them.
    pub(crate) fn check(
        request: v1::UploadObservationsRequest,
        frame: Option<&Frame>,
    ) -> Result<Self, InvalidValue> {
        let count = request.observations.len();
        if frame.is_some() {
            InvalidValue::check("observations.length", count, 0..=MAX_OBSERVATIONS)?;
        }
        let doubted = request.doubted_scans.len();
        InvalidValue::check("doubted_scans.length", doubted, 0..=MAX_DOUBTED_SCANS)?;
        let upload = Upload {
            vehicle_id: checked_id("vehicle_id", request.vehicle_id)?,
            boot_id: request.boot_id,
            sequence: InvalidValue::check("sequence", request.sequence, 1..=u64::MAX)?,
            pose: optional("pose", request.pose)?,
            link_samples: each("link_samples", request.link_samples, MAX_LINK_SAMPLES)?,
            itinerary: optional("itinerary", request.itinerary)?,
            readings: request.readings.unwrap_or(count as u32),
            observations: Vec::with_capacity(count),
            sending_mbps: request.sending_mbps.map(check_mbps).transpose()?,
            suspect: None,
        };
        let check_scan = optional("check_scan", request.check_scan)?;
        let mut received = Self { upload, scans: Vec::new(), check_scan, work: Work::default() };
        for (i, message) in request.observations.into_iter().enumerate() {
            let added = received.add(message, frame);
            added.map_err(|error| error.within(format_args!("observations[{i}]")))?;
        }
        for (i, message) in request.doubted_scans.into_iter().enumerate() {
            let added = match message.content {
                Some(Content::Scan(_)) => received.add(message, frame),
                _ => Err(InvalidValue::new("scan", "is required")),
            };
            added.map_err(|error| error.within(format_args!("doubted_scans[{i}]")))?;
        }
        Ok(received)
    }

    /// Gives each scan the cells that `observe` makes of it, oldest scan first.
    pub(crate) fn finish(
        self,
        mut observe: impl FnMut(&Scan) -> Observation,
    ) -> Result<Upload, InvalidValue> {
        let Self { mut upload, mut scans, mut work, .. } = self;
        scans.sort_by_key(|scan| std::cmp::Reverse(scan.age_ms));
        for scan in &scans {
            let observation = observe(scan);
            let counted = work.count_cells(&observation, "scan");
            counted.map_err(|error| error.within(format_args!("observations[{}]", scan.index)))?;
            upload.observations[scan.index].1 = observation;
        }
        Ok(upload)
    }

    fn add(&mut self, message: v1::Observation, frame: Option<&Frame>) -> Result<(), InvalidValue> {
        let age_ms = milliseconds("age_s", message.age_s, MAX_AGE_S)?;
        let observation = match (message.content, frame) {
            (Some(Content::Cells(cells)), None) => required("cells", Some(cells))?,
            (Some(Content::Cells(cells)), Some(frame)) => {
                let observation: Observation = required("cells", Some(cells))?;
                if observation.free.end().max(observation.occupied.end()) > frame.cell_count() {
                    return Err(InvalidValue::new("cells", "must end inside the map"));
                }
                self.work.count_cells(&observation, "cells")?;
                observation
            }
            (Some(Content::Scan(scan)), Some(frame)) => {
                let scan = required("scan", Some(scan))?;
                self.work.count_beams(&scan, frame)?;
                self.scans.push(Scan { scan, age_ms, index: self.upload.observations.len() });
                Observation::default()
            }
            _ => return Err(InvalidValue::new("content", "is required")),
        };
        self.upload.observations.push((age_ms, observation));
        Ok(())
    }
}

impl Work {
    fn count_beams(&mut self, scan: &LaserScan, frame: &Frame) -> Result<(), InvalidValue> {
        let longest = f64::from(frame.width() + frame.height());
        let cells = scan.beams().map(|beam| (beam.range_m / frame.resolution_m()).min(longest));
        self.along_beams += cells.sum::<f64>();
        self.check("scan")
    }

    fn count_cells(&mut self, observation: &Observation, field: &str) -> Result<(), InvalidValue> {
        for runs in [&observation.free, &observation.occupied] {
            self.cells += runs.iter().map(|run| (run.end - run.start) as u64).sum::<u64>();
            self.runs += runs.iter().len();
        }
        self.check(field)
    }

    fn check(&self, field: &str) -> Result<(), InvalidValue> {
        if self.along_beams > MAX_CELLS as f64 || self.cells > MAX_CELLS || self.runs > MAX_RUNS {
            let problem = "takes the upload past 2^30 cells or 2^24 runs; send it in parts";
            return Err(InvalidValue::new(field, problem));
        }
        Ok(())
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

pub(crate) fn check_mbps(sending_mbps: f64) -> Result<f64, InvalidValue> {
    InvalidValue::check("sending_mbps", sending_mbps, 0.0..=1e6)
}

pub(crate) fn milliseconds(field: &str, seconds: f64, max_s: f64) -> Result<u64, InvalidValue> {
    Ok((InvalidValue::check(field, seconds, 0.0..=max_s)? * 1e3).round() as u64)
}
