//! Judges a log's scans in the order in which they were taken, whatever that of their uploads.

use std::collections::BTreeMap;

use radioway_grid::{OccupancyGrid, Pose};
use radioway_mapping::{AlignedScan, Observation, ScanFilter, SettledWalls, Trust};

use super::{RecordedScan, SCAN_PERIOD};

pub(super) struct JudgedLog {
    /// The map as the scans judged so far have left it.
    map: OccupancyGrid,
    walls: SettledWalls,
    sensors: BTreeMap<usize, Sensor>,
    /// How many scans have been judged, and how many of them were held out.
    judged: usize,
    held_out: usize,
}

/// Each lidar is trusted and filtered by itself, as each vehicle of a fleet is.
#[derive(Default)]
struct Sensor {
    filter: ScanFilter,
    trust: Trust,
    /// Where and when it took its last scan.
    pose: Option<Pose>,
    time_ms: u64,
}

/// The pace of a robot that maps a building.
const SPEED_MPS: f64 = 0.5;
const TURN_RATE_RAD_PER_S: f64 = 0.5;

impl JudgedLog {
    pub(super) fn new(map: OccupancyGrid) -> Self {
        let walls = SettledWalls::of(&map);
        Self { map, walls, sensors: BTreeMap::new(), judged: 0, held_out: 0 }
    }

    /// What the next scan observes. That is nothing if it is held out.
    pub(super) fn judge(
        &mut self,
        RecordedScan { scan, sensor, stamp }: &RecordedScan,
    ) -> Observation {
        let sensor = self.sensors.entry(*sensor).or_default();
        let before = sensor.pose.replace(scan.pose()).unwrap_or(scan.pose());
        sensor.time_ms = match stamp {
            Some(stamp) => stamp.as_millis() as u64,
            None => sensor.time_ms + time_between_ms(before, scan.pose()),
        };
        self.judged += 1;
        let aligned = AlignedScan::new(scan, &self.map, &[]);
        if !sensor.trust.admits(aligned.agreement()) {
            self.held_out += 1;
            return Observation::default();
        }
        let seen = sensor.filter.observe(&aligned, sensor.time_ms, &self.map, &self.walls);
        seen.write_to(&mut self.map);
        seen
    }

    pub(super) fn warn_of_scans_held_out(&self) {
        let Self { held_out, judged, .. } = self;
        if *held_out > 0 {
            tracing::warn!("{held_out} of {judged} scans disagree with the map, and were left out");
        }
    }
}

/// A log has often been thinned out, so the time between two scans goes by how far the robot moved.
fn time_between_ms(from: Pose, to: Pose) -> u64 {
    let driving_s = from.position.distance(to.position) / SPEED_MPS;
    let turning_s = (to.yaw - from.yaw).cos().acos() / TURN_RATE_RAD_PER_S;
    (1e3 * driving_s.max(turning_s).clamp(SCAN_PERIOD.as_secs_f64(), 10.0)) as u64
}
