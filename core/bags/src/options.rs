//! What a caller can choose about a bag's scans.

use radioway_ros::NoReturn;

/// Which scans to take from a bag, and where to place them.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ScanOptions {
    /// The TF frame to place them in. By default it is `map` or, in a bag that has none, `odom`.
    pub frame: Option<String>,
    /// The topics to read. By default it is `/scan` or, in a bag that has none, every scan topic.
    pub topics: Vec<String>,
    /// Every sensor's reach is cut to this. The default is 30 m.
    pub max_range_m: f32,
    /// Keeps every scan. By default a lidar gives about four a second, and one for each 0.5 m or
    /// 0.5 radians that it moves.
    pub every_scan: bool,
    /// What a beam without a return means.
    pub no_return: NoReturn,
}

impl Default for ScanOptions {
    fn default() -> Self {
        Self {
            frame: None,
            topics: Vec::new(),
            max_range_m: 30.0,
            every_scan: false,
            no_return: NoReturn::default(),
        }
    }
}
