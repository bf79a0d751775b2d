use std::fs;

use tempfile::TempDir;

use crate::drive::{drive, write_mcap};
use crate::reading::Reading;

/// Eleven files of one scan each.
fn split_bag() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for part in 0..11 {
        write_mcap(&folder.path().join(format!("run_{part}.mcap")), &drive(part..part + 1, 8));
    }
    folder
}

#[test]
fn a_folder_without_metadata_is_read_in_the_order_of_its_numbers() {
    let bag = split_bag();
    let file = |name| bag.path().join(name);
    let packed = zstd::encode_all(&fs::read(file("run_3.mcap")).unwrap()[..], 1).unwrap();
    fs::write(file("run_3.mcap.zstd"), packed).unwrap();
    fs::write(file("._run_0.mcap"), "a note of macOS").unwrap();
    fs::write(file("run_11.mcap"), "").unwrap();

    let reading = Reading::of(bag.path());
    assert_eq!(reading.places(), Vec::from_iter(0..11));
    reading.assert_says("run_11.mcap: is cut short");
}

#[test]
fn metadata_chooses_the_files_and_what_differs_from_it_is_reported() {
    let bag = split_bag();
    let metadata = bag.path().join("metadata.yaml");
    let list = "[run/run_1.mcap, run_2.mcap.zstd, run_77.mcap]";
    fs::write(&metadata, format!("rosbag2_bagfile_information:\n  relative_file_paths: {list}"))
        .unwrap();
    let reading = Reading::of(&metadata);
    assert_eq!(reading.places(), [1, 2]);
    reading.assert_says("lists run_77.mcap, which is missing");
    reading.assert_says("run_0.mcap: is left out");

    fs::write(&metadata, "rosbag2_bagfile_information:\n  vers").unwrap();
    let reading = Reading::of(bag.path());
    assert_eq!(reading.scans.len(), 11);
    reading.assert_says("found by their names");
}

#[test]
fn a_folder_of_several_recordings_or_of_none_is_refused() {
    let bag = split_bag();
    write_mcap(&bag.path().join("yard.mcap"), &drive(0..1, 8));
    Reading::of(bag.path()).assert_says("several recordings, such as run_0.mcap and yard.mcap");

    let above = tempfile::tempdir().unwrap();
    fs::create_dir(above.path().join("monday")).unwrap();
    Reading::of(above.path()).assert_says("is a folder with no .mcap, .db3 or .bag file");
    write_mcap(&above.path().join("monday/a.mcap"), &drive(0..1, 8));
    Reading::of(above.path()).assert_says("monday");
}
