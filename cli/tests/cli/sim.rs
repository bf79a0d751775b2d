use radioway_formats::read_map;

use crate::sandbox::Sandbox;

#[test]
fn a_mission_writes_a_map_that_plan_can_use() {
    let sandbox = Sandbox::new();
    let report =
        &sandbox.run("sim --map yard.yaml --aps aps.csv --vehicles 2 --out run --json").json(0)[0];
    assert_eq!(report["outcome"], "complete");
    for (field, value) in
        [("coverage", 1.0), ("error_rate", 0.0), ("collisions", 0.0), ("observations_lost", 0.0)]
    {
        assert_eq!(report[field].as_f64(), Some(value), "{field}");
    }
    assert!(
        report["exploration_time_s"].as_f64().unwrap() > 0.0
            && report["link_down_fraction"].is_f64()
    );
    assert!(
        read_map(&sandbox.path("run/map.yaml")).unwrap()
            == read_map(&sandbox.path("yard.yaml")).unwrap()
    );
    assert!(image::open(sandbox.path("run/mission.png")).is_ok());
    assert_eq!(sandbox.run("plan --map run/map.yaml --from -5,0 --to 5,0").code, 0);
    sandbox.run("sim --map run/map.yaml --out ./run").assert_refused("is an input");
}

#[test]
fn a_mission_that_runs_out_of_time_gives_status_1() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "short.toml",
        &format!("time_limit_s = 5\n{}", sandbox.run("sim --print-scenario").stdout),
    );
    assert_eq!(sandbox.run("sim short.toml --json").json(1)[0]["outcome"], "timeout");
}

#[test]
fn a_mission_that_cannot_start_says_why() {
    let sandbox = Sandbox::new();
    sandbox.run("sim --vehicles 0").assert_refused("vehicles.count");
    sandbox.run("sim --map yard.yaml --vehicles 1000").assert_refused("room for");
    sandbox.run("sim papers").assert_refused("paper-mapping");
}

#[test]
fn a_trace_has_every_vehicle_at_every_step() {
    let sandbox = Sandbox::new();
    let mission = "sim --map yard.yaml --aps aps.csv --vehicles 2 --sensors real --json --trace";
    let report = &sandbox.run(&format!("{mission} traces/a.csv")).json(0)[0];
    assert_eq!((&report["collisions"], &report["ghost_cells"]), (&0.into(), &0.into()));

    let text = std::fs::read_to_string(sandbox.path("traces/a.csv")).unwrap();
    let (head, rows) = text.split_once('\n').unwrap();
    assert_eq!(head, "t_s,vehicle,x_m,y_m,link");
    let numbers = |row: &str| row.split(',').map(|number| number.parse().unwrap()).collect();
    let rows: Vec<Vec<f64>> = rows.lines().map(numbers).collect();
    let steps = (4.0 * report["mission_time_s"].as_f64().unwrap()) as usize + 1;
    assert_eq!(rows.len(), 2 * steps);
    for (index, row) in rows.iter().enumerate() {
        assert_eq!(row[..2], [(index / 2) as f64 / 4.0, (index % 2 + 1) as f64]);
        let before = &rows[index.saturating_sub(2).max(index % 2)];
        assert!((row[2] - before[2]).hypot(row[3] - before[3]) < 0.35, "{row:?}");
    }
    assert!([0.0, 1.0].iter().all(|link| rows.iter().any(|row| row[4] == *link)));

    sandbox.run(&format!("{mission} aps.csv")).assert_refused("is an input");
    sandbox.run(&format!("{mission} traces")).assert_refused("is a folder");
}
