use std::path::PathBuf;

use radioway_formats::{FileError, files_behind, read_map, read_speed_mask, write_map};
use radioway_grid::Occupancy::{Free, Occupied, Unknown};
use radioway_grid::{Cell, Frame, Grid, Occupancy, Point, Pose};

use crate::folder::{Folder, USUAL, assert_refused, assert_warned};

/// A map of one row with these grey levels.
fn ros(greys: &str, settings: &str) -> Result<Vec<Occupancy>, FileError> {
    let folder = Folder::new();
    folder.with("m.pgm", format!("P2\n{} 1\n255\n{greys}\n", greys.split(' ').count()));
    let yaml = folder.with("m.yaml", format!("image: m.pgm\nresolution: 0.1\n{settings}"));
    read_map(&yaml).map(|map| map.values().to_vec())
}

#[test]
fn thresholds_negation_and_raw_mode_follow_nav2() {
    assert_eq!(ros("102 103 203 204", USUAL).unwrap(), [Occupied, Unknown, Unknown, Free]);
    assert_eq!(ros("0 128 255", &format!("{USUAL}negate: 1")).unwrap(), [Free, Unknown, Occupied]);
    assert_eq!(
        ros("20 50 100 101", &format!("{USUAL}mode: raw")).unwrap(),
        [Free, Unknown, Occupied, Unknown]
    );
}

#[test]
fn a_speed_mask_has_the_percentages_of_nav2s_map_server() {
    let folder = Folder::new();
    folder.with("m.pgm", "P2\n5 1\n255\n0 40 128 153 254\n");
    for (mode, expected) in [
        ("scale", [100, 100, 75, 50, 0]),
        ("raw", [0, 40, 0, 0, 0]),
        ("trinary", [100, 100, 0, 0, 0]),
    ] {
        let yaml =
            folder.with("m.yaml", format!("image: m.pgm\nresolution: 0.1\n{USUAL}mode: {mode}"));
        assert_eq!(read_speed_mask(&yaml).unwrap().values(), expected, "{mode}");
    }
}

#[test]
fn a_nan_in_the_origin_is_refused_by_file_and_field() {
    let message = ros("0", &USUAL.replace("0, 0]", "0, -nan]")).unwrap_err().to_string();
    assert!(message.contains("m.yaml, line 3: origin holds \"-nan\""), "{message}");
}

#[test]
fn a_written_map_reads_back_unchanged() {
    let frame = Frame::new(7, 3, 0.0504, Pose::new(-25.9, 1e-7, 3.0)).unwrap();
    let map = Grid::from_fn(frame, |cell| {
        [Free, Occupied, Unknown][((cell.x + cell.y * cell.y) % 3) as usize]
    });
    let folder = Folder::new();
    let path = folder.path("new/hall #2: é.yaml");
    write_map(&path, &map).unwrap();
    assert_eq!(read_map(&path).unwrap(), map);
}

#[test]
fn the_first_row_of_a_moving_ai_map_is_the_highest() {
    let folder = Folder::new();
    let map = read_map(
        &folder.with("a.map", "type octile\r\nheight 2\r\nwidth 3\r\nmap\r\n.T@\r\nG..\r\n"),
    )
    .unwrap();
    assert_eq!(map.values(), [Free, Free, Free, Free, Occupied, Occupied]);
    assert_eq!(map.frame().centre(Cell::new(0, 1)), Point::new(0.5, 1.5));
    let message = read_map(&folder.with("b.map", "height 2\nwidth 3\nmap\n...\n..\n"))
        .unwrap_err()
        .to_string();
    assert!(message.ends_with("b.map, line 5: has 2 cells, but the width is 3"), "{message}");
}

#[test]
fn grey_205_obeys_the_file_with_one_warning() {
    assert_eq!(ros("205 205 0", &USUAL.replace("0.2", "0.25")).unwrap(), [Free, Free, Occupied]);
    assert_warned(&["m.yaml, line 5: free_thresh lets unknown cells (grey 205) load as free"]);
    assert_eq!(ros("205", &USUAL.replace("0.2", "0.196")).unwrap(), [Unknown]);
    assert_warned(&[]);
}

#[test]
fn a_yaw_in_the_origin_turns_the_positions() {
    let folder = Folder::new();
    folder.with("m.pgm", "P2 3 2 255 254 254 0 254 254 254");
    let settings = USUAL.replace("0, 0, 0", "10, 20, 1.5707963267948966");
    let map = read_map(&folder.with("m.yaml", format!("image: m.pgm\nresolution: 1\n{settings}")));
    // The top right pixel is 2.5 m along the map's x, which points up, and 1.5 m along its y.
    assert_eq!(map.unwrap().at(Point::new(8.5, 22.5)), Some(Occupied));
}

#[test]
fn yaml_reads_the_same_however_it_was_typed() {
    for settings in [
        "Origin: [\u{2212}0, '0', 0e0]\r\nOCCUPIED_THRESH:\t0.6\r\nfree_thresh:\u{a0}\"0.2\"\r\nNegate: True",
        "origin:\n\t- 0\n\t- 0\n\t- 0\noccupied_thresh: .6 # high\nfree_thresh: \u{201c}0.2\u{201d}\nnegate: yes\nsite: {floor: 2}",
    ] {
        assert_eq!(ros("0 128 255", settings).unwrap(), [Free, Unknown, Occupied], "{settings}");
        assert_warned(&[]);
    }
}

#[test]
fn a_misspelt_field_is_pointed_out() {
    assert_eq!(ros("0", &format!("{USUAL}negat: 1")).unwrap(), [Occupied]);
    assert_warned(&["line 6: the field \"negat\" is ignored; did you mean negate?"]);
}

#[test]
fn a_wrong_field_is_named_with_its_line() {
    for (from, to, expected) in [
        ("0.6", "0,6", "line 4: occupied_thresh holds \"0,6\"; write a finite number"),
        ("0.6", "60", "line 4: occupied_thresh must be between 0 and 1"),
        ("0.2", "0.7", "line 5: free_thresh must not be above"),
        ("0.2", "", "line 5: the field free_thresh is missing"),
        ("0, 0, 0", "-1,5, 2,5, 0", "line 3: origin must be [x, y, yaw], with decimal points"),
        ("0, 0, 0", "1e9, 0, 0", "line 3: origin.x must be between"),
        ("0.2", "0.2\nFree_Thresh: 0.1", "the field \"free_thresh\" is given twice"),
        ("0.2", "0.2\nnegate:1", "with a space after the colon"),
        ("[", &"[".repeat(100_000), "line 3: opens more than 64 brackets"),
    ] {
        assert_refused(ros("0", &USUAL.replace(from, to)), expected);
    }
}

#[test]
fn the_image_is_found_wherever_its_path_was_written() {
    let folder = Folder::new();
    let (below, beside) = ("site/new/über.pgm", "site/depot.pgm");
    folder.with(below, "P2 1 1 255 0");
    folder.with(beside, "P2 1 1 255 254");
    for (reference, file, is_guess) in [
        ("./new/über.pgm", below, false),
        ("../site/depot.pgm", beside, false),
        (folder.path(below).to_str().unwrap(), below, false),
        (r"new\über.pgm", below, false),
        (r#"".\new\über.pgm""#, below, false),
        (r#""new\\\xFCber.pgm""#, below, false),
        ("Depot.PGM", beside, true),
        ("site/depot.pgm", beside, true),
        ("/home/somebody/maps/depot.pgm", beside, true),
        (r"C:\Users\Zoë\maps\depot.pgm", beside, true),
        (r#""C:\Users\new\temp\depot.pgm""#, beside, true),
        (r"'\\server\share\depot.pgm'", beside, true),
    ] {
        let yaml =
            folder.with("site/m.yaml", format!("image: {reference}\nresolution: 1\n{USUAL}"));
        let state = if file == below { Occupied } else { Free };
        assert_eq!(read_map(&yaml).unwrap().values(), [state], "{reference}");
        assert_eq!(
            files_behind(&yaml)[1].canonicalize().ok(),
            folder.path(file).canonicalize().ok()
        );
        assert_warned(if is_guess { &["does not exist; using"] } else { &[] });
    }
    let yaml = folder.with("site/m.yaml", format!("image: old/depot.pgm\nresolution: 1\n{USUAL}"));
    assert_refused(read_map(&yaml), "old/depot.pgm: cannot be read: there is no such file");
}

#[test]
fn a_name_in_a_file_cannot_forge_a_line_of_the_log() {
    let yaml = format!("image: \"a\\u2028\\x07\\x85b\"\nresolution: 1\n{USUAL}");
    let message = read_map(&Folder::new().with("m\n\x1b[2J.yaml", yaml)).unwrap_err().to_string();
    assert!(message.contains("m\\n\\u{1b}[2J.yaml") && message.contains("\\u{7}"), "{message}");
    assert!(!message.contains(char::is_control), "{message:?}");
}

#[test]
#[ignore = "needs RADIOWAY_TEST_DATA"]
fn every_public_ros_map_survives_export_and_reload() {
    let data = PathBuf::from(std::env::var_os("RADIOWAY_TEST_DATA").unwrap()).join("data/ros");
    let entries = |folder: PathBuf| folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    let files = entries(data).filter(|path| path.is_dir()).flat_map(entries);
    let maps: Vec<_> = files.filter(|path| path.extension().is_some_and(|e| e == "yaml")).collect();
    assert!(maps.len() >= 12, "{maps:?}");
    let folder = Folder::new();
    for path in maps {
        let map = read_map(&path).unwrap();
        assert!(
            map.values().contains(&Occupied) && map.values().iter().any(|&cell| cell != Occupied)
        );
        write_map(&folder.path("copy.yaml"), &map).unwrap();
        assert!(read_map(&folder.path("copy.yaml")).unwrap() == map, "{path:?}");
    }
}
