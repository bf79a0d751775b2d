use std::fs;

use crate::drive::{drive, write_mcap};
use crate::formats::{packed, ros1_in_mcap, unclosed_ros1, write_db3};
use crate::reading::Reading;

/// The same drive in every format, with and without compression.
fn bags(seconds: u32, beams: u32) -> Vec<(&'static str, Vec<u8>)> {
    let entries = drive(0..seconds, beams);
    let folder = tempfile::tempdir().unwrap();
    let [mcap, db3] = ["a.mcap", "a.db3"].map(|name| folder.path().join(name));
    write_mcap(&mcap, &entries);
    write_db3(&db3, "MEMORY", &entries);
    let db3 = fs::read(db3).unwrap();
    vec![
        ("mcap", fs::read(mcap).unwrap()),
        ("mcap with lz4", ros1_in_mcap(Some(mcap::Compression::Lz4), &entries)),
        ("plain mcap", ros1_in_mcap(None, &entries)),
        ("db3.zstd", zstd::encode_all(&db3[..], 1).unwrap()),
        ("db3", db3),
        ("bag", unclosed_ros1("none", &entries)),
        ("bag with lz4", unclosed_ros1("lz4", &entries)),
    ]
}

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
fn no_cut_and_no_wrong_byte_causes_a_panic() {
    for (format, bytes) in bags(3, 150) {
        for position in (0..bytes.len()).step_by(37) {
            let cut = read(&bytes[..position]);
            assert!(cut.scans.len() == 3 || !cut.said.is_empty(), "{format}, cut at {position}");
            let mut wrong = bytes.clone();
            wrong[position] ^= 0xff;
            read(&wrong);
        }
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
