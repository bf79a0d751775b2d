//! How fast bags replay, and whether a long one needs more memory than a short one.

use std::f64::consts::{FRAC_PI_2, PI};
use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use radioway_bags::{Bag, McapWriter, ScanOptions};
use radioway_grid::{LaserScan, Occupancy, OccupancyGrid, Point, Pose, Ray};
use radioway_ros::msg;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::cases::shared;
use crate::measure::table;
use crate::usage::mean_usage;
use crate::warehouse::Warehouse;

const REAL_BAGS: [&str; 4] =
    ["test_turtlebot.bag", "turtlebot3_gazebo", "turtlebot4", "turtlebot4_mcap"];

/// The invented lidar is like a Hokuyo UTM-30LX.
const BEAMS: usize = 1080;
const FIELD_OF_VIEW: f64 = 1.5 * PI;
const REACH_M: f64 = 30.0;
const NOISE_M: f64 = 0.02;
const SCANS_PER_S: u32 = 15;

/// The robot laps a warehouse of 30 x 20 m along its walls, at 1 m/s. It turns on the spot.
const WAREHOUSE: Warehouse = Warehouse { columns: 3, rows: 2 };
const SIDES_M: [f64; 4] = [28.0, 18.0, 28.0, 18.0];
const TURN_S: f64 = 2.0;

pub(crate) fn run() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let folder = folder.path();
    table(&[
        "Bag",
        "Length (s)",
        "Time (s)",
        "CPU time (s)",
        "Times real time",
        "Peak memory (MiB)",
    ]);
    for name in REAL_BAGS {
        std::os::unix::fs::symlink(
            shared("data/bags")?.canonicalize()?.join(name),
            folder.join(name),
        )?;
        measure(folder, name)?;
    }
    WAREHOUSE.write_site(folder, 0.05)?;
    let map = radioway_formats::read_map(&folder.join("map.yaml"))?;
    for minutes in [2, 20] {
        let name = format!("warehouse-{minutes}-min.mcap");
        write_laps(&folder.join(&name), &map, 60 * minutes)?;
        measure(folder, &name)?;
    }
    Ok(())
}

fn measure(folder: &Path, name: &str) -> Result<()> {
    let length_s = length_s(&folder.join(name))?;
    let usage = mean_usage(folder, &format!("map replay {name}"))?;
    println!(
        "| {name} | {length_s:.0} | {:.2} | {:.2} | {:.0} | {:.1} |",
        usage.wall_s,
        usage.cpu_s,
        length_s / usage.wall_s,
        usage.peak_mib
    );
    Ok(())
}

/// From the first scan that can be placed to the last.
fn length_s(bag: &Path) -> Result<f64> {
    let mut options = ScanOptions::default();
    options.every_scan = true;
    let mut first = None;
    let mut length = Duration::ZERO;
    for placed in Bag::open(&[bag.to_owned()])?.scans(&options)?.iter() {
        let stamp = placed?.stamp;
        length = stamp.saturating_sub(*first.get_or_insert(stamp));
    }
    Ok(length.as_secs_f64())
}

fn write_laps(path: &Path, map: &OccupancyGrid, seconds: u32) -> Result<()> {
    let mut rng = Pcg64::seed_from_u64(1);
    let mut writer = McapWriter::create(path)?;
    for index in 0..=seconds * SCANS_PER_S {
        let time = Duration::from_secs(index.into()) / SCANS_PER_S;
        let stamp = msg::Time::from_nanos(time.as_nanos() as i64);
        let pose = pose_at(time.as_secs_f64());
        let transforms = vec![msg::TransformStamped::new(stamp, "map", "laser", pose)];
        writer.write("/tf", time, &msg::TfMessage { transforms })?;
        let scan = scan_from(pose, map, &mut rng)?;
        writer.write(
            "/scan",
            time,
            &msg::LaserScan::from_scan(msg::Header::new(stamp, "laser"), &scan),
        )?;
    }
    Ok(writer.finish()?)
}

fn pose_at(mut time_s: f64) -> Pose {
    let mut pose = Pose::new(1.0, 1.0, 0.0);
    for side_m in SIDES_M.into_iter().cycle() {
        pose.position = pose.position.moved(pose.yaw, time_s.min(side_m));
        pose.yaw += FRAC_PI_2 * ((time_s - side_m) / TURN_S).clamp(0.0, 1.0);
        time_s -= side_m + TURN_S;
        if time_s <= 0.0 {
            break;
        }
    }
    pose
}

fn scan_from(pose: Pose, map: &OccupancyGrid, rng: &mut Pcg64) -> Result<LaserScan> {
    let first = -FIELD_OF_VIEW / 2.0;
    let step = FIELD_OF_VIEW / BEAMS as f64;
    let range = |beam: usize| {
        let range_m = distance_to_wall(map, pose.position, pose.yaw + first + beam as f64 * step);
        (range_m + rng.random_range(-NOISE_M..NOISE_M)) as f32
    };
    Ok(LaserScan::new(pose, first, step, REACH_M as f32, (0..BEAMS).map(range).collect())?)
}

fn distance_to_wall(map: &OccupancyGrid, from: Point, yaw: f64) -> f64 {
    let mut ray =
        Ray::new(map.frame(), from, yaw).take_while(|crossing| crossing.enter_m < REACH_M);
    let wall = ray.find(|crossing| map.get(crossing.cell) != Some(Occupancy::Free));
    wall.map_or(f64::INFINITY, |crossing| crossing.enter_m)
}
