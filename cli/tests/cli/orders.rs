//! `radioway order`, and vehicles that carry while coordination dies under them.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use radioway_client::Connection;
use radioway_tests::{Cable, eventually};
use radioway_traffic::OrderState;
use serde_json::{Value, json};

use crate::nats::Cluster;
use crate::sandbox::{Sandbox, Served};

fn states(sandbox: &Sandbox, server: &Served) -> Vec<(String, String)> {
    let listed = sandbox.run(&format!("order list --json --connect {}", server.url)).json(0);
    let text = |order: &Value, field| order[field].as_str().unwrap().to_owned();
    listed[0]["orders"]
        .as_array()
        .unwrap()
        .iter()
        .map(|order| (text(order, "id"), text(order, "state")))
        .collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn orders_are_added_once_refused_clearly_and_outlast_a_kill() {
    let sandbox = Sandbox::new();
    let start = || sandbox.serve("all --map yard.yaml --data-dir data");
    let server = start();
    let order =
        |arguments: &str| sandbox.run(&format!("order {arguments} --connect {}", server.url));
    sandbox.write("stations.csv", "name,x,y\ndock,-8,-3\nrack,8,3\n");
    sandbox.write("orders.csv", "id,from,to,priority\nb,dock,rack,2\nc,rack,dock,\n");

    order("add --from dock --to 1,1").assert_refused("no station \"dock\"");
    order("add --from 1,x --to 1,1").assert_refused("expected X,Y");
    assert_eq!(order("stations stations.csv --json").json(0)[0]["stations"][1]["x"], 8.0);
    for _ in 0..2 {
        let added = order("add --id a --from -3.5,2 --to dock --to-dwell 4 --json").json(0);
        assert_eq!(
            (&added[0]["id"], &added[0]["to"], &added[0]["vehicle_id"]),
            (&json!("a"), &json!([-8.0, -3.0]), &Value::Null)
        );
        assert!(order("import orders.csv").stdout.contains("2 queued"));
    }
    order("add --id a --from -3.5,2 --to rack").assert_refused("another order with the id \"a\"");
    order("cancel z").assert_refused("no order \"z\"");
    assert_eq!(order("cancel c").code, 0);

    let mut watcher = sandbox.command(&format!("order watch --json --connect {}", server.url));
    let mut watcher = Stopped(watcher.stdout(Stdio::piped()).spawn().unwrap());
    assert_eq!(order("add --id d --from 1,1 --to 50,1").code, 0);
    let mut changes = BufReader::new(watcher.0.stdout.take().unwrap()).lines().map(Result::unwrap);
    let failure = changes.find(|line| line.contains("\"failed\"")).unwrap();
    assert!(failure.contains("(50, 1) is outside the map"), "{failure}");
    order("cancel d").assert_refused("has ended as failed");

    drop(server);
    let expected = [("a", "queued"), ("b", "queued"), ("c", "cancelled"), ("d", "failed")];
    assert_eq!(states(&sandbox, &start()), expected.map(|(id, state)| (id.into(), state.into())));
}

/// A process that is killed when dropped.
struct Stopped(Child);

impl Drop for Stopped {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

fn start_mission(sandbox: &Sandbox, url: &str) -> Stopped {
    let arguments = format!(
        "sim --map yard.yaml --aps aps.csv --vehicles 3 --orders 12 --speed 8 --connect {url}"
    );
    Stopped(sandbox.command(&arguments).stdout(Stdio::null()).spawn().unwrap())
}

async fn until_done(coordination: &Connection, count: usize) {
    let is_done = |order: &&radioway_traffic::Order| order.state == OrderState::Done;
    eventually(async || {
        coordination
            .orders()
            .await
            .is_ok_and(|orders| orders.iter().filter(is_done).count() >= count)
    })
    .await;
}

fn assert_all_carried(sandbox: &Sandbox, mut mission: Stopped) {
    assert!(tokio::task::block_in_place(|| mission.0.wait().unwrap()).success());
    let report: Value = serde_json::from_str(&sandbox.read("radioway-out/report.json")).unwrap();
    assert_eq!((&report["orders_done"], &report["collisions"]), (&json!(12), &json!(0)));
}

#[tokio::test(flavor = "multi_thread")]
async fn a_shift_goes_on_after_coordination_is_killed_among_its_grants() {
    let (sandbox, cable) = (Sandbox::new(), Cable::new().await);
    let start = || {
        let server = tokio::task::block_in_place(|| sandbox.serve("all --data-dir data"));
        cable.lead_to(server.address);
        server
    };
    let server = start();
    let mission = start_mission(&sandbox, &cable.address.to_string());
    until_done(&server.connect(), 2).await;
    drop(server);
    let server = start();
    assert_all_carried(&sandbox, mission);
    assert!(states(&sandbox, &server).iter().all(|(_, state)| state == "done"));
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs nats-server"]
async fn a_shift_goes_on_whichever_replica_dies() {
    let (sandbox, cluster) = (Sandbox::new(), Cluster::start().await);
    let cables = [Cable::new().await, Cable::new().await];
    let start = |number: usize| {
        let mut command = sandbox.command("serve all");
        command.env("RADIOWAY_STORE", cluster.url(number));
        let server = tokio::task::block_in_place(|| Served::start(command));
        cables[number].lead_to(server.address);
        Some(server)
    };
    let mut replicas = [start(0), start(1)];
    let url = format!("{},{}", cables[0].address, cables[1].address);
    let mission = start_mission(&sandbox, &url);
    for number in [0, 1] {
        until_done(&Connection::open(&url).unwrap(), 2 + 4 * number).await;
        replicas[number] = None;
        replicas[number] = start(number);
    }
    assert_all_carried(&sandbox, mission);
    let [one, other] = replicas.each_ref().map(|server| server.as_ref().unwrap().connect());
    assert_eq!(one.orders().await.unwrap(), other.orders().await.unwrap());
}

#[test]
fn a_simulation_adds_each_order_at_its_time_and_fails_with_an_impossible_one() {
    let sandbox = Sandbox::new();
    sandbox
        .write("orders.csv", "id,from_x,from_y,to_x,to_y,at_s\nlate,-8,0,8,0,30\noff,0,0,99,0,\n");
    let report =
        &sandbox.run("sim --map yard.yaml --vehicles 2 --orders orders.csv --json").json(1)[0];
    assert_eq!((&report["outcome"], &report["orders_done"]), (&json!("blocked"), &json!(1)));
    let [off, late] = [0, 1].map(|index| &report["orders"][index]);
    assert_eq!((&off["state"], &late["state"]), (&json!("failed"), &json!("done")));
    assert!(late["ended_s"].as_f64().unwrap() > 30.0 + 16.0);
    sandbox.run("sim --orders 0").assert_refused("at least 1");
    sandbox.run("sim --orders missing.csv").assert_refused("missing.csv");
}
