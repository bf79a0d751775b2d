//! What a caller can choose about a bag's scans.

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

/// What a reading of infinity, or of the sensor's reach or more, says about the beam's way.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    strum::Display,
    strum::EnumString,
    strum::VariantNames,
)]
#[strum(serialize_all = "kebab-case")]
#[non_exhaustive]
pub enum NoReturn {
    /// As `Clear`, except for a lidar whose empty beams often pass through surfaces that it has just
    /// seen. Those are ignored, with a warning.
    #[default]
    Auto,
    /// It is free as far as the sensor reaches, as REP 117 has it.
    Clear,
    /// Nothing.
    Ignore,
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
