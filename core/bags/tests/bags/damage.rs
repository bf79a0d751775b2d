use std::fs;

use crate::drive::drive;
use crate::formats::{bags, packed, ros1_in_mcap, write_db3};
use crate::reading::Reading;

fn read(bytes: &[u8]) -> Reading {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    Reading::of(file.path())
}

#[test]
fn a_bag_that_is_cut_short_gives_the_scans_before_the_cut() {
    let bags = bags(300, 720);
    let whole = read(&bags[0].1).scans;
    assert_eq!(whole.len(), 300);
    for (format, bytes) in bags {
        assert!(read(&bytes).scans == whole, "{format}");
        for tenths in [3, 5, 9] {
            let cut = read(&bytes[..bytes.len() * tenths / 10 + 1]);
            cut.assert_says("is cut short");
            // A block of zstd, which holds 44 of these scans, is lost as a whole.
            let kept = cut.scans.len();
            assert!(kept + 50 >= 30 * tenths && whole.starts_with(&cut.scans), "{format}: {kept}");
        }
    }
}

#[test]
fn a_file_of_any_format_may_be_packed_as_a_whole() {
    for (format, bytes) in bags(3, 8).into_iter().filter(|bag| bag.0 != "db3.zstd") {
        for packing in ["bz2", "gz", "lz4"] {
            assert_eq!(read(&packed(packing, &bytes)).places(), [0, 1, 2], "{format}, {packing}");
        }
    }
}

#[test]
fn blocks_that_never_reached_the_disk_cost_only_their_own_scans() {
    for (format, mut bytes) in bags(100, 720).into_iter().filter(|bag| bag.0 != "db3.zstd") {
        let length = bytes.len();
        bytes[length * 3 / 4..].fill(0);
        let reading = read(&bytes);
        reading.assert_says("messages that could be read are used");
        assert!(reading.places().starts_with(&Vec::from_iter(0..40)), "{format}");
    }
}

#[test]
fn no_cut_loses_a_scan_without_a_word() {
    for (format, bytes) in bags(3, 150) {
        for position in (0..bytes.len()).step_by(37) {
            let cut = read(&bytes[..position]);
            assert!(cut.scans.len() == 3 || !cut.said.is_empty(), "{format}, cut at {position}");
        }
    }
}

#[test]
fn a_name_that_claims_gigabytes_is_damage() {
    for name in ["/scan", "sensor_msgs/LaserScan"] {
        let mut bytes = ros1_in_mcap(None, &drive(0..3, 8));
        let start = bytes.windows(name.len()).position(|text| text == name.as_bytes()).unwrap();
        bytes[start - 4..start].fill(0xff);
        read(&bytes).assert_says("is damaged: a field runs past the end of its record");
    }
}

#[test]
fn the_write_ahead_log_of_a_dead_recorder_is_read_and_left_as_it_is() {
    let folder = tempfile::tempdir().unwrap();
    let _recorder = write_db3(&folder.path().join("a_0.db3"), "WAL", &drive(0..5, 8));
    let log = || fs::read(folder.path().join("a_0.db3-wal")).unwrap();
    let before = log();
    assert_eq!(Reading::of(folder.path()).places(), [0, 1, 2, 3, 4]);
    assert!(log() == before);
}

#[test]
fn a_file_that_is_no_bag_is_called_what_it_is() {
    read(b"").assert_says("is cut short; no message could be read");
    read(b"FLASER 180").assert_says("is no bag");
    read(b"#ROSRECORD V1.2\n").assert_says("a version before 2.0");
    read(b"version https://git-lfs.github.com/spec/v1\n").assert_says("git lfs pull");

    let file = tempfile::NamedTempFile::new().unwrap();
    rusqlite::Connection::open(&file).unwrap().execute_batch("CREATE TABLE other(a)").unwrap();
    Reading::of(file.path()).assert_says("no ROS 2 bag: no such table: topics");
}
