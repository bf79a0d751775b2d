//! ROS bags in every form.

use std::path::Path;

use radioway_bags::{Bag, ScanOptions};
use radioway_formats::FileError;

use super::Target;
use super::files::file;
use crate::drive::{drive, write_mcap};
use crate::formats::bags;
use crate::mutation::{binary, text};

const WEIGHT: u32 = 15;
/// Few beams leave most of a bag to its structure, which is what the readers can get wrong.
const BEAMS: u32 = 8;
const SECONDS: u32 = 3;
const METADATA: &str = "rosbag2_bagfile_information:\n  version: 5\n  storage_identifier: mcap\n  \
    relative_file_paths:\n    - run/run_0.mcap\n  message_count: 6\n";

pub(super) fn all() -> Vec<Target> {
    let bags = bags(SECONDS, BEAMS);
    let of_kind = |name, kind| {
        let samples: Vec<_> =
            bags.iter().filter(|bag| bag.0.contains(kind)).map(|bag| &bag.1).collect();
        Target { weight: WEIGHT, ..file(name, &samples, binary, read) }
    };
    let with_part = |path: &Path| {
        let part = path.with_file_name("run_0.mcap");
        if !part.exists() {
            write_mcap(&part, &drive(0..SECONDS, BEAMS));
        }
        read(path)
    };
    vec![
        of_kind("ros2.mcap", "mcap"),
        of_kind("ros2.db3", "db3"),
        of_kind("ros1.bag", "bag"),
        Target { weight: WEIGHT, ..file("metadata.yaml", &[METADATA], text, with_part) },
    ]
}

fn read(path: &Path) -> Result<(), FileError> {
    let scans = Bag::open(&[path.to_owned()])?.scans(&ScanOptions::default())?;
    scans.iter().for_each(|scan| drop(scan.unwrap()));
    Ok(())
}
