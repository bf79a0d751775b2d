//! Where a replay's scans come from.

use std::fmt::Debug;
use std::io;
use std::time::Duration;

use radioway_grid::{Frame, InvalidValue, LaserScan, Point, Pose};

/// Scans that can be read more than once, such as those of a file. A [`Replay`](super::Replay) reads
/// them twice: for their extent, and to upload them.
pub trait ScanSource: Debug + Send + Sync {
    /// All scans from the first on, in the order in which they were taken.
    fn scans(&self) -> Box<dyn Iterator<Item = io::Result<RecordedScan>> + '_>;
}

/// One scan of a [`ScanSource`].
#[derive(Debug, Clone)]
pub struct RecordedScan {
    pub(super) scan: LaserScan,
    pub(super) sensor: usize,
    /// A laser log has no reliable times.
    pub(super) stamp: Option<Duration>,
}

/// How many scans a source has, and the rectangle that they reach.
#[derive(Debug, Default)]
pub(super) struct Extent {
    pub(super) scans: usize,
    /// The lowest and the highest corner.
    corners: Option<(Point, Point)>,
}

impl RecordedScan {
    /// A scan that the lidar with the number `sensor` took at `stamp`, by its own clock.
    pub fn new(scan: LaserScan, sensor: usize, stamp: Duration) -> Self {
        Self { scan, sensor, stamp: Some(stamp) }
    }
}

impl ScanSource for Vec<LaserScan> {
    fn scans(&self) -> Box<dyn Iterator<Item = io::Result<RecordedScan>> + '_> {
        Box::new(self.iter().cloned().map(|scan| Ok(RecordedScan { scan, sensor: 0, stamp: None })))
    }
}

impl Extent {
    pub(super) fn of(source: &dyn ScanSource) -> io::Result<Self> {
        let mut extent = Self::default();
        for recorded in source.scans() {
            let scan = recorded?.scan;
            let sensor = scan.pose().position;
            let (low, high) = extent.corners.get_or_insert((sensor, sensor));
            for point in scan.returns().chain([sensor]) {
                *low = Point::new(low.x.min(point.x), low.y.min(point.y));
                *high = Point::new(high.x.max(point.x), high.y.max(point.y));
            }
            extent.scans += 1;
        }
        Ok(extent)
    }

    /// All that the scans reach, with a margin, from whole metres.
    pub(super) fn frame(&self, resolution_m: f64) -> Result<Frame, InvalidValue> {
        let (low, high) =
            self.corners.ok_or_else(|| InvalidValue::new("scans", "must not be empty"))?;
        let origin = Pose::new(low.x.floor() - 1.0, low.y.floor() - 1.0, 0.0);
        let resolution_m = InvalidValue::check("resolution", resolution_m, 1e-3..=1e3)?;
        let cells = |metres: f64| ((metres + 1.0) / resolution_m).ceil() as u32;
        Frame::new(
            cells(high.x - origin.position.x),
            cells(high.y - origin.position.y),
            resolution_m,
            origin,
        )
        .map_err(|error| {
            let reach =
                format!("reach from {low} to {high}, too far for cells of {resolution_m} m");
            InvalidValue::new("scans", format!("{reach}: {error}"))
        })
    }
}
