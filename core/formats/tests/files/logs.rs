//! CARMEN logs.

use radioway_formats::{FileError, read_carmen};
use radioway_grid::Point;

use crate::folder::{Folder, assert_refused, assert_warned};

/// Three readings from (10, 20), facing north. The second is the scanner's value for no return.
const FLASER: &str = "FLASER 3 1.5 81.8 2.5 10 20 1.5707963 0 0 0 1.0 host 1.0\n";
const HALF_TURN: &str = "PARAM laser_front_laser_fov 3.1415926 0 host 0\n";

/// The returns of all scans, in whole centimetres.
fn read(log: &str) -> Result<Vec<[i32; 2]>, FileError> {
    let scans = read_carmen(&Folder::new().with("a.log", log), 30.0)?;
    let centimetres = |Point { x, y }| [x, y].map(|metres| (100.0 * metres).round() as i32);
    Ok(scans.iter().flat_map(|scan| scan.returns().map(centimetres)).collect())
}

#[test]
fn every_way_to_write_a_scan_gives_the_same_returns() {
    let robot_laser = "ROBOTLASER1 0 -1.5707963 3.1415926 1.5707963 81 0.01 1 3 1.5 81.8 2.5 3 9 9 9 \
        10 20 1.5707963 0 0 0 0 0 0 0 0 1.0 host 1.0\n";
    for log in [
        format!("# FLASER n\nODOM 1 2 3\n{HALF_TURN}{FLASER}"),
        format!("PARAM laser_front_laser_fov 180\n{FLASER}"),
        format!("{FLASER}PARAM laser_front_laser_resolution 90\n"),
        format!("Run 7\n\n{HALF_TURN}{FLASER}").to_lowercase(),
        format!("{HALF_TURN}{FLASER}").replace(' ', ","),
        format!("{HALF_TURN}{FLASER}").replace(' ', ";").replace('.', ","),
        robot_laser.to_owned(),
        // A logger writes both lines for one scan.
        format!("{robot_laser}{FLASER}"),
    ] {
        assert_eq!(read(&log), Ok(vec![[1150, 2000], [750, 2000]]), "{log}");
        assert_warned(&[]);
    }
}

#[test]
fn the_field_of_view_and_the_reach_are_those_that_the_log_gives() {
    let narrow = format!("PARAM laser_front_laser_fov 60\nPARAM robot_front_laser_max 2\n{FLASER}");
    assert_eq!(read(&narrow), Ok(vec![[1075, 2130]]));
}

#[test]
fn a_guess_about_a_log_is_not_silent() {
    for (log, warning) in [
        (FLASER.to_owned(), "line 1: 3 readings are taken to span 180 degrees"),
        (format!("{HALF_TURN}PARAM laser_front_laser_resolution 1\n{FLASER}"), "do not fit both"),
        (format!("{HALF_TURN}{FLASER}RLASER 2 1 1 0 0 0\n"), "\"RLASER\", which are left out"),
        (format!("{HALF_TURN}{}", FLASER.replace("1.5707963", "90")), "read as radians"),
        (format!("{HALF_TURN}{}", FLASER.repeat(10)), "the same pose in every scan"),
    ] {
        read(&log).unwrap();
        assert_warned(&[warning]);
    }
}

#[test]
fn a_log_that_would_give_a_wrong_map_is_refused() {
    for (log, expected) in [
        ("\nFLASER 3 1 2 3 4", "a.log, line 2: FLASER must have 3 readings"),
        (&FLASER.replace("FLASER 3", "FLASER 2"), "says that it has 2 readings, but has 3"),
        ("FLASER 3 1500 8180 2500 0 0 0", "readings must be in metres"),
        ("ODOM 1 2 3\nRAWLASER1 0", "its lines start with [\"ODOM\", \"RAWLASER1\"]"),
        ("PARAM laser_front_laser_fov wide", "line 1: laser_front_laser_fov must be a number"),
        ("ROBOTLASER1 0 -90 180 90 81 0.01 0 3 1 2 3 0 0 0 0", "the angles must be in radians"),
        ("ROBOTLASER1 0 -1 2 1 81 0.01 0 3 1 2 3 0 0", "ROBOTLASER1 must have 3 readings"),
    ] {
        assert_refused(read(log), expected);
    }
}
