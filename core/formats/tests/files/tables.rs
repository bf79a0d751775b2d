use radioway_formats::{read_access_points, read_queries};
use radioway_grid::Point;
use radioway_radio::{AccessPoints, Sector, Technology};

use crate::folder::{Folder, assert_refused, assert_warned};

fn read(table: &str) -> Result<AccessPoints, radioway_formats::FileError> {
    read_access_points(&Folder::new().with("aps.csv", table))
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
fn what_surrounds_the_rows_changes_nothing() {
    let clean = read("id,x,y,range_m\na,-1.5,2.125,10\nb,4,5,6").unwrap();
    for table in [
        "# id,x,y,range_m\na,-1.5,2.125,10\nb,4,5,6",
        "# id, x, y, range_m\nid;x;y;range_m\na;-1,5;2,125;10\nb;4;5;6",
        "#,Name,X,Y,Range\n1,a,-1.5,2.125,10\n2,b,4,5,6",
        "\"Hall 2, 5\" racks\nExported,2024,12\n,,,\nid,x,y,range_m\na,-1.5,2.125,10\nb,4,5,6",
        "AP name,\"X\n(metres)\",\"Y\n(metres)\",\"Max. range\n(m)\"\na,-1.5,2.125,10\nb,4,5,6",
        "id,x,y,range_m\na,-1.5,2.125,10\n\u{feff}id,x,y,range_m\nb,4,5,6",
        "```csv\nid,x,y,range_m\na,-1.5,2.125,10\n \t\n\"\",\"\"\nb,4,5,6\n```",
        "id|x|y|range_m|\na|\u{200e}\u{2013}1.5|2.125|10|\nb|4|5|6|",
        "id;x;y;range_m;band\na;-1,5;2,125;10;2.4\nb;4;5;6;5",
        "id,x,y,range_m,note\na,-1.5,2.125,10,\"high, up\n\n\"\nb,4,5,6,\"1,6\"",
    ] {
        assert_eq!(read(table), Ok(clean.clone()), "{table}");
        assert_warned(&[]);
    }
}

#[test]
fn no_row_is_lost_invented_or_shifted_in_silence() {
    for (table, expected) in [
        ("dock,1,2,3\nid,x,y,range_m\nwest,4,5,6", "line 1: looks like a row, but the header"),
        ("id,x,y,range_m\na,1,2,3\nb,4,5,6\nTotal,5,7,9", "line 4: is a row of totals"),
        ("id,x,y,range_m,note\na,1,2,3,\"5 in\nb,4,5,6,\"x\nc,7,8,9,", "line 2: opens a quote"),
        ("id,x,y,range_m,\"note\na,1,2,3,\"x\nb,4,5,6,", "line 1: opens a quote"),
        ("id,x,y,range_m,\na,1,5,2,3,", "line 2: has 6 values but the header has 5"),
        ("id;x;y;range_m;band\na;1.250;2,5;3;2.4", "line 2: in column \"x\", the value \"1.250\""),
        (
            "id,x,y,range_m\n\n\n# a\n\nb,4,5,6 ft",
            "line 6: in column \"range_m\", the value \"6 ft\" has the wrong unit",
        ),
        ("id,\"x\n(m)\",y,range_m\n\na,1,,3", "line 4: in column \"y\", the value is empty"),
        ("id,x,y,range_m\na\x1b[2J,1,2,3", "line 2: id must be 1 to 128 bytes of printable text"),
    ] {
        assert_refused(read(table), expected);
    }
    assert_eq!(read("id,x,y,range_m\na,1,2,3\nTotal,5,7,9").unwrap()[1].id, "Total");
}

#[test]
fn a_doubt_that_need_not_stop_the_reading_gives_one_warning() {
    for (table, expected) in [
        ("id,x,y,range_m\na,1.25,2,3\n#2,1,2,3\n#3,1,2,3", "line 3: skipped as a comment"),
        ("id;x;y;range_m\na;1.250;2.000;3", "line 2: \"1.250\" is read as having decimals"),
        ("id,x,y,range_m,Azimuth\na,1.25,2,3,90", "is ignored; did you mean azimuth_deg?"),
        ("id,x,y,range_m,tecnology\na,1.25,2,3,5g", "is ignored; did you mean technology?"),
    ] {
        assert_eq!(read(table).unwrap().iter().map(|ap| ap.position.x).collect::<Vec<_>>(), [1.25]);
        assert_warned(&[expected]);
    }
}

#[test]
fn optional_columns_are_read_under_the_titles_that_people_give_them() {
    let header = "Name;X;Y;Radius;Tech;Azimuth (°);Sector [deg];Wall loss (dB);Exponent";
    let list = read(&format!("{header}\na;1;2;3;Wi-Fi;90;45;6,5;2\nb;1;2;3;5G")).unwrap();
    let sector = Sector { azimuth: 90_f64.to_radians(), width: 45_f64.to_radians() };
    let optional = |i: usize| {
        (list[i].technology, list[i].sector, list[i].wall_loss_db, list[i].path_loss_exponent)
    };
    assert_eq!(optional(0), (Technology::Wifi, Some(sector), 6.5, 2.0));
    assert_eq!(optional(1), (Technology::FiveG, None, 0.0, 3.0));
}

#[test]
fn a_table_past_a_limit_is_refused_where_it_passes_it() {
    let rows = |count| (0..count).map(|i| format!("ap{i},1,2,3\n")).collect::<String>();
    assert_eq!(read(&format!("id,x,y,range_m\n{}", rows(4096))).unwrap().len(), 4096);
    assert_refused(
        read(&format!("id,x,y,range_m\n{}", rows(5000))),
        "line 4098: the table has more",
    );
    assert_refused(read(&format!("id,x,y,range_m\n{}", ",".repeat(2 << 20))), "line 2: is longer");
}
