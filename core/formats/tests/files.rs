//! Files as users have them.

#![allow(clippy::unwrap_used)]

use std::path::PathBuf;

use radioway_formats::{read_access_points, read_map, read_queries, write_map};
use radioway_grid::Occupancy::{Free, Occupied, Unknown};
use radioway_grid::{Cell, Frame, Grid, Occupancy, Point, Pose};
use tempfile::TempDir;

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn with(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        std::fs::write(&path, contents).unwrap();
        path
    }

    /// A map of one row with these grey levels.
    fn ros(&self, greys: &str, settings: &str) -> Result<Vec<Occupancy>, String> {
        self.with("m.pgm", format!("P2\n{} 1\n255\n{greys}\n", greys.split(' ').count()));
        let yaml = self.with("m.yaml", format!("image: m.pgm\nresolution: 0.1\n{settings}"));
        read_map(&yaml).map(|map| map.values().to_vec()).map_err(|error| error.to_string())
    }
}

const USUAL: &str = "origin: [0, 0, 0]\noccupied_thresh: 0.6\nfree_thresh: 0.2\n";

#[test]
fn thresholds_negation_and_raw_mode_follow_nav2() {
    let folder = Folder::new();
    assert_eq!(folder.ros("102 103 203 204", USUAL).unwrap(), [Occupied, Unknown, Unknown, Free]);
    assert_eq!(
        folder.ros("0 128 255", &format!("{USUAL}negate: 1")).unwrap(),
        [Free, Unknown, Occupied]
    );
    assert_eq!(
        folder.ros("20 50 100 101", &format!("{USUAL}mode: raw")).unwrap(),
        [Free, Unknown, Occupied, Unknown]
    );
}

#[test]
fn a_nan_in_the_origin_is_refused_by_file_and_field() {
    let message = Folder::new().ros("0", &USUAL.replace("0, 0]", "0, -nan]")).unwrap_err();
    assert!(message.contains("m.yaml: origin holds \"-nan\""), "{message}");
}

#[test]
fn an_absurd_image_is_refused_from_its_header() {
    let folder = Folder::new();
    folder.with("huge.pgm", "P5\n65536 65536\n255\n");
    let yaml = folder.with("huge.yaml", format!("image: huge.pgm\nresolution: 0.1\n{USUAL}"));
    let message = read_map(&yaml).unwrap_err().to_string();
    assert!(message.contains("huge.pgm") && message.contains("65536"), "{message}");
}

#[test]
fn a_written_map_reads_back_unchanged() {
    let frame = Frame::new(7, 3, 0.0504, Pose::new(-25.9, 1e-7, 3.0)).unwrap();
    let map = Grid::from_fn(frame, |cell| {
        [Free, Occupied, Unknown][((cell.x + cell.y * cell.y) % 3) as usize]
    });
    let folder = Folder::new();
    let path = folder.0.path().join("new/hall #2: é.yaml");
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
fn tables_read_the_same_however_they_were_saved() {
    let plain = "id,x,y,range_m\nQuai é,-1.5,2.125,10\n";
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
        format!("{mark}{plain}").encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let forms: Vec<Vec<u8>> = vec![
        plain.into(),
        format!("\u{feff}{}", plain.replace('\n', "\r\n")).into(),
        plain.replace('\n', "\r").into(),
        utf16("\u{feff}", u16::to_le_bytes),
        utf16("\u{feff}", u16::to_be_bytes),
        utf16("", u16::to_le_bytes),
        b"id,x,y,range_m\nQuai \xe9,-1.5,2.125,10".into(),
        "sep=;\nid;x;y;range_m\nQuai é;-1,5;2,125;10\n;;;\n".into(),
        "id\tx\ty\trange_m\nQuai é\t\u{2212}1,5\t2,125\t1e1\n".into(),
        "id, x, y, range_m\n\"Quai é\", \"-1.5\", \"2.125\", 10,\n".into(),
        "id,x,y,range_m\nQuai é,\"-1,5\",\"2,125\",10\n".into(),
        "Site survey, hall 2\n\n# by the gate\nRadius, Y (m) ,Notes,X [m],NAME\n\n10,2.125,\"a, \"\"b\"\"\nc\",-1.5,Quai é\n# it's \"done\n".into(),
    ];
    for form in forms {
        let read = read_access_points(&Folder::new().with("aps.csv", &form));
        let read =
            read.unwrap_or_else(|error| panic!("{error}: {}", String::from_utf8_lossy(&form)));
        assert_eq!(read.len(), 1);
        assert_eq!(
            (read[0].id.as_str(), read[0].position, read[0].range_m),
            ("Quai é", Point::new(-1.5, 2.125), 10.0)
        );
    }
}

#[test]
fn what_is_wrong_or_ambiguous_is_named_by_line() {
    for (table, expected) in [
        (
            "id,x,y,range_m\r\na,1,2,3\r\n\r\na,4,5,6",
            "line 4: the id \"a\" is already used in line 2",
        ),
        ("id,x,y,range_m\na,,2,3", "line 2: in column \"x\", the value is empty"),
        ("id,x,y,range_m\na,1,nan,3", "line 2: in column \"y\", the value \"nan\" is not a number"),
        ("id,x,y,range_m\na,1,2,-3", "line 2: range_m must be between"),
        ("id,x,y,range_m\na,1,5,2,3", "line 2: has 5 values but the header has 4"),
        (
            "id,x,y,range_m\na,\"1,250\",2.5,3",
            "line 2: in column \"x\", the value \"1,250\" could have decimals or thousands",
        ),
        (
            "id;x;y;range_m\na;1.250;2,5;3",
            "line 2: in column \"x\", the value \"1.250\" could have decimals or thousands",
        ),
        ("id,x (mm),y,range_m\na,1,2,3", "line 1: the header has no column x"),
        ("id,x,X,y,range_m\na,1,1,2,3", "line 1: both \"x\" and \"X\""),
        ("id,x,y,range_m,note\na,1,2,3,\"oops\nb,4,5,6,\n", "line 2: opens a quote"),
        (
            "x,y,range_m,id\n#DIV/0!,2,3,a",
            "line 2: in column \"x\", the value \"#DIV/0!\" is not a number",
        ),
        ("a,1,2,3", "has no header"),
    ] {
        let message =
            read_access_points(&Folder::new().with("aps.csv", table)).unwrap_err().to_string();
        assert!(message.contains("aps.csv") && message.contains(expected), "{message}");
    }
}

#[test]
fn queries_keep_their_order() {
    let queries = read_queries(
        &Folder::new().with("q.csv", "Goal X,Goal Y,Start X,Start Y\n3,4,1,2\n7,8,-5,6"),
    )
    .unwrap();
    assert_eq!(
        queries,
        [
            (Point::new(1.0, 2.0), Point::new(3.0, 4.0)),
            (Point::new(-5.0, 6.0), Point::new(7.0, 8.0))
        ]
    );
}

#[test]
fn a_sionna_array_lands_in_its_own_frame() {
    // [transmitter, y, x] in doubles, with row 0 at the lowest y.
    let gains: [f64; 12] = [1e-9, 0.0, 0.0, 0.0, 0.0, 1e-12, 0.0, 0.0, 0.0, 0.0, 1e-7, 1e-8];
    let header =
        format!("{:<117}\n", "{'descr': '<f8', 'fortran_order': False, 'shape': (2, 2, 3), }");
    let folder = Folder::new();
    folder.with(
        "gain.npy",
        [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), &gains.map(f64::to_le_bytes).concat()]
            .concat(),
    );
    let yaml = "data: gain.npy\nresolution: 2\norigin: [10, 20, 0]\nunits: gain\ntx_power_dbm: 20\nthreshold_dbm: -80\n";
    let access_points = read_access_points(&folder.with("radio.yaml", yaml)).unwrap();

    let map = Grid::filled(Frame::new(40, 60, 0.5, Pose::default()).unwrap(), Free);
    let coverage = radioway_radio::Coverage::new(&access_points, &map);
    let heard = |x, y| {
        coverage
            .best_link(map.frame().cell_of(Point::new(x, y)))
            .map(|link| (link.access_point, link.signal_dbm.round()))
    };
    assert_eq!(
        [heard(10.1, 20.1), heard(11.9, 21.9), heard(12.1, 21.9), heard(15.0, 23.0)],
        [Some((0, -70.0)), Some((0, -70.0)), None, Some((1, -60.0))]
    );

    let message =
        read_access_points(&folder.with("radio.yaml", yaml.replace("tx_power_dbm", "txpower_dbm")))
            .unwrap_err()
            .to_string();
    assert!(message.contains("did you mean tx_power_dbm?"), "{message}");
}

#[test]
fn a_survey_reads_the_same_wide_or_long() {
    let read = |table: &str| {
        radioway_formats::read_survey(&Folder::new().with("survey.csv", table)).unwrap()
    };
    let wide = read("time,x,y,heading,dock,gate\n7,1,2,-90,-50,\n8,3,4,-80,-60,-70\n");
    assert_eq!(
        wide,
        read("id,x,y,AP,RSSI (dBm)\n1,1,2,dock,-50\n2,1,2,gate,\n3,3,4,dock,-60\n4,3,4,gate,-70\n")
    );
    assert_eq!(
        (wide[1].0.as_str(), wide[1].1[0].dbm, wide[1].1[1].dbm),
        ("gate", None, Some(-70.0))
    );
}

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
}
