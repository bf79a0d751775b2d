//! Two replicas of coordination on three NATS servers, and two sites on them.

use radioway_client::Connection;
use radioway_grid::{Grid, Occupancy, Point, Tiles};
use radioway_proto::{MapChange, Tile, v1};
use radioway_radio::{AccessPoint, AccessPoints, SignalMap};
use radioway_tests::{Cable, Loss, eventually};

use crate::model::{self, Model, VEHICLES};
use crate::nats::{Cluster, PASSWORD};
use crate::sandbox::{Sandbox, Served};

fn replica(sandbox: &Sandbox, cluster: &Cluster, number: usize, rust_log: &str) -> Served {
    let mut command = sandbox.command("serve coordination");
    command.env("RADIOWAY_STORE", cluster.url(number)).env("RUST_LOG", rust_log);
    Served::start(command)
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs nats-server"]
async fn no_upload_is_lost_or_doubled_when_replicas_die_the_leader_dies_or_the_network_splits() {
    let (sandbox, mut cluster) = (Sandbox::new(), Cluster::start().await);
    let cables = [Cable::new().await, Cable::new().await];
    let log_filter = "info,radioway_coordination::journal::replica=debug";
    let start = |cluster: &Cluster, number: usize| {
        let served = tokio::task::block_in_place(|| replica(&sandbox, cluster, number, log_filter));
        cables[number].lead_to(served.address);
        Some(served)
    };
    let mut replicas = [start(&cluster, 0), start(&cluster, 1)];
    let open = |url: String| Connection::open(&url).unwrap();
    let each = cables.each_ref().map(|cable| open(cable.address.to_string()));
    let both = open(format!("{},{}", cables[0].address, cables[1].address));
    let model = Model::register(&both).await;
    let mut load = model.drive(&both);

    for number in [0, 1, 0, 1] {
        model.advance(10).await;
        replicas[number] = None;
        model.advance(30).await;
        replicas[number] = start(&cluster, number);
    }

    let leader = cluster.leader().await;
    cluster.kill(leader);
    model.advance(30).await;
    cluster.run(leader).await;

    let leader = cluster.leader().await;
    cluster.partition(leader, Loss::Everything);
    eventually(async || each[0].fleet().await.is_err()).await;
    // Long enough for the log that the cut-off replica lacks to give way to snapshots.
    model.advance(80).await;
    let refused = each[0].coordination().upload_observations(model::upload(0, 1)).await;
    assert_eq!(refused.unwrap_err().code(), tonic::Code::Unavailable);
    cluster.partition(leader, Loss::Nothing);
    eventually(async || each[0].fleet().await.is_ok()).await;
    model.advance(10).await;

    load.shutdown().await;
    // Uploads that were under way may still land, so the replicas are compared until they rest.
    let state = async |service: &Connection| {
        let counts: Vec<_> =
            service.fleet().await.ok()?.iter().map(|state| state.readings).collect();
        Some((counts, service.map().await.ok()?))
    };
    eventually(async || {
        let states = [state(&each[0]).await, state(&each[1]).await, state(&each[0]).await];
        states[0].is_some() && states[0] == states[1] && states[1] == states[2]
    })
    .await;
    for service in &each {
        model.check(service).await;
    }
    let log = replicas[0].take().unwrap().log();
    let (_, since_start) = log.split_once("listening on").unwrap();
    assert!(since_start.contains("loaded a snapshot"), "it caught up from the log alone");
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs nats-server"]
async fn replicas_share_claims_and_large_changes_at_once() {
    let (sandbox, cluster) = (Sandbox::new(), Cluster::start().await);
    let start =
        |number, logs| tokio::task::block_in_place(|| replica(&sandbox, &cluster, number, logs));
    let replicas = [start(0, "trace"), start(1, "info")];
    let each = replicas.each_ref().map(Served::connect);
    Model::register(&each[0]).await;

    for round in 0..10 {
        let claims: tokio::task::JoinSet<_> = (0..VEHICLES)
            .map(|vehicle| {
                let (service, target) =
                    (each[vehicle % 2].clone(), Point::new(3.0 * f64::from(round), 1.0));
                let request = v1::ClaimTargetRequest {
                    vehicle_id: format!("v{vehicle}"),
                    target: Some(target.into()),
                    duration_s: None,
                };
                async move { service.claim(request).await.unwrap() }
            })
            .collect();
        assert_eq!(claims.join_all().await.into_iter().filter(|&granted| granted).count(), 1);
    }

    // Twenty radio maps are more than one NATS message holds.
    let frame = model::frame();
    let measured = |number| {
        let mut access_point = AccessPoint::new(format!("ap{number}"), Point::new(1.0, 1.0), 9.0);
        access_point.measured =
            Some(SignalMap::new(Grid::filled(frame, number), -80.0).unwrap().into());
        access_point
    };
    let (map, mut snapshot) =
        (Grid::filled(frame, Occupancy::Free), MapChange::new(Default::default(), frame, true));
    snapshot.tiles = Tiles::all(&frame).iter().map(|(_, window)| Tile::cut(&map, window)).collect();
    snapshot.access_points = Some(AccessPoints::new((1..=20).map(measured).collect()).unwrap());
    each[1].import_map(snapshot.clone()).await.unwrap();
    let seen = each[0].map().await.unwrap();
    assert!(*seen.map() == map && Some(seen.access_points()) == snapshot.access_points.as_ref());

    let [talkative, _] = replicas;
    let log = talkative.log();
    assert!(log.contains("TRACE") || log.contains("DEBUG"));
    assert!(!log.contains(PASSWORD));
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs nats-server"]
async fn two_sites_on_one_cluster_neither_see_nor_wait_for_each_other() {
    let (sandbox, cluster) = (Sandbox::new(), Cluster::start().await);
    let start = |(number, site)| {
        let mut command = sandbox.command("serve coordination");
        command.env("RADIOWAY_STORE", format!("{}/{site}", cluster.url(number)));
        command.env("RUST_LOG", "info,radioway_coordination::journal=debug");
        tokio::task::block_in_place(|| Served::start(command))
    };
    let sites = [(0, "north"), (1, "south")].map(start);
    let [north, south] = sites.each_ref().map(Served::connect);
    let models = [Model::register(&north).await, Model::register(&south).await];
    let mut loads = [models[0].drive(&north), models[1].drive(&south)];
    models[0].advance(5).await;
    models[1].advance(5).await;

    // One site loses NATS with writes under way. The other works on, through several snapshots.
    cluster.cut_off(0, Loss::Everything);
    eventually(async || north.fleet().await.is_err()).await;
    models[1].advance(60).await;
    cluster.cut_off(0, Loss::Nothing);
    models[0].advance(5).await;

    for (load, (model, service)) in loads.iter_mut().zip(models.iter().zip([&north, &south])) {
        load.shutdown().await;
        // This comes after any upload that was under way.
        service.trust_vehicle("v0", 0.0).await.unwrap();
        model.check(service).await;
    }
    let [north_log, south_log] = sites.map(Served::log);
    assert!(south_log.contains("stored a snapshot"));
    assert!(!north_log.contains("loaded a snapshot"), "the other site has shortened its log");
}
