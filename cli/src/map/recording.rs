//! The scans that `radioway map replay` is given: those of a bag, or of a laser log.

use std::io;
use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use radioway_bags::{Bag, BagScans, NoReturn, ScanOptions};
use radioway_grid::{LaserScan, Point};
use radioway_sim::{RecordedScan, Replay, ScanSource};

use crate::arguments::{amount, one_of};
use crate::output::protect;

#[derive(Debug, clap::Args)]
#[group(id = "recording")]
pub(super) struct Args {
    /// A bag (a folder, or .mcap, .db3 or .bag files), or a CARMEN log with corrected poses; it may be packed
    #[arg(required = true, value_name = "BAG|LOG")]
    paths: Vec<PathBuf>,
    /// The TF frame that a bag's scans are placed in [default: map, or odom in a bag without it]
    #[arg(long, value_name = "FRAME")]
    frame: Option<String>,
    /// A LaserScan topic of the bag; repeat it for each [default: /scan, or all in a bag without it]
    #[arg(long, value_delimiter = ',', value_name = "TOPIC")]
    scan_topic: Vec<String>,
    /// Fuses every scan of a bag, and not about four a second
    #[arg(long)]
    every_scan: bool,
    /// Whether a bag's beams without a return show open space; auto judges each lidar by its scans
    #[arg(long, default_value_t, value_parser = one_of::<NoReturn>(), value_name = "RULE")]
    no_return: NoReturn,
    /// Ignores readings beyond this
    #[arg(long, default_value_t = 30.0, value_parser = amount, value_name = "METRES")]
    max_range: f64,
}

#[derive(Debug)]
pub(super) enum Recording {
    Log(Vec<LaserScan>),
    Bag(BagScans),
}

#[derive(Debug)]
struct BagSource(BagScans);

/// A picture can show no more of one lidar's way.
const MAX_DRIVE_POINTS: usize = 4096;

impl Args {
    /// Refuses to read anything that is among `outputs`.
    pub(super) fn read(&self, outputs: &[PathBuf]) -> Result<Recording> {
        let max_range_m = self.max_range as f32;
        match &self.paths[..] {
            [log] if !Bag::is_at(log) => {
                protect(&self.paths, outputs)?;
                let scans = radioway_formats::read_carmen(log, max_range_m)?;
                if self.frame.is_some()
                    || !self.scan_topic.is_empty()
                    || self.no_return != NoReturn::Auto
                {
                    tracing::warn!(
                        "--frame, --scan-topic and --no-return have no effect on a laser log"
                    );
                }
                Ok(Recording::Log(scans))
            }
            paths => {
                if let Some(other) = paths.iter().find(|path| !Bag::is_at(path)) {
                    bail!("{} is no bag, and only a bag may have several files", other.display());
                }
                let range = 0.01..=1000.0;
                ensure!(range.contains(&max_range_m), "--max-range must be between 0.01 and 1000");
                let bag = Bag::open(paths)?;
                protect(&bag.files(), outputs)?;
                let mut options = ScanOptions::default();
                options.frame.clone_from(&self.frame);
                options.topics.clone_from(&self.scan_topic);
                options.max_range_m = max_range_m;
                options.every_scan = self.every_scan;
                options.no_return = self.no_return;
                Ok(Recording::Bag(bag.scans(&options)?))
            }
        }
    }
}

impl Recording {
    pub(super) fn count(&self) -> usize {
        match self {
            Self::Log(scans) => scans.len(),
            Self::Bag(scans) => scans.count + scans.passed_over,
        }
    }

    /// The way that each lidar took.
    pub(super) fn drives(&self) -> Result<Vec<Vec<Point>>> {
        let scans = match self {
            Self::Log(scans) => {
                return Ok(vec![scans.iter().map(|scan| scan.pose().position).collect()]);
            }
            Self::Bag(scans) => scans,
        };
        let mut drives = vec![Vec::new(); scans.topics.len()];
        let stride = scans.count.div_ceil(MAX_DRIVE_POINTS * drives.len());
        let mut passed = vec![0; drives.len()];
        for placed in scans.iter() {
            let placed = placed?;
            if passed[placed.topic] % stride == 0 {
                drives[placed.topic].push(placed.scan.pose().position);
            }
            passed[placed.topic] += 1;
        }
        Ok(drives)
    }

    /// The fields that `--json` has only for a bag.
    pub(super) fn details(&self) -> Vec<(&'static str, serde_json::Value)> {
        let Self::Bag(scans) = self else { return Vec::new() };
        vec![
            ("tf_frame", scans.frame.clone().into()),
            ("scan_topics", scans.topics.clone().into()),
            ("scans_fused", scans.count.into()),
            ("scans_left_out", scans.left_out.into()),
        ]
    }

    pub(super) fn into_replay(self) -> Replay {
        match self {
            Self::Log(scans) => Replay::new(scans),
            Self::Bag(scans) => Replay::streaming(BagSource(scans)),
        }
    }
}

impl ScanSource for BagSource {
    fn scans(&self) -> Box<dyn Iterator<Item = io::Result<RecordedScan>> + '_> {
        Box::new(self.0.iter().map(|placed| {
            placed.map(|placed| RecordedScan::new(placed.scan, placed.topic, placed.stamp))
        }))
    }
}
