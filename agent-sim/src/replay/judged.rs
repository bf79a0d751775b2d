//! Judges a log's scans in the order in which they were taken, whatever that of their uploads.

use std::collections::BTreeMap;

use radioway_grid::{LaserScan, OccupancyGrid, Pose};
use radioway_mapping::{AlignedScan, Observation, ScanFilter, SettledWalls, Trust};
use radioway_proto::v1;

use super::SCAN_PERIOD;

pub(super) struct JudgedLog<'a> {
    scans: &'a [LaserScan],
    /// The map as the scans judged so far have left it.
    map: OccupancyGrid,
    walls: SettledWalls,
    filter: ScanFilter,
    trust: Trust,
    /// How many scans have been judged, and how many of them were held out.
    judged: usize,
    held_out: usize,
    /// When the last of them was taken, by [`time_between_ms`].
    time_ms: u64,
    /// What the judged scans observe, by index, until it is uploaded.
    waiting: BTreeMap<usize, Observation>,
    boot_id: u64,
    /// The number of each vehicle's latest upload.
    sequences: BTreeMap<String, u64>,
}

/// The pace of a robot that maps a building.
const SPEED_MPS: f64 = 0.5;
const TURN_RATE_RAD_PER_S: f64 = 0.5;

impl<'a> JudgedLog<'a> {
    pub(super) fn new(scans: &'a [LaserScan], map: OccupancyGrid) -> Self {
        Self {
            scans,
            walls: SettledWalls::of(&map),
            map,
            filter: ScanFilter::default(),
            trust: Trust::default(),
            judged: 0,
            held_out: 0,
            time_ms: 0,
            waiting: BTreeMap::new(),
            boot_id: rand::random(),
            sequences: BTreeMap::new(),
        }
    }

    /// An upload with one observation, of age 0: the cells of the scan with this index.
    pub(super) fn upload(
        &mut self,
        index: usize,
        vehicle_id: &str,
    ) -> v1::UploadObservationsRequest {
        while self.judged <= index {
            self.judge_next();
        }
        let seen = self.waiting.remove(&index).unwrap_or_default();
        let content = Some(v1::observation::Content::Cells((&seen).into()));
        let sequence = self.sequences.entry(vehicle_id.to_owned()).or_default();
        *sequence += 1;
        v1::UploadObservationsRequest {
            vehicle_id: vehicle_id.to_owned(),
            boot_id: self.boot_id,
            sequence: *sequence,
            observations: vec![v1::Observation { age_s: 0.0, content }],
            pose: Some(self.scans[index].pose().into()),
            ..Default::default()
        }
    }

    pub(super) fn warn_of_scans_held_out(&self) {
        let Self { held_out, judged, .. } = self;
        if *held_out > 0 {
            tracing::warn!("{held_out} of {judged} scans disagree with the map, and were left out");
        }
    }

    fn judge_next(&mut self) {
        let scan = &self.scans[self.judged];
        let before = &self.scans[self.judged.saturating_sub(1)];
        self.time_ms += time_between_ms(before.pose(), scan.pose());
        let aligned = AlignedScan::new(scan, &self.map, &[]);
        if self.trust.admits(aligned.agreement()) {
            let seen = self.filter.observe(&aligned, self.time_ms, &self.map, &self.walls);
            seen.write_to(&mut self.map);
            self.waiting.insert(self.judged, seen);
        } else {
            self.held_out += 1;
        }
        self.judged += 1;
    }
}

/// A log has often been thinned out, so the time between two scans goes by how far the robot moved.
fn time_between_ms(from: Pose, to: Pose) -> u64 {
    let driving_s = from.position.distance(to.position) / SPEED_MPS;
    let turning_s = (to.yaw - from.yaw).cos().acos() / TURN_RATE_RAD_PER_S;
    (1e3 * driving_s.max(turning_s).clamp(SCAN_PERIOD.as_secs_f64(), 10.0)) as u64
}
