//! The files that hold one item to a line.

use radioway_grid::Point;

use crate::folder::{Folder, assert_refused};

#[test]
fn a_carmen_log_gives_its_front_laser() {
    let folder = Folder::new();
    let log = folder.with("a.log", "# FLASER n\nODOM 1 2 3\nFLASER 3 1.5 81.8 2.5 10 20 1.5707963267948966 0 0 0 1.0 host 1.0\n");
    let returns: Vec<_> = radioway_formats::read_carmen(&log, 30.0).unwrap()[0].returns().collect();
    assert!(
        returns.len() == 2
            && returns[0].distance(Point::new(11.5, 20.0)) < 1e-9
            && returns[1].distance(Point::new(7.5, 20.0)) < 1e-9
    );
    let message = radioway_formats::read_carmen(&folder.with("b.log", "\nFLASER 3 1 2 3 4"), 30.0)
        .unwrap_err()
        .to_string();
    assert!(message.contains("b.log, line 2: FLASER must have 3 readings"), "{message}");
}

#[test]
fn labels_are_one_to_a_line_and_a_gap_is_refused() {
    let read = |text: &str| radioway_formats::read_labels(&Folder::new().with("labels.txt", text));
    assert_eq!(read("\u{feff}pallet \r\nfork lift\r\n\r\n").unwrap(), ["pallet", "fork lift"]);
    assert!(
        read("pallet\n\ncone").unwrap_err().to_string().contains("labels.txt, line 2: is empty")
    );
    assert_refused(read(""), "labels.txt, line 1: is empty");
    assert_refused(read("pallet\n\x1b[31mcone"), "line 2: \"\\u{1b}[31mcone\" holds a control");
}
