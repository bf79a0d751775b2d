use radioway_formats::read_map;

use crate::sandbox::Sandbox;

#[test]
fn three_separate_processes_carry_a_mission_and_stop_on_sigterm() {
    let sandbox = Sandbox::new();
    let coordination = sandbox.serve("coordination");
    let navigation = sandbox.serve(&format!("navigation --coordination {}", coordination.url));
    let offload = sandbox.serve("offload --node-name EC9");
    let services = format!(
        "--connect {} --navigation {} --offload {}",
        coordination.url, navigation.url, offload.url
    );

    // At 30 times real time, the usual deadline would leave a busy machine 17 ms for a task.
    sandbox.write(
        "patient.toml",
        "[map]\nfile = 'yard.yaml'\naps = 'aps.csv'\n[tasks]\ndeadline_s = 60\npolicy = 'nearest'\n",
    );
    let report = &sandbox
        .run(&format!("sim patient.toml --vehicles 2 --json {services} --speed 30"))
        .json(0)[0];
    assert_eq!(
        (report["collisions"].as_u64(), report["observations_lost"].as_u64()),
        (Some(0), Some(0))
    );
    assert!(report["tasks"]["on_nodes"]["EC9"].as_u64().unwrap() > 0);

    assert_eq!(
        sandbox.run(&format!("map export --connect {} --out saved.yaml", coordination.url)).code,
        0
    );
    assert!(
        read_map(&sandbox.path("saved.yaml")).unwrap()
            == read_map(&sandbox.path("yard.yaml")).unwrap()
    );
    assert_eq!(
        sandbox.run(&format!("map info --connect {} --json", coordination.url)).json(0)[0]["access_points"],
        2
    );
    sandbox.run(&format!("sim {services}")).assert_refused("the master map has 200 x 100 cells");

    // Navigation holds a stream open on coordination, which must not keep that from stopping.
    for server in [coordination, navigation, offload] {
        assert!(server.terminate().success());
    }
}

#[test]
fn an_address_beyond_loopback_is_refused() {
    // The missing map would stop the server before it listens, even if the guard did not.
    Sandbox::new()
        .run("serve all --listen 0.0.0.0:0 --map missing.yaml")
        .assert_refused("--insecure");
}

#[test]
fn serve_all_starts_from_a_map() {
    let sandbox = Sandbox::new();
    let all = sandbox.serve("all --map yard.yaml --aps aps.csv");
    let info = &sandbox.run(&format!("map info --connect {} --json", all.url)).json(0)[0];
    assert_eq!(info, &sandbox.run("map info yard.yaml --aps aps.csv --json").json(0)[0]);
    assert_eq!(
        (info["occupied_cells"].as_u64(), info["bounds"][0][0].as_f64()),
        (Some(70), Some(-10.0))
    );
    let report = &sandbox
        .run(&format!(
            "sim --map yard.yaml --aps aps.csv --vehicles 1 --connect {} --speed 50 --json",
            all.url
        ))
        .json(0)[0];
    assert_eq!(
        report["trips"].as_array().unwrap().len(),
        4,
        "nothing is left to explore, but trips are driven"
    );
    sandbox
        .run(&format!("serve offload --listen {}", all.url.trim_start_matches("http://")))
        .assert_refused("--listen");
}
