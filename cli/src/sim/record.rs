//! The file of `--record`: a mission in standard ROS 2 messages.

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use radioway_bags::McapWriter;
use radioway_grid::{LaserScan, OccupancyGrid, Pose};
use radioway_ros::msg;
use radioway_sim::{Progress, Report, Snapshot, Stage};

const MAP_FRAME: &str = "map";
/// Each message holds the whole map, so a changing one is written no more often than this.
const MAP_PERIOD: Duration = Duration::from_secs(5);

struct Recording {
    file: McapWriter,
    /// The map that was last written, and when.
    map: Option<(OccupancyGrid, Duration)>,
}

pub(super) fn check_name(path: &Path) -> Result<()> {
    let is_mcap = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("mcap"));
    ensure!(is_mcap, "--record {} must end in .mcap", path.display());
    Ok(())
}

/// Plays the mission into the file at `path`, and stops it if that can no longer be written.
pub(super) fn play(
    stage: &Stage,
    path: &Path,
    mut on_step: impl FnMut(Progress) -> ControlFlow<()>,
) -> Result<Report> {
    let mut recording = Recording { file: McapWriter::create(path)?, map: None };
    let mut written = Ok(());
    let report = stage.record(|progress, snapshot| {
        written = recording.add(progress.time_s, snapshot);
        if written.is_ok() { on_step(progress) } else { ControlFlow::Break(()) }
    })?;
    written?;
    recording.add_map(Duration::from_secs_f64(report.mission_time_s), &report.map)?;
    recording.file.finish()?;
    Ok(report)
}

impl Recording {
    fn add(&mut self, time_s: f64, snapshot: &Snapshot<'_>) -> Result<()> {
        let time = Duration::from_secs_f64(time_s);
        if self.map.is_none() {
            self.add_lidar_mounts(time, snapshot.vehicles.len())?;
        }
        // Scans are from the time since the last step, so they come first.
        for (number, vehicle) in (1..).zip(&snapshot.vehicles) {
            for (taken_s, scan) in &vehicle.scans {
                self.add_scan(number, Duration::from_secs_f64(*taken_s), scan)?;
            }
        }
        for (number, vehicle) in (1..).zip(&snapshot.vehicles) {
            let pose = vehicle.true_pose.into();
            let message = msg::PoseStamped { header: header(time, MAP_FRAME), pose };
            self.file.write(&format!("/{}", name(number, "true_pose")), time, &message)?;
        }
        if self.map.as_ref().is_none_or(|(_, written)| time >= *written + MAP_PERIOD) {
            self.add_map(time, snapshot.map)?;
        }
        Ok(())
    }

    /// A simulated lidar sits at the centre of its vehicle.
    fn add_lidar_mounts(&mut self, time: Duration, vehicles: usize) -> Result<()> {
        let mount = |number| {
            let [base, laser] = ["base_link", "laser"].map(|frame| name(number, frame));
            msg::TransformStamped::new(stamp(time), &base, &laser, Pose::default())
        };
        let message = msg::TfMessage { transforms: (1..=vehicles).map(mount).collect() };
        Ok(self.file.write_latched("/tf_static", time, &message)?)
    }

    fn add_scan(&mut self, number: usize, time: Duration, scan: &LaserScan) -> Result<()> {
        let base = name(number, "base_link");
        let believed = msg::TransformStamped::new(stamp(time), MAP_FRAME, &base, scan.pose());
        self.file.write("/tf", time, &msg::TfMessage { transforms: vec![believed] })?;
        let message = msg::LaserScan::from_scan(header(time, &name(number, "laser")), scan);
        Ok(self.file.write(&format!("/{}", name(number, "scan")), time, &message)?)
    }

    fn add_map(&mut self, time: Duration, map: &OccupancyGrid) -> Result<()> {
        if self.map.as_ref().is_none_or(|(written, _)| written != map) {
            let message = msg::OccupancyGrid::from_map(header(time, MAP_FRAME), map);
            self.file.write_latched("/map", time, &message)?;
            self.map = Some((map.clone(), time));
        }
        Ok(())
    }
}

/// A frame or topic of the vehicle `sim-1` is under `sim_1/`, since ROS allows no hyphen.
fn name(vehicle: usize, last: &str) -> String {
    format!("sim_{vehicle}/{last}")
}

fn stamp(time: Duration) -> msg::Time {
    msg::Time::from_nanos(time.as_nanos() as i64)
}

fn header(time: Duration, frame: &str) -> msg::Header {
    msg::Header::new(stamp(time), frame)
}
