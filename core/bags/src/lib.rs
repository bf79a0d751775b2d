//! Reads the laser scans of ROS bags and places them by TF, and writes MCAP files. It needs no ROS.
//!
//! A bag is read once, from start to end and without its index, so one that was cut short gives all
//! that it holds. Scans and transforms go to temporary files on the way, so memory does not grow
//! with the bag. What is left out or guessed is logged as a warning.
//!
//! ```
//! use std::time::Duration;
//!
//! use radioway_bags::{Bag, McapWriter, ScanOptions};
//! use radioway_grid::{Point, Pose};
//! use radioway_ros::msg;
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("drive.mcap");
//! let stamp = msg::Time { sec: 1, nanosec: 0 };
//! let lidar = msg::TransformStamped::new(stamp, "map", "laser", Pose::new(1.0, 3.0, 0.0));
//! let header = msg::Header::new(stamp, "laser");
//! let scan = msg::LaserScan { header, range_max: 10.0, ranges: vec![2.0], ..Default::default() };
//!
//! let mut writer = McapWriter::create(&path)?;
//! writer.write("/tf", Duration::from_secs(1), &msg::TfMessage { transforms: vec![lidar] })?;
//! writer.write("/scan", Duration::from_secs(1), &scan)?;
//! writer.finish()?;
//!
//! let scans = Bag::open(&[path])?.scans(&ScanOptions::default())?;
//! let first = scans.iter().next().expect("the bag has a scan")?;
//! assert_eq!(first.scan.returns().next(), Some(Point::new(3.0, 3.0)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bag;
mod definitions;
mod encoding;
mod folder;
mod options;
mod placing;
mod scans;
mod spool;
mod storage;
mod topics;
mod writer;

pub use bag::Bag;
pub use definitions::Message;
pub use options::ScanOptions;
pub use radioway_ros::NoReturn;
pub use scans::{BagScan, BagScans};
pub use writer::McapWriter;
