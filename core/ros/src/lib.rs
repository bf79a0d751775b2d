//! What the ROS 2 bridge and the bag reader share: standard messages, a TF tree, and the step from a
//! scan in its sensor's frame to a scan on the map. It needs no ROS, and does no input or output.
//!
//! ```
//! use std::time::Duration;
//!
//! use radioway_grid::{Point, Pose};
//! use radioway_ros::{ScanLocator, msg};
//!
//! let stamp = msg::Time::from_nanos(5_000_000_000);
//! let mut locator = ScanLocator::new("map", Duration::from_secs(10));
//! let scan = msg::LaserScan {
//!     header: msg::Header::new(stamp, "laser"),
//!     range_max: 10.0,
//!     ranges: vec![2.0],
//!     ..Default::default()
//! };
//! locator.push(scan, (), Duration::ZERO);
//! assert!(locator.pop(Duration::ZERO).is_none(), "the scan waits for its transform");
//!
//! let pose = Pose::new(1.0, 3.0, 0.0);
//! locator.tf_mut().insert(&msg::TransformStamped::new(stamp, "map", "laser", pose))?;
//! let ((), scan) = locator.pop(Duration::ZERO).expect("its transform has come");
//! assert_eq!(scan?.returns().next(), Some(Point::new(3.0, 3.0)));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod convert;
mod dropouts;
mod locator;
pub mod msg;
mod projection;
mod tf;

pub use dropouts::{Dropouts, NoReturn, without_empty_beams};
pub use locator::ScanLocator;
pub use projection::{ScanError, project};
pub use tf::{LookupError, TfTree, Transform, frame_name, is_odometry_frame};
