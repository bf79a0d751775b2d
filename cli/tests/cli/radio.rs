use crate::sandbox::Sandbox;

#[test]
fn a_fitted_survey_serves_wherever_access_points_do() {
    let sandbox = Sandbox::new();
    let readings = (0..30).flat_map(|x| {
        (0..8).map(move |y| {
            format!("{},{},{}\n", -9.0 + 0.25 * f64::from(x), 0.5 * f64::from(y), -50 - x / 2)
        })
    });
    sandbox.write("survey.csv", &format!("x,y,dock\n{}", readings.collect::<String>()));
    let fit = &sandbox.run("radio fit survey.csv --out radio.yaml --json").json(0)[0];
    assert!(
        fit["cross_validated_rms_db"].as_f64().unwrap() < 1.0
            && image::open(sandbox.path("radio.png")).is_ok()
    );

    let route = &sandbox
        .run("plan --map yard.yaml --aps radio.yaml --from -8,3 --to 8,3 --json")
        .json(0)[0];
    let forecast = route["forecast"].as_array().unwrap();
    assert!(
        forecast[0]["access_point"] == "dock" && forecast[1]["access_point"].is_null(),
        "{forecast:?}"
    );
    assert!(
        (forecast[0]["to_m"].as_f64().unwrap() - 8.25).abs() < 0.5,
        "coverage ends 2 m beyond the last reading"
    );
    let report =
        &sandbox.run("sim --map yard.yaml --aps radio.yaml --vehicles 1 --json").json(0)[0];
    assert!(report["link_down_fraction"].as_f64().unwrap() > 0.0);
}

#[test]
fn a_log_is_replayed_into_a_map() {
    let sandbox = Sandbox::new();
    sandbox.write("a.log", "FLASER 3 1 2 3 0.02 0.02 0\nFLASER 3 1 4 3 0.02 0.02 0\n");
    // The second scan sees through what the first one hit, but alone it is not believed.
    for (flag, occupied_cells) in [("", 4), (" --plain-fusion", 3)] {
        let replay = format!("map replay a.log --vehicles 2 --shuffle --out a.yaml{flag}");
        assert_eq!(sandbox.run(&replay).code, 0);
        assert_eq!(
            sandbox.run("map info a.yaml --json").json(0)[0]["occupied_cells"],
            occupied_cells
        );
    }
}

#[test]
fn a_survey_that_cannot_be_fitted_says_what_to_do() {
    let sandbox = Sandbox::new();
    sandbox.write("mm.csv", "x,y,dock\n0,0,-50\n40000,30000,-60\n");
    let refused = sandbox.run("radio fit mm.csv");
    refused.assert_refused("mm.csv: spans too many cells");
    refused.assert_refused("check that x and y are in metres");

    sandbox.write("s.csv", "x,y,ap,rssi\n0,0,dock,-50\n1,0,gate,\n");
    sandbox.write("t.csv", "x,y,ap,rssi\n0,0,Dock,-50\n");
    let log = sandbox.run("radio fit s.csv --test t.csv").stderr;
    assert!(
        log.contains("\"gate\" was never heard") && log.contains("--test has \"Dock\""),
        "{log}"
    );
}

#[test]
fn a_fit_keeps_only_the_part_of_the_site_where_each_access_point_is_heard() {
    let sandbox = Sandbox::new();
    let readings = (0..40).map(|i| format!("{},{},ap{},-55\n", [-8, 7][i % 2], i / 8, i % 2));
    sandbox.write("survey.csv", &format!("x,y,ap,rssi\n{}", readings.collect::<String>()));
    let [(parts, parts_bytes), (whole, whole_bytes)] = ["", " --whole-layers"].map(|flag| {
        assert_eq!(sandbox.run(&format!("radio fit survey.csv --out a.yaml{flag}")).code, 0);
        let access_points = radioway_formats::read_access_points(&sandbox.path("a.yaml")).unwrap();
        (access_points, std::fs::metadata(sandbox.path("a.npy")).unwrap().len())
    });
    assert!(parts == whole && 3 * parts_bytes < whole_bytes, "{parts_bytes} of {whole_bytes}");
}

#[test]
fn an_input_without_effect_is_reported() {
    let sandbox = Sandbox::new();
    let mask = |name: &str, pixels: &str, origin: &str| {
        sandbox.write(&format!("{name}.pgm"), &format!("P2 2 1 255 {pixels}"));
        let rest = "resolution: 4\noccupied_thresh: 0.6\nfree_thresh: 0.2";
        sandbox.write(
            &format!("{name}.yaml"),
            &format!("image: {name}.pgm\norigin: [{origin}, 0]\n{rest}"),
        );
    };
    mask("blank", "254 254", "0, 0");
    mask("far", "0 0", "500, 0");
    sandbox.write("typo.csv", "id,x,y,range_m\na,0,0,5\nb,1250,0,5\n");
    sandbox.write("weak.csv", "x,y,a\n0,0,-90\n");
    let plan = "plan --map yard.yaml --from -5,0 --to -4,0";
    for (command, warning) in [
        (format!("{plan} --keepout blank.yaml"), "blank.yaml: the keep-out mask has no zone"),
        (format!("{plan} --keepout far.yaml"), "has every zone off the map"),
        (format!("{plan} --keepout yard.yaml"), "is it the map itself?"),
        (format!("{plan} --aps typo.csv"), "\"b\" at (1250, 0) covers nothing"),
        ("radio fit weak.csv".into(), "so the radio map covers nothing"),
    ] {
        let output = sandbox.run(&command);
        assert!(
            output.code == 0 && output.stderr.contains(warning),
            "{command}: {}",
            output.stderr
        );
    }
}
