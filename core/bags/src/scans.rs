//! The scans of a bag, once they have been placed.

use std::io;
use std::time::Duration;

use byteorder::{ByteOrder, LittleEndian};
use bytes::{Buf, BufMut};
use radioway_grid::{InvalidValue, LaserScan, Pose};
use radioway_ros::msg::Time;

use crate::spool::{Record, Spool};

/// Placed scans in a temporary file, in the order in which they were recorded.
#[derive(Debug)]
#[non_exhaustive]
pub struct BagScans {
    /// The TF frame that they are placed in.
    pub frame: String,
    /// The topics that they come from.
    pub topics: Vec<String>,
    /// How many there are. It is never 0.
    pub count: usize,
    /// How many more were placed, but passed over since they show nothing new.
    pub passed_over: usize,
    /// How many could not be read or placed.
    pub left_out: usize,
    /// The topics whose beams without a return say nothing, by their place in `topics`.
    pub(crate) ignoring_empty_beams: Vec<usize>,
    spool: Spool,
}

/// One scan of a bag.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct BagScan {
    /// The scan, with its sensor's pose in [`BagScans::frame`].
    pub scan: LaserScan,
    /// Its place in [`BagScans::topics`].
    pub topic: usize,
    /// When it was taken, on the robot's clock.
    pub stamp: Duration,
}

impl BagScans {
    /// Reads them from the first on. An error is one of the temporary file.
    pub fn iter(&self) -> impl Iterator<Item = io::Result<BagScan>> {
        self.spool.records().map(|record| self.unpack(&record?).map_err(io::Error::other))
    }

    pub(crate) fn new(frame: String, topics: Vec<String>) -> io::Result<Self> {
        Ok(Self {
            frame,
            topics,
            count: 0,
            passed_over: 0,
            left_out: 0,
            ignoring_empty_beams: Vec::new(),
            spool: Spool::new()?,
        })
    }

    pub(crate) fn push(&mut self, scan: &LaserScan, topic: usize, stamp: Time) -> io::Result<()> {
        let Pose { position, yaw } = scan.pose();
        let mut data = Vec::new();
        for value in [position.x, position.y, yaw, scan.angle_min(), scan.angle_increment()] {
            data.put_f64_le(value);
        }
        data.put_f32_le(scan.range_min_m());
        data.put_f32_le(scan.range_max_m());
        data.extend(scan.ranges_m().iter().flat_map(|range_m| range_m.to_le_bytes()));
        self.count += 1;
        self.spool.push(stamp.nanos(), topic as u64, &data)
    }

    /// The inverse of [`BagScans::push`].
    fn unpack(&self, record: &Record) -> Result<BagScan, InvalidValue> {
        let mut data = &record.data[..];
        let pose = Pose::new(data.get_f64_le(), data.get_f64_le(), data.get_f64_le());
        let angle_min = data.get_f64_le();
        let angle_increment = data.get_f64_le();
        let range_min_m = data.get_f32_le();
        let range_max_m = data.get_f32_le();
        let mut ranges_m = vec![0.0; data.len() / size_of::<f32>()];
        LittleEndian::read_f32_into(data, &mut ranges_m);
        let topic = record.label as usize;
        let scan = LaserScan::new(pose, angle_min, angle_increment, range_max_m, ranges_m)?;
        let scan = scan.with_range_min(range_min_m)?;
        let is_distrusted = self.ignoring_empty_beams.contains(&topic);
        Ok(BagScan {
            scan: if is_distrusted { radioway_ros::without_empty_beams(scan) } else { scan },
            topic,
            stamp: Duration::from_nanos(record.time_ns.max(0) as u64),
        })
    }
}
