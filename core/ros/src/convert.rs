//! Makes messages from Radioway's own types.

use std::fmt;

use radioway_grid::{Grid, LaserScan, Occupancy, Point, Pose};

use crate::msg;

const NANOS_PER_SECOND: i64 = 1_000_000_000;

impl msg::Time {
    /// The time this many nanoseconds after the clock's zero. It saturates in the year 2038.
    pub fn from_nanos(nanos: i64) -> Self {
        let sec = nanos.div_euclid(NANOS_PER_SECOND).clamp(i32::MIN.into(), i32::MAX.into());
        Self { sec: sec as i32, nanosec: nanos.rem_euclid(NANOS_PER_SECOND) as u32 }
    }

    /// Nanoseconds since the clock's zero.
    pub fn nanos(self) -> i64 {
        i64::from(self.sec) * NANOS_PER_SECOND + i64::from(self.nanosec)
    }
}

impl fmt::Display for msg::Time {
    /// Seconds, to a millisecond.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.3} s", self.nanos() as f64 / NANOS_PER_SECOND as f64)
    }
}

impl msg::Header {
    /// The header of data that holds at `stamp`, in the frame `frame_id`.
    pub fn new(stamp: msg::Time, frame_id: impl Into<String>) -> Self {
        Self { stamp, frame_id: frame_id.into() }
    }
}

impl From<Pose> for msg::Pose {
    fn from(pose: Pose) -> Self {
        let (z, w) = (pose.yaw / 2.0).sin_cos();
        Self {
            position: msg::Point { x: pose.position.x, y: pose.position.y, z: 0.0 },
            orientation: msg::Quaternion { x: 0.0, y: 0.0, z, w },
        }
    }
}

impl From<msg::Pose> for msg::Transform {
    fn from(pose: msg::Pose) -> Self {
        Self { translation: pose.position, rotation: pose.orientation }
    }
}

impl msg::TransformStamped {
    /// Says that the frame `child` has this pose on the floor of the frame `parent`.
    pub fn new(stamp: msg::Time, parent: &str, child: &str, pose: Pose) -> Self {
        Self {
            header: msg::Header::new(stamp, parent),
            child_frame_id: child.to_owned(),
            transform: msg::Pose::from(pose).into(),
        }
    }
}

impl msg::LaserScan {
    /// A scan as its sensor publishes it. Its pose is left to TF.
    pub fn from_scan(header: msg::Header, scan: &LaserScan) -> Self {
        let sweep = scan.angle_increment() * scan.ranges_m().len().saturating_sub(1) as f64;
        Self {
            header,
            angle_min: scan.angle_min() as f32,
            angle_max: (scan.angle_min() + sweep) as f32,
            angle_increment: scan.angle_increment() as f32,
            range_min: scan.range_min_m(),
            range_max: scan.range_max_m(),
            ranges: scan.ranges_m().to_vec(),
            ..Self::default()
        }
    }
}

impl msg::OccupancyGrid {
    /// A map as a map server publishes it.
    pub fn from_map(header: msg::Header, map: &Grid<Occupancy>) -> Self {
        Self::from_grid(header, map, |cell| match cell {
            Occupancy::Free => 0,
            Occupancy::Occupied => 100,
            Occupancy::Unknown => -1,
        })
    }

    /// Any grid, such as a mask. `value` gives each cell's number: 0 to 100, or -1 for unknown.
    pub fn from_grid<T: Copy>(
        header: msg::Header,
        grid: &Grid<T>,
        value: impl Fn(T) -> i8,
    ) -> Self {
        let frame = grid.frame();
        let info = msg::MapMetaData {
            map_load_time: header.stamp,
            resolution: frame.resolution_m() as f32,
            width: frame.width(),
            height: frame.height(),
            origin: frame.origin().into(),
        };
        Self { header, info, data: grid.values().iter().copied().map(value).collect() }
    }
}

impl msg::Path {
    /// A path through `points`. Each pose heads for the next, and the last keeps the heading before.
    pub fn through(header: msg::Header, points: &[Point]) -> Self {
        let mut yaw = 0.0;
        let mut poses = Vec::with_capacity(points.len());
        for (index, &position) in points.iter().enumerate() {
            if let Some(&next) = points.get(index + 1).filter(|next| **next != position) {
                yaw = position.bearing(next);
            }
            let pose = Pose { position, yaw }.into();
            poses.push(msg::PoseStamped { header: header.clone(), pose });
        }
        Self { header, poses }
    }
}
