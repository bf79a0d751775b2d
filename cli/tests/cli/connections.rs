//! How many connections a server keeps, for how long, and what it says of refusals.

use std::process::Command;
use std::time::Duration;

use radioway_client::Connection;
use radioway_grid::{Frame, Pose};
use radioway_proto::v1;
use radioway_tests::{Cable, eventually};
use tokio::net::TcpStream;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::health_client::HealthClient;

use crate::sandbox::{Sandbox, Served};
use crate::security::get;

fn serve_after(ulimit: &str) -> Served {
    let mut shell = Command::new("sh");
    let script = format!("{ulimit}; exec \"$0\" serve coordination");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_radioway")]);
    Served::start(shell)
}

async fn crowd(served: &Served, count: usize) -> Vec<TcpStream> {
    let mut crowd = Vec::new();
    for _ in 0..count {
        crowd.push(TcpStream::connect(served.address).await.unwrap());
    }
    crowd
}

#[tokio::test(flavor = "multi_thread")]
async fn a_low_soft_limit_on_open_files_is_raised() {
    let served = serve_after("ulimit -Sn 64");
    let _crowd = crowd(&served, 100).await;
    served.connect().fleet().await.unwrap();
}

#[tokio::test(flavor = "multi_thread")]
async fn a_full_server_answers_probes_and_its_callers_and_tells_newcomers_why_not() {
    let served = serve_after("ulimit -n 128");
    let regular = served.connect();
    regular.fleet().await.unwrap();
    let crowd = crowd(&served, 200).await;

    let newcomer = served.connect();
    assert_eq!(get(&newcomer, "/livez").await.0, 200);
    let refusal = newcomer.fleet().await.unwrap_err().to_string();
    assert!(refusal.contains("limit of 64 connections"), "{refusal}");
    assert!(get(&newcomer, "/metrics").await.1.contains("radioway_connections 64.0"));
    regular.fleet().await.unwrap();

    drop(crowd);
    eventually(async || newcomer.fleet().await.is_ok()).await;
    eventually(async || get(&newcomer, "/metrics").await.1.contains("radioway_connections 2.0"))
        .await;
    assert!(served.log().contains("limit of 64 connections"));
}

/// The cable stands for a load balancer, which chooses a server for each new connection.
#[tokio::test(flavor = "multi_thread")]
async fn an_old_connection_gives_way_to_a_new_one_and_no_call_or_stream_fails() {
    let (sandbox, balancer) = (Sandbox::new(), Cable::new().await);
    let first = sandbox.serve("coordination --map yard.yaml --max-connection-age 1");
    let second = sandbox.serve("coordination --map yard.yaml --aps aps.csv");
    balancer.lead_to(first.address);
    let connection = Connection::open(&balancer.address.to_string()).unwrap();
    let watch = connection.coordination().watch_map(v1::WatchMapRequest::default()).await;
    let mut stream = watch.unwrap().into_inner();
    stream.message().await.unwrap().unwrap();

    balancer.lead_to(second.address);
    eventually(async || connection.map().await.unwrap().access_points().len() == 2).await;
    let access_points = connection.map().await.unwrap().access_points().clone();
    first.connect().set_access_points(&access_points).await.unwrap();
    assert!(stream.message().await.unwrap().is_some());
}

#[tokio::test(flavor = "multi_thread")]
async fn refusals_for_a_wrong_frame_or_size_are_logged() {
    let served = Sandbox::new().serve("coordination");
    let frame = |width| Frame::new(width, 10, 0.1, Pose::default()).unwrap();
    served.connect().register_vehicle("a", frame(10)).await.unwrap();
    served.connect().register_vehicle("b", frame(20)).await.unwrap_err();
    served.connect().register_vehicle(&"c".repeat(33 << 20), frame(10)).await.unwrap_err();
    let log = served.log();
    let refusals: Vec<_> = log.lines().filter(|line| line.contains("refused")).collect();
    assert!(
        refusals.len() == 2 && refusals[0].contains("frame") && refusals[1].contains("too large"),
        "{log}"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_health_watch_hears_of_a_shutdown_and_is_then_ended() {
    let served = Sandbox::new().serve("coordination");
    let watch = HealthClient::new(served.connect()).watch(HealthCheckRequest::default()).await;
    let mut watch = watch.unwrap().into_inner();
    assert_eq!(watch.message().await.unwrap().unwrap().status(), ServingStatus::Serving);
    let stopped = tokio::task::spawn_blocking(|| served.terminate());
    let mut last = None;
    let end = loop {
        match tokio::time::timeout(Duration::from_secs(60), watch.message()).await.unwrap() {
            Ok(Some(health)) => last = Some(health.status()),
            end => break end,
        }
    };
    assert_eq!(last, Some(ServingStatus::NotServing));
    assert_eq!(end.unwrap_err().message(), "the server is shutting down");
    assert!(stopped.await.unwrap().success());
}
