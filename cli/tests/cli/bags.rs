use radioway_formats::read_map;
use radioway_grid::Occupancy;

use crate::sandbox::Sandbox;

const MISSION: &str = "sim --map yard.yaml --vehicles 2 --json";

#[test]
fn a_recorded_mission_takes_its_usual_course_and_replays_into_its_map() {
    let sandbox = Sandbox::new();
    let recorded = sandbox.run(&format!("{MISSION} --record bags/a.mcap")).json(0);
    assert_eq!(recorded, sandbox.run(MISSION).json(0));

    let replay = &sandbox.run("map replay bags --resolution 0.1 --out a.yaml --json").json(0)[0];
    assert_eq!(replay["scan_topics"], serde_json::json!(["/sim_1/scan", "/sim_2/scan"]));
    assert_eq!(replay["scans_left_out"], 0);
    let map = read_map(&sandbox.path("a.yaml")).unwrap();
    let wall = (0..70).map(|y| radioway_grid::Point::new(0.05, -4.95 + 0.1 * f64::from(y)));
    assert!(wall.filter(|&point| map.at(point) == Some(Occupancy::Occupied)).count() > 60);

    sandbox
        .run("map replay bags --resolution 0.1 --out b.yaml --vehicles 3 --shuffle --json")
        .json(0);
    assert!(read_map(&sandbox.path("b.yaml")).unwrap() == map);

    sandbox.run("map replay bags --scan-topic /scan").assert_refused("only on /sim_1/scan");
    sandbox.run("map replay bags --frame world").assert_refused("no link from `world`");
    sandbox.write("bags/metadata.yaml", "");
    sandbox.run("map replay bags --out bags/metadata.yaml").assert_refused("is an input");
}

#[test]
fn a_path_that_cannot_be_a_bag_is_refused_before_the_work() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("{MISSION} --record a.db3")).assert_refused("must end in .mcap");
    sandbox
        .run(&format!("{MISSION} --record a.mcap --trace a.mcap"))
        .assert_refused("other results");
    sandbox.run("map replay a.mcap").assert_refused("a.mcap: cannot be read: there is no such");
    sandbox.run("map replay a.mcap aps.csv").assert_refused("aps.csv is no bag");
}
