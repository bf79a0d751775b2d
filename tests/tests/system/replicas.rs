//! Clients among servers that come and go, and on links that fail silently.

use std::sync::{Arc, Mutex};

use radioway_client::{ClientError, Connection, Services, Transport};
use radioway_coordination::Coordination;
use radioway_offload::Offload;
use radioway_proto::v1;
use radioway_runtime::Server;
use radioway_tests::{Cable, Loss, Running, beam, eventually, vehicle};

use crate::api::coordination;

async fn node(name: &str) -> Running {
    let mut server = Server::new();
    Offload::new(name).mount(&mut server);
    Running::start(server).await
}

/// Who answers four calls in a row, sorted.
async fn answerers(connection: &Connection) -> String {
    let mut names = Vec::new();
    for _ in 0..4 {
        let answer = connection.offload().get_node(v1::GetNodeRequest {}).await;
        names.push(answer.expect("no call fails").into_inner().node_name);
    }
    names.sort();
    names.concat()
}

#[tokio::test]
async fn calls_are_spread_fail_over_and_come_back() {
    let (a, b, cable) = (node("a").await, node("b").await, Cable::new().await);
    cable.lead_to(b.address);
    let connection = Connection::open(&format!("{}, {}", a.address, cable.address)).unwrap();
    assert_eq!(answerers(&connection).await, "aabb");

    b.stop().await;
    assert_eq!(answerers(&connection).await, "aaaa");

    let c = node("c").await;
    cable.lead_to(c.address);
    eventually(async || answerers(&connection).await == "aacc").await;

    cable.lose(Loss::Everything);
    assert_eq!(answerers(&connection).await, "aaaa");
}

#[tokio::test]
async fn a_replica_that_appears_behind_a_name_gets_work() {
    let (a, b) = (node("a").await, node("b").await);
    let records = Arc::new(Mutex::new(vec![a.address]));
    let (mut transport, published) = (Transport::default(), Arc::clone(&records));
    transport.resolver = Some(Arc::new(move |host, _| {
        assert_eq!(host, "offload.invalid");
        Box::pin(std::future::ready(Ok(published.lock().unwrap().clone())))
    }));
    let connection = Connection::open_with("offload.invalid:1", &transport).unwrap();
    assert_eq!(answerers(&connection).await, "aaaa");

    records.lock().unwrap().push(b.address);
    eventually(async || answerers(&connection).await == "aabb").await;

    a.stop().await;
    records.lock().unwrap().remove(0);
    assert_eq!(answerers(&connection).await, "bbbb");
}

#[tokio::test]
async fn when_packets_vanish_the_call_times_out_and_its_upload_counts_once() {
    let (running, cable) = (coordination(Coordination::default()).await, Cable::new().await);
    cable.lead_to(running.address);
    let vehicle =
        vehicle("a", Services::all_at(Connection::open(&cable.address.to_string()).unwrap()));
    let counted = async || running.connect().fleet().await.unwrap()[0].readings;
    vehicle.sync().await.unwrap();

    cable.lose(Loss::Answers);
    vehicle.observe(&beam(1.05, 5.0));
    assert!(matches!(vehicle.sync().await, Err(ClientError::Unreachable(_))));
    assert_eq!((counted().await, vehicle.undelivered()), (1, 1), "it arrived, but nobody said so");

    cable.lose(Loss::Nothing);
    vehicle.observe(&beam(2.05, 5.0));
    eventually(async || vehicle.sync().await.is_ok()).await;
    assert_eq!((counted().await, vehicle.undelivered()), (2, 0));
}
