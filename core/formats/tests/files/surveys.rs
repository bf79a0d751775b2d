use radioway_formats::{FileError, Survey, SurveyOptions, read_survey};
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
        ("x,y,dock,gate\n1,2,-50,-60 dBW", "line 2: in column \"gate\""),
        ("x,y,ap,rssi\n1,2,a,50\n1,3,a,60", "line 2: \"50\" is above 0 dBm"),
        ("x,y,ap,rssi\nm,m,,%\n1,2,a,-50", "the column \"rssi\" is in \"%\""),
        (
            "east,north,ap,rssi\n1,2,a,-50",
            "no column x or y; its titles are \"east\", \"north\", \"ap\"",
        ),
        ("odom_x,pose_x,robot_x,y,a\n1,1,1,2,-50", "both \"pose_x\" and \"robot_x\""),
        ("x y a b\n1 2 -50 -60\n1 3 -50", "line 3: has 3 values but the header has 4"),
        ("lat,lon,ap,rssi\n48.1,11.5,a,-50", "needs the map's place on Earth"),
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

fn read_with(table: &str, adjust: impl FnOnce(&mut SurveyOptions)) -> Result<Survey, FileError> {
    let mut options = SurveyOptions::default();
    adjust(&mut options);
    Survey::read(&Folder::new().with("survey.csv", table), &options)
}

/// One access point's signals, at x = 0, 1, 2 and so on.
fn signals(values: &str, not_heard_dbm: Option<f64>) -> Vec<Option<f64>> {
    let rows: String =
        values.split(' ').zip(0..).map(|(value, x)| format!("{x},0,{value}\n")).collect();
    let survey =
        read_with(&format!("x,y,rssi\n{rows}"), |options| options.not_heard_dbm = not_heard_dbm);
    survey.unwrap().access_points[0].1.iter().map(|reading| reading.dbm).collect()
}

#[test]
fn what_people_have_reads_like_a_clean_table() {
    let clean = read("x,y,dock\n1.5,2,-50\n3,4,-60.5\n").unwrap();
    for table in [
        "  step  robot_pos_x\trobot_pos_y  dock\n 0  1.5  2  -50\n 1  3 4 -60.5 \n",
        "Walk of x and y\n# X (m) Y (m) dock\n1.5 2 -50\n3 4 -60.5\n",
        "posX;posY;dock\nm;[m];(dBm)\n1,5;2;-50\n3;4;-60,5\n",
        "pose.position.x,pose.position.y,dock\n1.5 m,2m,-50 dBm\n3 M,4 metres,-60.5dB\n",
        "x,y,dock\n-,-,dBm\n1.5,2,(50)\n3,4,60.5-\n",
        "ｘ，ｙ，dock\n１．５，２，－５０\n３，４，－６０．５\n",
    ] {
        assert_eq!(read(table).as_ref(), Ok(&clean), "{table}");
        assert_warned(&[]);
    }
}

#[test]
fn a_stand_in_means_not_heard_and_an_impossible_value_is_left_out() {
    for stand_in in
        ["-200", "-999", "-32768", "-128", "0", "100", "2147483647", "NaN", "n/a", "-inf", "-"]
    {
        assert_eq!(signals(&format!("-50 {stand_in}"), None), [Some(-50.0), None], "{stand_in}");
        assert_warned(&[&format!("line 3: \"{stand_in}\" is taken to mean \"not heard\"")]);
    }
    assert_eq!(signals("-50 12 -60", None), [Some(-50.0), Some(-60.0)]);
    assert_warned(&["line 3: \"12\" is above 0 dBm"]);

    assert_eq!(signals("-90 -110 -110 -110", None), [Some(-90.0), None, None, None]);
    assert_warned(&["-110 occurs 3 times"]);
    assert!(signals("-108 -109 -110 -110 -110", None).iter().all(Option::is_some));
    assert_eq!(
        signals("-93 -128 -110 -110 -110", Some(-93.0))[..3],
        [None, Some(-128.0), Some(-110.0)]
    );
    assert_warned(&[]);
}

#[test]
fn the_column_that_fits_best_names_the_access_points_or_is_pointed_out() {
    let table = |titles: &str, values: [&str; 2]| {
        let rows = (0..24)
            .map(|i| format!("{},0,-50,{}\n", i / 2, values[i % 2].replace('#', &i.to_string())));
        format!("x,y,rssi,{titles}\n{}", rows.collect::<String>())
    };
    let addresses = ["net,02:00:00:00:00:01", "net,02:00:00:00:00:02"];
    for (titles, values, count, warnings) in [
        ("ssid,bsid", addresses, 2, &["\"bsid\" is taken to name the access points"][..]),
        ("ap,radio", addresses, 1, &["but \"radio\" has 2 different values"]),
        ("ssid,client", addresses, 1, &[]),
        ("ssid,channel", ["net,1", "net,6"], 1, &["but \"channel\" has 2 different values"]),
        ("id,ssid", ["#,a", "#,b"], 2, &[]),
    ] {
        assert_eq!(read(&table(titles, values)).unwrap().len(), count, "{titles}");
        assert_warned(warnings);
    }
    let named = read_with(&table("ap,radio", addresses), |options| {
        options.access_point_column = Some("Radio".into())
    });
    let columns = named.unwrap().columns;
    assert_eq!(
        (columns.access_point.as_deref(), &columns.left_out[..]),
        (Some("radio"), &["ap".to_owned()][..])
    );
    assert_warned(&[]);
}

#[test]
fn a_column_of_dbm_is_not_left_out_in_silence() {
    let table = "east,north,dock_rssi,gate,noise,heading\n1,2,-50,-60,-95,-90\n";
    let place = |options: &mut SurveyOptions| {
        options.x_column = Some("east".into());
        options.y_column = Some("north".into());
    };
    assert_eq!(read_with(table, place).unwrap().columns.signals, ["dock_rssi"]);
    assert_warned(&["the columns [\"gate\"] are left out"]);
    let both = |options: &mut SurveyOptions| {
        place(options);
        options.signal_columns = vec!["dock_rssi".into(), "gate".into()];
    };
    assert_eq!(read_with(table, both).unwrap().access_points.len(), 2);
    assert_warned(&[]);
    let in_millimetres = |options: &mut SurveyOptions| options.x_column = Some("x_mm".into());
    assert_refused(read_with("x_mm,y,a\n1,2,-50", in_millimetres), "is in mm");
}

#[test]
fn latitude_and_longitude_become_metres() {
    // At 45 degrees, a degree is 111,132 m of latitude and 78,847 m of longitude.
    let table = "Latitude,Longitude,dock\n45.001,7.002,-50\n0,0,-60\n";
    for (origin, expected) in [("45,7", [157.69, 111.13]), ("45, 7, 90", [111.13, -157.69])] {
        let by_option =
            read_with(table, |options| options.geo_origin = origin.parse().ok()).unwrap();
        assert_warned(&["line 3: has latitude and longitude 0"]);
        let [reading] = by_option.access_points[0].1[..] else { panic!("one row has a fix") };
        assert!((reading.position.x - expected[0]).hypot(reading.position.y - expected[1]) < 0.02);
        assert_eq!(read(&format!("# geo_origin: {origin}\n{table}")), Ok(by_option.access_points));
    }
    assert_refused(read(&format!("# geo_origin: 7, 45\n{table}")), "swapped?");
    read("x,y,dock\n7.00001,45,-50\n7.00002,45,-50").unwrap();
    assert_warned(&["if they are in degrees"]);
}
