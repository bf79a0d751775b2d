//! Files in the shapes that people have published or reported, each beside a clean one.

use radioway_formats::read_map;
use radioway_grid::{Occupancy, Window};
use radioway_tests::{eventually, shared};
use serde_json::Value;

use crate::sandbox::{Output, Sandbox};

/// `@` in `command` stands for the folder of these files.
fn run(sandbox: &Sandbox, command: &str) -> Output {
    sandbox.run(&command.replace('@', &shared("cases/reported").to_string_lossy()))
}

#[test]
#[ignore = "needs RADIOWAY_TEST_DATA"]
fn a_survey_gives_the_radio_map_of_its_control() {
    let sandbox = Sandbox::new();
    for (name, count, warning) in [("minus-200", 1, "not heard"), ("shared-ssid", 3, "\"bsid\"")] {
        let [(reported, log), (control, control_log)] = ["", "-control"].map(|ending| {
            let output = run(
                &sandbox,
                &format!("radio fit @/surveys/{name}{ending}.csv --out a.yaml --json"),
            );
            assert_eq!(output.json(0)[0]["access_points"].as_array().unwrap().len(), count);
            (std::fs::read(sandbox.path("a.npy")).unwrap(), output.stderr)
        });
        assert!(
            reported == control && log.contains(warning) && control_log.is_empty(),
            "{name}: {log}"
        );
    }
}

#[test]
#[ignore = "needs RADIOWAY_TEST_DATA"]
fn a_survey_with_spaces_or_in_degrees_is_read() {
    let sandbox = Sandbox::new();
    let columns = |command| run(&sandbox, command).json(0)[0]["columns"].take();
    assert_eq!(
        columns("radio fit @/surveys/spaces.datalog --json"),
        serde_json::json!({
            "position": ["robot_pos_x", "robot_pos_y"], "access_point": null,
            "signals": ["L_level_a", "C_level_a"], "left_out": ["step", "sec"],
        })
    );
    run(&sandbox, "radio fit @/surveys/wigle.csv").assert_refused("--geo-origin");
    assert_eq!(
        columns("radio fit @/surveys/wigle.csv --geo-origin 10,20 --json")["access_point"],
        "MAC"
    );
}

#[test]
#[ignore = "needs RADIOWAY_TEST_DATA"]
fn every_log_of_the_room_gives_its_walls() {
    let sandbox = Sandbox::new();
    let map_of = |log| {
        let output = run(&sandbox, &format!("map replay @/carmen/{log} --out a.yaml --json"));
        assert_eq!((&output.json(0)[0]["scans"], &*output.stderr), (&Value::from(9), ""), "{log}");
        read_map(&sandbox.path("a.yaml")).unwrap()
    };
    let control = map_of("control.log");
    for log in ["room.log.gz", "fov100.log", "robotlaser1.log"] {
        let map = map_of(log);
        for (one, other) in [(&map, &control), (&control, &map)] {
            let walls: Vec<_> = one
                .frame()
                .window()
                .cells()
                .filter(|&cell| one[cell] == Occupancy::Occupied)
                .collect();
            let is_shared = |&&cell: &&_| {
                Window::around(cell, 1)
                    .cells()
                    .any(|near| other.get(near) == Some(Occupancy::Occupied))
            };
            assert!(
                walls.len() > 400
                    && walls.iter().filter(is_shared).count() * 100 >= 95 * walls.len(),
                "{log}"
            );
        }
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs RADIOWAY_TEST_DATA"]
async fn a_mask_off_the_map_is_reported_by_plan_and_by_serve() {
    let sandbox = Sandbox::new();
    let site = "--map @/keepout/hall.yaml --keepout @/keepout/stale_origin.yaml";
    let warning = "stale_origin.yaml: the keep-out mask has every zone off the map";
    assert!(run(&sandbox, &format!("plan {site} --from 1,1 --to 5,5")).stderr.contains(warning));
    let server = sandbox
        .serve(&format!("all {}", site.replace('@', &shared("cases/reported").to_string_lossy())));
    eventually(async || {
        sandbox.run(&format!("status --health --connect {}", server.url)).code == 0
    })
    .await;
    assert!(server.log().contains(warning));
}

#[test]
#[ignore = "needs RADIOWAY_TEST_DATA"]
fn a_misplaced_image_and_impossible_gains_are_dealt_with_and_reported() {
    let sandbox = Sandbox::new();
    let moved = run(&sandbox, "map info @/saved-in-subfolder/maps/hall.yaml --json");
    assert!(moved.json(0)[0]["width"] == 120 && moved.stderr.contains("does not exist; using"));

    let [clean, outliers] = ["clean", "outliers"].map(|name| {
        let path = shared(&format!("cases/reported/gains/{name}.yaml"));
        let list = radioway_formats::read_access_points(&path).unwrap();
        list[0].measured.as_ref().unwrap().levels().clone()
    });
    assert_eq!(clean.frame(), outliers.frame());
    let pairs = clean.values().iter().zip(outliers.values());
    assert!(pairs.filter(|(clean, outlier)| clean != outlier).all(|(_, &outlier)| outlier == 0));
    let log = run(&sandbox, "map info @/gains/hall.yaml --aps @/gains/outliers.yaml").stderr;
    assert!(log.contains("has 3 values that are a gain of 1"), "{log}");
}
