use std::process::Stdio;

use serde_json::json;

use crate::sandbox::Sandbox;

#[test]
fn a_route_has_every_field_of_the_contract() {
    let route = &Sandbox::new()
        .run("plan --map yard.yaml --aps aps.csv --from -8.95,3.05 --to 8.05,3.05 --alpha 0 --json")
        .json(0)[0];
    assert_eq!((&route["status"], &route["handovers"]), (&json!("ok"), &json!(1)));
    assert_eq!(route["waypoints"], json!([[-8.95, 3.05], [8.05, 3.05]]));
    assert_eq!(route["path"].as_array().unwrap().len(), 171);
    // Each disc takes in 38 cells to either side of its centre, and the two are 100 cells apart.
    for (field, value) in [
        ("length_m", 17.0),
        ("cost_m", 17.0),
        ("longest_outage_m", 2.3),
        ("covered_fraction", 14.6 / 17.0),
    ] {
        assert!((route[field].as_f64().unwrap() - value).abs() < 1e-6, "{field}: {}", route[field]);
    }
    assert!(
        route["radio_m"].as_f64().unwrap() > 10.0
            && route["expanded"].is_u64()
            && route["search_us"].is_u64()
    );
}

#[test]
fn queries_are_answered_in_order_and_a_failure_gives_status_1() {
    let sandbox = Sandbox::new();
    sandbox.write("q.csv", "from_x,from_y,to_x,to_y\n-5,0,5,0\n0.05,0,5,0\n5,0,0.05,0\n5,0,50,0\n");
    let answers = sandbox.run("plan --map yard.yaml --queries q.csv --json").json(1);
    assert_eq!(
        answers.iter().map(|answer| &answer["status"]).collect::<Vec<_>>(),
        ["ok", "start_blocked", "goal_blocked", "outside_map"]
    );
    assert!(answers[1]["message"].as_str().unwrap().contains("nearest drivable point"));
    assert_eq!(
        sandbox.run("plan --map yard.yaml --from -5,0 --to 5,0 --clearance 3.5 --json").json(1)[0]
            ["status"],
        "no_route"
    );
}

#[test]
fn the_papers_options_change_the_route() {
    let sandbox = Sandbox::new();
    let length = |options: &str| {
        sandbox.run(&format!("plan --map yard.yaml --from -2,0 --to 2,0 --json {options}")).json(0)
            [0]["length_m"]
            .as_f64()
            .unwrap()
    };
    assert!(length("--clearance 0 --cut-corners") < length("--clearance 0"));
    assert!(length("--gaussian 0.5") < length("--gaussian otsu"));
    assert_ne!(length("--gaussian --downsample 3"), length("--gaussian"));
}

#[test]
fn bad_input_gives_status_2_and_says_where() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.csv", "id,x,y,range_m\na,1,two,3\n");
    sandbox
        .run("plan --map yard.yaml --aps bad.csv --from 1,1 --to 2,2 --json")
        .assert_refused("bad.csv, line 2");
    sandbox.run("plan --map none.yaml --from 1,1 --to 2,2").assert_refused("none.yaml");
    sandbox.run("plan --map yard.yaml --from 1,nan --to 2,2").assert_refused("--from");
    sandbox.run("plan --map yard.yaml --from 1,1 --to 2,2 --alpha -1").assert_refused("--alpha");
}

#[test]
fn pictures_are_drawn_and_names_stay_text() {
    let sandbox = Sandbox::new();
    for picture in ["a.svg", "a.png"] {
        assert_eq!(
            sandbox
                .run(&format!(
                    "plan --map yard.yaml --aps aps.csv --from -5,0 --to 5,0 --plot {picture}"
                ))
                .code,
            0
        );
    }
    assert!(std::fs::read_to_string(sandbox.path("a.svg")).unwrap().contains("&#60;west&#62;"));
    let png = image::open(sandbox.path("a.png")).unwrap().into_rgb8();
    assert!(
        png.pixels().filter(|pixel| pixel.0 == [0x00, 0x72, 0xb2]).count() > 500,
        "the route is drawn"
    );
}

#[test]
fn a_closed_pipe_is_no_error() {
    let sandbox = Sandbox::new();
    sandbox.write("q.csv", &format!("from_x,from_y,to_x,to_y\n{}", "-5,0,5,0\n".repeat(500)));
    let mut command = sandbox.command("plan --map yard.yaml --queries q.csv --json");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn guarantees_are_kept_or_the_best_one_is_named() {
    let sandbox = Sandbox::new();
    let plan = |options: &str, code| {
        sandbox
            .run(&format!(
                "plan --map yard.yaml --aps aps.csv --from -5,-1 --to 5,-1 --json {options}"
            ))
            .json(code)
    };
    let refused = &plan("--max-outage 1", 1)[0];
    assert_eq!(refused["status"], "outage_infeasible");
    let least = refused["min_outage_m"].as_f64().unwrap();
    assert!(
        plan(&format!("--max-outage {least}"), 0)[0]["longest_outage_m"].as_f64().unwrap()
            <= least + 1e-6
    );

    let figure = |route: &serde_json::Value, field: &str| route[field].as_f64().unwrap();
    let (shortest, detour, front) = (
        &plan("--alpha 0", 0)[0],
        &plan("--max-detour 10", 0)[0],
        plan("--pareto --plot front.png", 0),
    );
    assert!(
        figure(detour, "length_m") <= 1.1 * figure(shortest, "length_m")
            && figure(detour, "radio_m") > figure(shortest, "radio_m")
    );
    assert!(
        front.len() > 2
            && front.is_sorted_by_key(|route| figure(route, "radio_m"))
            && sandbox.path("front.png").exists()
    );
}

#[test]
fn the_fastest_route_comes_with_its_time_and_a_curve_of_its_own() {
    let sandbox = Sandbox::new();
    let plan = |flags: &str| {
        let ends = "--map yard.yaml --aps aps.csv --from -8,-4 --to 8,-4 --json";
        sandbox.run(&format!("plan {ends} --speed 2 --offline-speed 0.2 {flags}")).json(0).remove(0)
    };
    let number = |value: &serde_json::Value| value.as_f64().unwrap();
    let (shortest, fastest) = (plan("--alpha 0"), plan("--fastest --smooth --plot curve.svg"));
    assert!(shortest.get("curve").is_none() && shortest.get("lanes").is_none());
    assert!(number(&fastest["duration_s"]) < number(&shortest["duration_s"]));
    assert!(number(&fastest["length_m"]) > number(&shortest["length_m"]));
    assert!(number(&fastest["curve_figures"]["length_m"]) < number(&fastest["length_m"]));
    let lengths = ["curve", "curve_yaws_rad", "curve_speeds_mps"]
        .map(|list| fastest[list].as_array().unwrap().len());
    assert!(
        lengths[0] > 200 && lengths == [lengths[0]; 3] && fastest["curve"][0] == fastest["path"][0]
    );
    assert!(sandbox.read("curve.svg").contains("before smoothing"));

    let cornered = plan("--turn-radius 3 --from-yaw -2.4");
    assert_eq!(cornered["tight_turns"][0]["position"], cornered["path"][0]);
    for (flags, fault) in [
        ("--from-yaw 1", "--turn-radius"),
        ("--turn-rate 1", "--smooth"),
        ("--fastest --algorithm oa", "fastest"),
        ("--speed 0", "above 0"),
    ] {
        sandbox
            .run(&format!("plan --map yard.yaml --from -8,-4 --to 8,-4 {flags}"))
            .assert_refused(fault);
    }
}
