//! `radio place` and `radio check`.

use radioway_formats::read_access_points;
use radioway_proto::v1;

use crate::sandbox::Sandbox;

const SITE: &str = "--map yard.yaml --aps aps.csv";
const TRIPS: &str = "from_x,from_y,to_x,to_y\n-9,-4,9,-4\n-9,4,-2,-4\n";

#[test]
fn the_table_that_is_written_covers_what_was_said_and_keeps_what_was_there() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "aps.csv",
        "id,x,y,range_m,wall_loss_db,azimuth_deg\n\"#1, west\",-5,2,4,6,30\nnew-1,5,2,4,6,\n",
    );
    let run = sandbox.run(&format!("radio place {SITE} --add 2 --range 5 --out more.csv --json"));
    assert!(run.stderr.contains("taking --wall-loss 6"), "{}", run.stderr);
    let placed = &run.json(0)[0];
    let [before, all] =
        ["aps.csv", "more.csv"].map(|name| read_access_points(&sandbox.path(name)).unwrap());
    assert_eq!((&all[..2], &*all[2].id, all[3].wall_loss_db), (&before[..], "new-2", 6.0));

    let covered = |file| {
        sandbox.run(&format!("radio check --map yard.yaml --aps {file} --json")).json(0)[0]["covered"].clone()
    };
    assert_eq!(
        [covered("aps.csv"), covered("more.csv")],
        [placed["covered_before"].clone(), placed["covered_after"].clone()]
    );
    assert_eq!(placed["added"][1]["covered"], placed["covered_after"]);
    assert!(placed["added"][0]["gain"].as_f64() >= placed["added"][1]["gain"].as_f64());
    assert!(image::open(sandbox.path("more.png")).is_ok());
}

#[test]
fn a_radio_map_goes_into_the_table_as_it_is() {
    let sandbox = Sandbox::new();
    let rows = (0..60)
        .map(|step| format!("{},{},{}\n", -9.0 + 0.1 * f64::from(step), step % 4, -50 - step / 2));
    sandbox.write("survey.csv", &format!("x,y,dock\n{}", rows.collect::<String>()));
    assert_eq!(sandbox.run("radio fit survey.csv --threshold -75.3 --out radio.yaml").code, 0);
    assert_eq!(
        sandbox
            .run("radio place --map yard.yaml --aps radio.yaml --add 1 --range 4 --out more.csv")
            .code,
        0
    );
    let [before, all] =
        ["radio.yaml", "more.csv"].map(|name| read_access_points(&sandbox.path(name)).unwrap());
    assert_eq!((&all[..1], all.len()), (&before[..], 2));

    let checked = &sandbox
        .run("radio check --map yard.yaml --aps more.csv --survey survey.csv --json")
        .json(0)[0];
    assert!(checked["measurements"][0]["rms_db"].as_f64().unwrap() < 1.5, "{checked}");

    let over_its_input = sandbox
        .run("radio place --map yard.yaml --aps more-radio.yaml --add 1 --range 4 --out more.csv");
    assert!(over_its_input.code == 2 && over_its_input.stderr.contains("would be overwritten"));
}

#[test]
fn after_placing_for_a_bound_on_outages_the_planner_meets_it() {
    let sandbox = Sandbox::new();
    sandbox.write("trips.csv", TRIPS);
    let plan = |file| {
        sandbox
            .run(&format!("plan --map yard.yaml --aps {file} --queries trips.csv --max-outage 1.5"))
            .code
    };
    assert_eq!(
        sandbox
            .run(&format!("radio place {SITE} --queries trips.csv --max-outage 1.5 --out more.csv"))
            .code,
        0
    );
    assert_eq!([plan("aps.csv"), plan("more.csv")], [1, 0]);
}

#[test]
fn mounting_points_give_their_names_and_too_few_are_a_failure() {
    let sandbox = Sandbox::new();
    sandbox.write("mounts.csv", "Name;X;Y\ncolumn A;-5,02;-3\neast;5;-3\n");
    let placed = &sandbox
        .run(&format!("radio place {SITE} --coverage 99.9% --mounts mounts.csv --json"))
        .json(1)[0];
    let mut added: Vec<_> = placed["added"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| format!("{} {}", it["id"], it["x"]))
        .collect();
    added.sort();
    assert_eq!(added, [r#""column A" -5.02"#, r#""new-1" 5.0"#]);
}

#[test]
fn what_cannot_be_placed_says_why() {
    let sandbox = Sandbox::new();
    sandbox.write("far.csv", "from_x,from_y,to_x,to_y\n90,0,91,0\n");
    for (flags, complaint) in [
        ("--add 1", "give --range"),
        ("--max-outage 2 --range 3", "there are no trips"),
        ("--add 1 --range 3 --queries far.csv", "none of the trips has a route"),
        ("--add 1 --range 3 --aps aps.csv --out aps.csv", "would be overwritten"),
        ("--coverage 101 --range 3", "expected a percentage"),
    ] {
        sandbox.run(&format!("radio place --map yard.yaml {flags}")).assert_refused(complaint);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_running_service_gives_its_orders_and_the_dead_zone_that_it_has_learnt() {
    let sandbox = Sandbox::new();
    sandbox.write("aps.csv", "id,x,y,range_m\nmast,0,4,30\n");
    let server = sandbox.serve(&format!("all {SITE}"));
    let dark = v1::Point { x_m: -5.0, y_m: 0.0 };
    let vehicle_id = String::from("v");
    let connection = server.connect();
    connection
        .register(v1::RegisterVehicleRequest {
            vehicle_id: vehicle_id.clone(),
            ..Default::default()
        })
        .await
        .unwrap();
    let link_samples = vec![v1::LinkSample { position: Some(dark), ..Default::default() }];
    connection
        .upload(v1::UploadObservationsRequest {
            vehicle_id,
            sequence: 1,
            link_samples,
            ..Default::default()
        })
        .await
        .unwrap();
    let at = format!("--connect {} --alpha 0 --json", server.url);
    assert_eq!(
        sandbox
            .run(&format!("order add --from -8,0.05 --to -2,0.05 --connect {}", server.url))
            .code,
        0
    );

    let checked = &sandbox.run(&format!("radio check {at}")).json(0)[0];
    assert_eq!(
        (
            checked["dead_zones"][0]["ways"].as_u64(),
            checked["measurements"][0]["no_link"].to_string()
        ),
        (Some(1), "[[-5.0,0.0]]".into())
    );
    let placed = &sandbox.run(&format!("radio place {at} --add 3 --range 1.5")).json(0)[0];
    assert_eq!(
        (placed["added"].as_array().unwrap().len(), placed["traffic_covered_after"].as_f64()),
        (1, Some(1.0))
    );
}

#[test]
fn new_access_points_keep_off_the_channels_that_they_hear() {
    let sandbox = Sandbox::new();
    sandbox.write("aps.csv", "id,x,y,range_m,Channel\na,-8,-3,9,1\nb,-8,3,9,1\nc,-7,0,2,auto\n");
    let check = sandbox.run(&format!("radio check {SITE} --json"));
    assert!(check.stderr.contains("line 4") && check.stderr.contains("auto"), "{}", check.stderr);
    assert_eq!(
        check.json(0)[0]["shared_channels"],
        serde_json::json!([{"ids": ["a", "b"], "channel": 1}])
    );

    let channels = |flags: &str| {
        let run =
            sandbox.run(&format!("radio place {SITE} --add 1 --range 20 --out more.csv {flags}"));
        assert_eq!(run.code, 0, "{}", run.stderr);
        let all = read_access_points(&sandbox.path("more.csv")).unwrap();
        (
            all.iter().map(|it| it.channel).collect::<Vec<_>>(),
            run.stdout.contains("hear each other"),
        )
    };
    assert_eq!(channels(""), (vec![Some(1), Some(1), None, Some(6)], true));
    let (mut anew, is_shared) = channels("--all-channels --channels 36,40,44,48");
    anew.sort();
    assert_eq!((anew, is_shared), ([36, 40, 44, 48].map(Some).to_vec(), false));
}

#[test]
fn a_fleet_slows_a_vehicle_that_needs_a_rate() {
    let sandbox = Sandbox::new();
    sandbox.write("aps.csv", "id,x,y,range_m\na,-5,0,8\n");
    sandbox.write("fleet.csv", "x,y,sending_mbps\n-4,1,\n-4,2,0\n9,4,\n");
    let plan =
        format!("plan {SITE} --from -9,-3 --to -3,-3 --offline-speed 0.01 --needs-mbps 200 --json");
    let [alone, shared] = ["", " --fleet fleet.csv"]
        .map(|flag| sandbox.run(&format!("{plan}{flag}")).json(0).remove(0));
    let ratio = |pointer: &str| {
        shared.pointer(pointer).unwrap().as_f64().unwrap()
            / alone.pointer(pointer).unwrap().as_f64().unwrap()
    };
    assert!(
        (ratio("/duration_s") - 2.0).abs() < 1e-3
            && (ratio("/forecast/0/rate_mbps") - 0.5).abs() < 1e-3
    );
}
