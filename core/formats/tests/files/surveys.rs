use radioway_formats::{FileError, read_survey};
use radioway_radio::Reading;

use crate::folder::{Folder, assert_refused, assert_warned};

fn read(table: &str) -> Result<Vec<(String, Vec<Reading>)>, FileError> {
    read_survey(&Folder::new().with("survey.csv", table))
}

#[test]
fn a_survey_reads_the_same_wide_or_long() {
    let read = |table| read(table).unwrap();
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
fn a_spreadsheets_survey_reads_like_a_clean_one() {
    assert_eq!(
        read(
            "Walk 3\r\nSSID;Signal (dBm);Y [m];X [m]\r\nQuai é;\u{2212}61,125;2;\"1,5\"\r\n;;;\r\n"
        ),
        Ok(read("x,y,Quai é,noise\n1.5,2,-61.125,-95").unwrap())
    );
}

#[test]
fn what_would_spoil_a_radio_map_is_refused_by_line() {
    let many =
        (0..4097).fold("x,y,ap,rssi\n".to_owned(), |table, i| table + &format!("1,2,{i},-50\n"));
    for (table, expected) in [
        ("x,y,dock,dock\n1,2,-50,-60", "line 1: the access point \"dock\" has two columns"),
        ("x,y,ap,rssi\n1,2,a\x1b[2J,-50", "line 2: the access point \"a\\u{1b}[2J\": its id must"),
        ("x,y,dock,gate\n1,2,-50,-60 dBm", "line 2: in column \"gate\""),
        ("x,y,dock\n1,2,-50\n1,2,0", "line 3: a signal in dBm must be between"),
        ("x,y,dock\n1,,-50", "line 2: in column \"y\", the value is empty"),
        ("x,y,quality\n1,2,80", "holds no signal"),
        (&many, "line 4098: there are more than 4096 access points"),
    ] {
        assert_refused(read(table), expected);
    }
}

#[test]
fn access_points_are_not_merged_or_split_in_silence() {
    assert_eq!(read("x,y,mac,rssi\n1,2,AA:01,-50\n1,2,aa-01,-60\n1,2,aa:02,-60").unwrap().len(), 3);
    assert_warned(&["\"AA:01\" and \"aa-01\" count as two access points"]);
    assert_eq!(read("x,y,Sender,rssi\n1,2,a,-50\n1,2,b,-60").unwrap().len(), 1);
    assert_warned(&["all readings count as those of one access point"]);
    assert_eq!(read("time,x,y,rssi\n7,1,2,-50").unwrap().len(), 1);
    assert_warned(&[]);
}
