//! Whole fleets that sync every 3 s with one `radioway serve coordination` process, over TLS and
//! to its store on disk. The fleet and the server share the cores.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use radioway_client::{Connection, Credentials, Transport};
use radioway_proto::v1;
use tokio::task::JoinSet;
use tokio::time::Instant;

use crate::core_times::CoreTimes;
use crate::drives::Drives;
use crate::measure::{memory_bytes, quantile, table};
use crate::processes::{built, serve};

const PERIOD: Duration = Duration::from_secs(3);
/// The two sizes that are compared take turns, so that a machine whose speed drifts treats them alike.
const COMPARED: [usize; 4] = [100, 1000, 100, 1000];
const COMPARED_ROUNDS: u32 = 12;
const LARGER: [usize; 7] = [1250, 1500, 2000, 2500, 3000, 4000, 6000];
const LARGER_ROUNDS: u32 = 5;
/// In each round, this many vehicles find that a pallet has come or gone.
const CHANGES_PER_ROUND: usize = 10;

#[derive(Default, Clone)]
struct Figures {
    latencies_ms: Vec<f64>,
    errors: usize,
    peak_bytes: f64,
    file_bytes: u64,
    /// What passed while the fleet was syncing.
    times: CoreTimes,
}

pub(crate) fn run(case: &str, sizes: &[usize], two_calls: bool) -> Result<()> {
    // The fleet keeps to one thread, so that it can never have both cores.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let folder = tempfile::tempdir_in("target")?;
    let drives = Arc::new(runtime.block_on(Drives::record(case, two_calls))?);
    println!("{drives}\n");
    radioway_formats::write_map(&folder.path().join("site.yaml"), &drives.site)?;
    ensure!(built("radioway", folder.path(), "credentials init keys")?.output()?.status.success());
    let measure =
        |vehicles, rounds| runtime.block_on(measure(folder.path(), &drives, vehicles, rounds));

    let mut compared = [Figures::default(), Figures::default()];
    ensure!(sizes.iter().all(|&size| size >= CHANGES_PER_ROUND), "a fleet is too small");
    let (turns, further) =
        if sizes.is_empty() { (&COMPARED[..], &LARGER[..]) } else { (&COMPARED[..1], sizes) };
    for (turn, &vehicles) in turns.iter().enumerate() {
        let sum = &mut compared[turn % 2];
        let figures = measure(vehicles, COMPARED_ROUNDS)?;
        sum.latencies_ms.extend(figures.latencies_ms);
        sum.errors += figures.errors;
        sum.times += figures.times;
        sum.peak_bytes = sum.peak_bytes.max(figures.peak_bytes);
        sum.file_bytes = sum.file_bytes.max(figures.file_bytes);
    }
    table(&[
        "Vehicles",
        "Syncs",
        "Errors",
        "Median (ms)",
        "p99 (ms)",
        "p99 against 100",
        "Peak memory (MB)",
        "File (MB)",
        "Server CPU a sync (ms)",
        "Time stolen",
    ]);
    let base_ms = quantile(&compared[0].latencies_ms, 0.99);
    let row = |vehicles: usize, figures: &Figures| {
        let Figures { latencies_ms, errors, peak_bytes, file_bytes, times } = figures;
        let [median, p99] = [0.5, 0.99].map(|share| quantile(latencies_ms, share));
        let syncs = latencies_ms.len();
        let ratio = p99 / base_ms;
        let memory = peak_bytes / 1e6;
        let file = file_bytes / 1_000_000;
        let cpu = 1e3 * times.process_s / syncs as f64;
        let stolen = 100.0 * times.stolen_share();
        println!(
            "| {vehicles} | {syncs} | {errors} | {median:.1} | {p99:.1} | {ratio:.1} | {memory:.0} | {file} | {cpu:.1} | {stolen:.0}% |"
        );
        *errors == 0 && p99 < PERIOD.as_millis() as f64
    };
    row(COMPARED[0], &compared[0]);
    if sizes.is_empty() && !row(COMPARED[1], &compared[1]) {
        println!("\nSaturated already. Try smaller fleets with --vehicles.");
        return Ok(());
    }
    for &vehicles in further {
        if !row(vehicles, &measure(vehicles, LARGER_ROUNDS)?) {
            println!(
                "\nSaturated at {vehicles} vehicles: syncs fail, or take longer than their period."
            );
            break;
        }
    }
    Ok(())
}

/// One fleet against a new server with a new store.
async fn measure(
    folder: &Path,
    drives: &Arc<Drives>,
    vehicles: usize,
    rounds: u32,
) -> Result<Figures> {
    let arguments = "serve coordination --listen 127.0.0.1:0 --map site.yaml --data-dir data --credentials keys/server";
    let (server, address) = serve(folder, arguments)?;

    let transport = Transport::secure(Credentials::load(folder.join("keys/operator"))?);
    let mut fleet = Vec::new();
    for vehicle in 0..vehicles {
        let connection = Connection::open_with(&address, &transport)?;
        let request = v1::RegisterVehicleRequest {
            vehicle_id: format!("v{vehicle}"),
            frame: None,
            ..Default::default()
        };
        connection.coordination().register_vehicle(request).await?;
        fleet.push(connection);
    }
    // The site has been driven before, by the same drives whatever the size of the fleet.
    let earlier = v1::RegisterVehicleRequest {
        vehicle_id: "earlier".into(),
        frame: None,
        ..Default::default()
    };
    fleet[0].coordination().register_vehicle(earlier).await?;
    let mut version = None;
    for (sequence, drive) in (1..).zip(0..Drives::COUNT) {
        version = Some(drives.sync(&fleet[0], ("earlier", sequence), drive, None, version).await?);
    }

    let before = CoreTimes::now(server.id())?;
    let start = Instant::now() + Duration::from_secs(1);
    let mut running = JoinSet::new();
    // The connections stay open until all have finished, as closing one is no part of a sync.
    for (vehicle, connection) in fleet.iter().cloned().enumerate() {
        let drives = Arc::clone(drives);
        let mut version = version;
        running.spawn(async move {
            let mut results = Vec::new();
            for round in 0..rounds {
                // Latency counts from when a sync was due, so a backlog cannot hide.
                let due = start + PERIOD * round + PERIOD.mul_f64(vehicle as f64 / vehicles as f64);
                tokio::time::sleep_until(due).await;
                let pallet = (vehicle % (vehicles / CHANGES_PER_ROUND) == 0)
                    .then_some((vehicle, round % 2 == 0));
                let drive = vehicle + 101 * round as usize;
                let id = format!("v{vehicle}");
                let sequence = u64::from(round) + 1;
                let synced =
                    drives.sync(&connection, (&id, sequence), drive, pallet, version).await.ok();
                results.push(synced.map(|_| due.elapsed().as_secs_f64() * 1e3));
                version = synced.or(version);
            }
            results
        });
    }
    let results = running.join_all().await.concat();
    let times = CoreTimes::now(server.id())? - before;
    let counted: u64 = fleet[0].fleet().await?.iter().map(|vehicle| vehicle.uploads).sum();
    ensure!(
        counted as usize >= Drives::COUNT + results.iter().flatten().count(),
        "uploads were lost"
    );
    ensure!(counted as usize <= Drives::COUNT + results.len(), "uploads were counted twice");
    let figures = Figures {
        errors: results.iter().filter(|result| result.is_none()).count(),
        latencies_ms: results.into_iter().flatten().collect(),
        peak_bytes: memory_bytes(&server.id().to_string(), "VmHWM")?,
        file_bytes: folder.join("data/coordination.redb").metadata()?.len(),
        times,
    };
    drop(server);
    std::fs::remove_dir_all(folder.join("data"))?;
    Ok(figures)
}
