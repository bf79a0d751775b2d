//! Whether a site is slowed by another that shares its NATS cluster.
//!
//! All runs on one machine, where any neighbour takes cores and disk. So the case to compare with is a
//! neighbour that is just as busy, on a second cluster.

use std::net::TcpListener;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use anyhow::Result;
use radioway_client::Connection;
use radioway_grid::{Frame, Pose};
use radioway_proto::v1;
use tokio::task::JoinSet;
use tokio::time::Instant;

use crate::measure::{quantile, table};
use crate::processes::{Process, serve};

struct Cluster {
    /// The clients' addresses, with commas between them.
    addresses: String,
    _nodes: Vec<Process>,
}

struct Site {
    service: Connection,
    vehicles: u32,
    /// The number of each vehicle's last upload.
    sequence: u64,
    _server: Process,
}

const NODES: usize = 3;
const SYNC_PERIOD: Duration = Duration::from_secs(3);
/// Each vehicle uploads so often for one measurement.
const UPLOADS: u32 = 2;
/// With these, an upload has 4 kB.
const RUNS: usize = 2000;
const MAP_SIDE: u32 = 1000;

pub(crate) fn run(vehicles: u32, rounds: u32) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let shared = Cluster::start(&folder.path().join("shared"))?;
    let apart = Cluster::start(&folder.path().join("apart"))?;
    tokio::runtime::Runtime::new()?.block_on(async {
        let mut site = Site::start(folder.path(), &shared, "measured", vehicles).await?;
        let mut neighbours = [
            None,
            Some(Site::start(folder.path(), &apart, "neighbour", vehicles).await?),
            Some(Site::start(folder.path(), &shared, "neighbour", vehicles).await?),
        ];
        let mut times_ms = [const { Vec::new() }; 3];
        // The cases take turns, so that a machine whose speed drifts treats them alike.
        for _ in 0..rounds {
            for (neighbour, times_ms) in neighbours.iter_mut().zip(&mut times_ms) {
                let beside = async {
                    match neighbour {
                        Some(neighbour) => neighbour.work().await.map(drop),
                        None => Ok(()),
                    }
                };
                times_ms.extend(tokio::try_join!(site.work(), beside)?.0);
            }
        }
        print(&times_ms);
        Ok(())
    })
}

fn print(times_ms: &[Vec<f64>; 3]) {
    table(&["The other site", "Median (ms)", "p99 (ms)", "Median, as a ratio", "p99, as a ratio"]);
    let quantiles = |times_ms: &[f64]| [0.5, 0.99].map(|share| quantile(times_ms, share));
    let [median_apart, p99_apart] = quantiles(&times_ms[1]);
    let cases = ["Idle", "On a cluster of its own", "On the same cluster"];
    for (case, times_ms) in cases.into_iter().zip(times_ms) {
        let [median, p99] = quantiles(times_ms);
        let ratios = format!("{:.2} | {:.2}", median / median_apart, p99 / p99_apart);
        println!("| {case} | {median:.1} | {p99:.1} | {ratios} |");
    }
}

impl Cluster {
    fn start(folder: &Path) -> Result<Self> {
        // Each node must be told the others' ports, so free ones are found first.
        let listeners = (0..2 * NODES).map(|_| TcpListener::bind("127.0.0.1:0"));
        let listeners = listeners.collect::<Result<Vec<_>, _>>()?;
        let addresses =
            listeners.into_iter().map(|listener| Ok(listener.local_addr()?.to_string()));
        let addresses = addresses.collect::<Result<Vec<_>>>()?;
        let (for_clients, for_nodes) = addresses.split_at(NODES);
        let routes: Vec<_> = for_nodes.iter().map(|address| format!("nats://{address}")).collect();
        std::fs::create_dir_all(folder)?;
        let start = |node: usize| {
            let store = folder.join(node.to_string());
            let config = serde_json::json!({
                "server_name": node.to_string(),
                "listen": for_clients[node],
                "jetstream": { "store_dir": store, "sync_interval": "always" },
                "cluster": { "name": "bench", "listen": for_nodes[node], "routes": routes },
            });
            let file = store.with_extension("conf");
            std::fs::write(&file, serde_json::to_string_pretty(&config)?)?;
            Process::start(Command::new("nats-server").arg("-c").arg(file).stderr(Stdio::null()))
        };
        let nodes = (0..NODES).map(start).collect::<Result<_>>()?;
        Ok(Self { addresses: for_clients.join(","), _nodes: nodes })
    }
}

impl Site {
    async fn start(folder: &Path, cluster: &Cluster, name: &str, vehicles: u32) -> Result<Self> {
        let store = format!("nats://{}/{name}", cluster.addresses);
        let arguments = format!("serve coordination --listen 127.0.0.1:0 --store {store}");
        let (server, address) = serve(folder, &arguments)?;
        let service = Connection::open(&address)?;
        let frame = Frame::new(MAP_SIDE, MAP_SIDE, 0.1, Pose::default())?;
        for vehicle in 0..vehicles {
            service.register_vehicle(&format!("v{vehicle}"), frame).await?;
        }
        Ok(Self { service, vehicles, sequence: 0, _server: server })
    }

    /// Gives the milliseconds from when each upload was due until it was acknowledged.
    async fn work(&mut self) -> Result<Vec<f64>> {
        let started = Instant::now();
        let mut calls = JoinSet::new();
        for turn in 0..UPLOADS * self.vehicles {
            let vehicle = turn % self.vehicles;
            self.sequence += u64::from(vehicle == 0);
            let due = started + SYNC_PERIOD * turn / self.vehicles;
            tokio::time::sleep_until(due).await;
            let service = self.service.clone();
            let request = upload(vehicle, self.sequence);
            calls.spawn(async move {
                service.upload(request).await?;
                anyhow::Ok(1e3 * due.elapsed().as_secs_f64())
            });
        }
        calls.join_all().await.into_iter().collect()
    }
}

/// Each vehicle sees a band of the map, in which one cell changes.
fn upload(vehicle: u32, sequence: u64) -> v1::UploadObservationsRequest {
    let first = vehicle % (MAP_SIDE / 2) * MAP_SIDE;
    let free_runs = [first + MAP_SIDE, 20].into_iter().chain([1, 20].repeat(RUNS)).collect();
    let cells = v1::ObservedCells { free_runs, occupied_runs: vec![first + sequence as u32, 1] };
    let content = Some(v1::observation::Content::Cells(cells));
    v1::UploadObservationsRequest {
        vehicle_id: format!("v{vehicle}"),
        boot_id: 1,
        sequence,
        observations: vec![v1::Observation { age_s: 0.0, content }],
        ..Default::default()
    }
}
