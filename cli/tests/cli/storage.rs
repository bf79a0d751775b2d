//! Coordination with `--data-dir`.

use std::process::Command;

use radioway_formats::read_map;
use radioway_grid::Point;
use radioway_proto::v1;
use radioway_radio::{AccessPoint, AccessPoints};
use radioway_tests::{eventually, is_thorough};
use rand::{RngExt, SeedableRng};

use crate::model::{self, Model};
use crate::sandbox::{Sandbox, Served};

const SERVE: &str = "coordination --data-dir data";
/// The least size of one of the model's uploads.
const UPLOAD_BYTES: u64 = 8000;
const FILE: &str = "data/coordination.redb";

#[tokio::test(flavor = "multi_thread")]
async fn kills_under_load_lose_no_acknowledged_upload_and_count_none_twice() {
    let seed = rand::random();
    println!("seed {seed}");
    let (sandbox, mut rng) = (Sandbox::new(), rand_pcg::Pcg64::seed_from_u64(seed));
    let mut server = sandbox.serve(SERVE);
    let model = Model::register(&server.connect()).await;
    let least_kills = if is_thorough() { 50 } else { 20 };
    let mut kills = 0;
    let mut uploads = 0;
    let mut kills_in_a_write = 0;
    let mut largest_file = 0;
    // A kill meets a write if it leaves an upload stored but not acknowledged. That is up to chance
    // and the disk, so the test goes on until it has happened often enough, and until more has been
    // uploaded than the file may hold.
    while kills < least_kills || kills_in_a_write < 5 || uploads * UPLOAD_BYTES <= 12 << 20 {
        assert!(kills < 300, "only {kills_in_a_write} of {kills} kills met a write");
        let mut load = model.drive(&server.connect());
        model.advance(rng.random_range(1..16)).await;
        // This is no wait for anything: it moves the kill to any point of a commit.
        std::thread::sleep(std::time::Duration::from_micros(rng.random_range(0..20_000)));
        drop(server);
        load.shutdown().await;

        server = sandbox.serve(SERVE);
        kills += 1;
        kills_in_a_write += u32::from(model.check(&server.connect()).await > 0);
        largest_file = largest_file.max(sandbox.path(FILE).metadata().unwrap().len());
        uploads = server.connect().fleet().await.unwrap().iter().map(|state| state.uploads).sum();
    }
    println!(
        "{uploads} uploads, {kills_in_a_write} of {kills} kills in a write, {largest_file} bytes"
    );
    assert!(
        largest_file <= 150 * model::frame().cell_count() as u64,
        "the file does not grow with the mission"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_full_disk_refuses_uploads_and_keeps_the_map() {
    let sandbox = Sandbox::new();
    let first = sandbox.serve(SERVE);
    let model = Model::register(&first.connect()).await;
    first.connect().coordination().upload_observations(model::upload(1, 1)).await.unwrap();
    drop(first);
    // A limit on the size of files, in blocks of 512 bytes, makes writes fail as a full disk does.
    let blocks = (3 << 20) / 512;
    let mut limited = Command::new("sh");
    let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" serve {SERVE}");
    limited.args(["-c", &script, env!("CARGO_BIN_EXE_radioway")]).current_dir(sandbox.path(""));
    let server = Served::start(limited);

    let mut large = model::upload(0, 1);
    large.observations = vec![large.observations[0].clone(); 400];
    let refusal = server.connect().coordination().upload_observations(large).await.unwrap_err();
    assert_eq!(refusal.code(), tonic::Code::Unavailable);
    assert!(
        refusal.message().contains(&format!("{FILE} cannot be used: File too large")),
        "{refusal}"
    );
    model.check(&server.connect()).await;
    let fleet = server.connect().fleet().await.unwrap();
    assert_eq!([fleet[0].uploads, fleet[1].uploads], [0, 1], "only the earlier upload counts");

    // Once a write fits again, it carries on by itself.
    let mut load = model.drive(&server.connect());
    model.advance(1).await;
    drop(server);
    load.shutdown().await;
    model.check(&sandbox.serve(SERVE).connect()).await;
}

#[test]
fn a_damaged_file_is_an_error_and_never_an_empty_map() {
    let sandbox = Sandbox::new();
    let server = sandbox.serve(&format!("{SERVE} --map yard.yaml --aps aps.csv"));
    sandbox
        .run(&format!("serve {SERVE} --listen 127.0.0.1:0"))
        .assert_refused("another process has it open");
    drop(server);

    let whole = std::fs::read(sandbox.path(FILE)).unwrap();
    let (mut flipped, name) = (whole.clone(), b"<west>");
    flipped[whole.windows(name.len()).position(|bytes| bytes == name).unwrap()] ^= 1;
    for damaged in [&flipped, &whole[..whole.len() / 2], &whole[..100], &[], &vec![0; whole.len()]]
    {
        std::fs::write(sandbox.path(FILE), damaged).unwrap();
        let output = sandbox.run(&format!("serve {SERVE} --listen 127.0.0.1:0"));
        output.assert_refused(&format!("{FILE} is damaged"));
        assert!(!output.stderr.contains("panicked"), "{}", output.stderr);
    }
}

#[tokio::test]
async fn flags_start_a_store_and_do_not_undo_what_came_later() {
    let sandbox = Sandbox::new();
    let start = || sandbox.serve(&format!("{SERVE} --map yard.yaml --aps aps.csv"));
    let first_id =
        async |server: Served| server.connect().map().await.unwrap().access_points()[0].id.clone();
    let set_later =
        AccessPoints::new(vec![AccessPoint::new("later", Point::new(0.0, 0.0), 5.0)]).unwrap();
    start().connect().set_access_points(&set_later).await.unwrap();
    assert_eq!(first_id(start()).await, "later");

    sandbox.write("aps.csv", "id,x,y,range_m\nedited,1,1,4\n");
    assert_eq!(first_id(start()).await, "edited");
    assert_eq!(first_id(sandbox.serve(SERVE)).await, "edited");
    sandbox
        .run(&format!("serve {SERVE} --listen 127.0.0.1:0 --fusion majority"))
        .assert_refused("--fusion last-observation");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_backup_restores_cells_access_points_and_the_radio_layer() {
    let sandbox = Sandbox::new();
    let old = sandbox.serve("coordination --map yard.yaml --aps aps.csv");
    let (vehicle_id, position) = ("a".to_owned(), Some(Point::new(-5.0, 2.0).into()));
    let mut client = old.connect().coordination();
    client
        .register_vehicle(v1::RegisterVehicleRequest {
            vehicle_id: vehicle_id.clone(),
            frame: None,
            ..Default::default()
        })
        .await
        .unwrap();
    let link_samples = vec![v1::LinkSample { position, ..Default::default() }];
    let request = v1::UploadObservationsRequest {
        vehicle_id,
        sequence: 1,
        link_samples,
        ..Default::default()
    };
    client.upload_observations(request).await.unwrap();
    assert_eq!(sandbox.run(&format!("map export --connect {} --out backup", old.url)).code, 0);

    let new = sandbox.serve("all --data-dir data");
    assert_eq!(sandbox.run(&format!("map import backup --connect {}", new.url)).code, 0);
    let followed = async || {
        new.connect()
            .navigation()
            .get_map_in_use(v1::GetMapInUseRequest {})
            .await
            .unwrap()
            .into_inner()
            .map
    };
    eventually(async || followed().await.is_some()).await;
    drop(new);

    let new = sandbox.serve(SERVE);
    let (before, after) = (old.connect().map().await.unwrap(), new.connect().map().await.unwrap());
    assert!(*after.map() == read_map(&sandbox.path("yard.yaml")).unwrap());
    assert_eq!(
        (after.access_points(), after.link_log()),
        (before.access_points(), before.link_log())
    );
    assert_eq!(after.link_log().records().count(), 1);

    let radio = std::fs::read(sandbox.path("backup/map.radio.pb")).unwrap();
    std::fs::write(sandbox.path("backup/map.radio.pb"), &radio[..radio.len() - 1]).unwrap();
    sandbox
        .run(&format!("map import backup --connect {}", new.url))
        .assert_refused("map.radio.pb is damaged");
}
