//! Whole fleets that sync every 3 s with one `radioway serve coordination` process, over TLS and to its store
//! on disk. The fleet and the server share the cores.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Result, ensure};
use futures_util::{StreamExt, TryStreamExt, stream};
use radioway_client::{Connection, Credentials, Io, Transport};
use radioway_proto::v1;
use radioway_transport::TileVersions;
use rayon::prelude::*;
use tokio::net::TcpStream;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep, sleep_until};
use tokio_util::io::{InspectReader, InspectWriter};

use crate::cases::Case;
use crate::core_times::CoreTimes;
use crate::drives::{Client, Drives, LEGS, WALKS};
use crate::measure::{memory_bytes, quantile, table};
use crate::processes::{Process, beside_this, listening};
use crate::replayed_vehicle::{PERIOD, PackedLeg, ReplayedVehicle, Synced};

/// A row of the site has a vehicle on each leg of each walk.
const VEHICLES_IN_A_ROW: usize = WALKS * LEGS;
const REGISTRATIONS_AT_ONCE: usize = 200;
/// In these, the fleet reports the signal all over the site for the first time. They are not measured.
const WARM_UP_ROUNDS: u32 = 4;
/// Enough for all to be level again, and to show that they stay so.
const ROUNDS_AFTER_A_KILL: u32 = 12;

/// A server with its fleet.
struct Site {
    program: PathBuf,
    folder: tempfile::TempDir,
    server: Option<Process>,
    address: String,
    fleet: Vec<ReplayedVehicle>,
    /// All that has crossed the fleet's sockets, both ways.
    bytes: Arc<AtomicU64>,
}

pub(crate) fn run(released: Option<&Path>, sizes: &[usize], rounds: u32) -> Result<()> {
    ensure!(
        sizes.iter().all(|size| *size > 0 && size.is_multiple_of(VEHICLES_IN_A_ROW)),
        "a fleet must be a multiple of {VEHICLES_IN_A_ROW}"
    );
    // The fleet keeps to one thread, so that it can never have both cores.
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let depot = Case::load("depot")?.map;
    table(&[
        "Server and client",
        "Vehicles",
        "Cells, runs an upload",
        "Failed",
        "Median (ms)",
        "p99 (ms)",
        "Server CPU a sync (ms)",
        "Fleet CPU a sync (ms)",
        "Bytes a sync",
        "Peak memory (MB)",
        "Time stolen",
    ]);
    if let Some(program) = released {
        for (name, client) in
            [("Released, ideal lidar", Client::ReleasedIdeal), ("Released", Client::Released)]
        {
            let drives = Drives::record(&depot, client)?;
            runtime.block_on(async {
                let mut site = Site::start(program, &drives, VEHICLES_IN_A_ROW, false).await?;
                site.measure(name, &drives, rounds.min(3)).await
            })?;
        }
    }
    let drives = Drives::record(&depot, Client::Today)?;
    runtime.block_on(async {
        let mut last = None;
        for &vehicles in sizes {
            drop(last.take());
            let site =
                last.insert(Site::start(&beside_this("radioway")?, &drives, vehicles, true).await?);
            site.measure("Today", &drives, rounds).await?;
        }
        match last {
            Some(site) => site.kill_and_recover().await,
            None => Ok(()),
        }
    })
}

impl Site {
    async fn start(
        program: &Path,
        drives: &Drives,
        vehicles: usize,
        is_todays: bool,
    ) -> Result<Self> {
        let folder = tempfile::tempdir_in("target")?;
        let rows = vehicles / VEHICLES_IN_A_ROW;
        let map = drives.site(rows)?;
        radioway_formats::write_map(&folder.path().join("site.yaml"), &map)?;
        let program = program.canonicalize()?;
        let made = Command::new(&program)
            .args(["credentials", "init", "keys"])
            .current_dir(&folder)
            .output()?;
        ensure!(made.status.success(), "no credentials were made");
        let mut site = Self {
            program,
            folder,
            server: None,
            address: "127.0.0.1:0".into(),
            fleet: Vec::new(),
            bytes: Arc::default(),
        };
        site.serve()?;

        let pack = |index: usize| {
            drives.walk_in_row(index % WALKS, index / WALKS).map(PackedLeg::new).collect()
        };
        let walks: Vec<Arc<[_]>> =
            (0..rows * WALKS).into_par_iter().map(pack).collect::<Result<_>>()?;
        let transport = site.counting_transport()?;
        let version =
            Connection::open_with(&site.address, &transport)?.map_change(None).await?.version;
        let radius_m = is_todays.then_some(radioway_tests::Scene::RADIUS_M);
        let register = async |number| {
            let connection = Connection::open_with(&site.address, &transport)?;
            let vehicle_id = ReplayedVehicle::id(number);
            connection
                .register(v1::RegisterVehicleRequest { vehicle_id, frame: None, radius_m })
                .await?;
            anyhow::Ok(connection)
        };
        let registrations = stream::iter(0..vehicles).map(register).buffered(REGISTRATIONS_AT_ONCE);
        let connections: Vec<_> = registrations.try_collect().await?;
        for (number, connection) in connections.into_iter().enumerate() {
            site.fleet.push(ReplayedVehicle {
                number,
                connection,
                walk: Arc::clone(&walks[number % walks.len()]),
                legs_driven: number / walks.len(),
                frame: *map.frame(),
                versions: TileVersions::new(*map.frame(), version),
                is_todays,
                sequence: 0,
                last_synced: Instant::now(),
            });
        }
        Ok(site)
    }

    fn serve(&mut self) -> Result<()> {
        let mut command = Command::new(&self.program);
        command.args(
            "serve coordination --map site.yaml --data-dir data --credentials keys/server --listen"
                .split(' '),
        );
        let (server, address) = listening(command.arg(&self.address).current_dir(&self.folder))?;
        self.address = address.trim_start_matches("https://").into();
        self.server = Some(server);
        Ok(())
    }

    fn counting_transport(&self) -> Result<Transport> {
        let mut transport =
            Transport::secure(Credentials::load(self.folder.path().join("keys/operator"))?);
        let (address, bytes) = (self.address.clone(), Arc::clone(&self.bytes));
        transport.dialer = Some(Arc::new(move |_| {
            let (address, bytes) = (address.clone(), Arc::clone(&bytes));
            Box::pin(async move {
                let stream = TcpStream::connect(address).await?;
                stream.set_nodelay(true)?;
                let count = move |some: &[u8]| _ = bytes.fetch_add(some.len() as u64, Relaxed);
                Ok(Box::new(InspectWriter::new(InspectReader::new(stream, count.clone()), count))
                    as Box<dyn Io>)
            })
        }));
        Ok(transport)
    }

    fn server_id(&self) -> u32 {
        self.server.as_ref().map_or(0, Process::id)
    }

    /// Sets the fleet going, spread evenly over the period.
    fn set_off(
        &mut self,
        start: Instant,
        rounds: u32,
    ) -> JoinSet<(ReplayedVehicle, Result<Vec<Synced>>)> {
        let count = self.fleet.len() as f64;
        let drive = |mut vehicle: ReplayedVehicle| async move {
            let syncs =
                vehicle.run(start + PERIOD.mul_f64(vehicle.number as f64 / count), rounds).await;
            (vehicle, syncs)
        };
        self.fleet.drain(..).map(drive).collect()
    }

    /// Waits for the fleet, and checks that each of its uploads has counted once.
    async fn finish(
        &mut self,
        running: JoinSet<(ReplayedVehicle, Result<Vec<Synced>>)>,
    ) -> Result<Vec<Synced>> {
        let mut all = Vec::new();
        for (vehicle, syncs) in running.join_all().await {
            self.fleet.push(vehicle);
            all.extend(syncs?);
        }
        let counted = self.fleet[0].connection.fleet().await?;
        let sent = self.fleet[0].sequence;
        ensure!(
            counted.len() == self.fleet.len()
                && counted.iter().all(|vehicle| vehicle.uploads == sent),
            "uploads were lost, or counted twice"
        );
        Ok(all)
    }

    async fn measure(&mut self, name: &str, drives: &Drives, rounds: u32) -> Result<()> {
        let running = self.set_off(Instant::now(), WARM_UP_ROUNDS);
        self.finish(running).await?;

        let times = || {
            Ok::<_, anyhow::Error>([
                CoreTimes::now(self.server_id())?,
                CoreTimes::now(std::process::id())?,
            ])
        };
        let before = times()?;
        let bytes_before = self.bytes.load(Relaxed);
        let running = self.set_off(Instant::now() + Duration::from_millis(100), rounds);
        let syncs = self.finish(running).await?;
        let server = CoreTimes::now(self.server_id())? - before[0];
        let fleet = CoreTimes::now(std::process::id())? - before[1];

        let latencies_ms: Vec<_> =
            syncs.iter().map(|sync| (sync.done - sync.due).as_secs_f64() * 1e3).collect();
        let count = syncs.len() as f64;
        let [cells, runs] = drives.mean_cells_and_runs();
        println!(
            "| {name} | {} | {cells}, {runs} | {} | {:.1} | {:.1} | {:.2} | {:.2} | {:.0} | {:.0} | {:.0}% |",
            self.fleet.len(),
            syncs.iter().map(|sync| sync.failures).sum::<usize>(),
            quantile(&latencies_ms, 0.5),
            quantile(&latencies_ms, 0.99),
            1e3 * server.process_s / count,
            1e3 * fleet.process_s / count,
            (self.bytes.load(Relaxed) - bytes_before) as f64 / count,
            self.peak_megabytes()?,
            100.0 * server.stolen_share(),
        );
        Ok(())
    }

    async fn kill_and_recover(mut self) -> Result<()> {
        let start = Instant::now();
        let running = self.set_off(start, 1 + ROUNDS_AFTER_A_KILL);
        sleep_until(start + PERIOD).await;
        let killed = Instant::now();
        self.server = None;
        let mut this = tokio::task::spawn_blocking(move || self.serve().map(|()| self)).await??;
        // It listens before it has read its store.
        let probe = Connection::open_with(&this.address, &this.counting_transport()?)?;
        while probe.claims().await.is_err() {
            ensure!(killed.elapsed() < 20 * PERIOD, "the server did not come back");
            sleep(Duration::from_millis(100)).await;
        }
        let back_s = killed.elapsed().as_secs_f64();
        let syncs = this.finish(running).await?;
        // A vehicle is behind for as long as it finishes a sync only after the next is due.
        let behind = syncs.iter().filter(|sync| sync.done > sync.due + PERIOD || sync.failures > 0);
        let level = behind.map(|sync| sync.done).max().unwrap_or(killed);
        println!(
            "\nAfter a kill with {} vehicles, the server answers in {back_s:.1} s, all are level in {:.1} s, and its peak memory is {:.0} MB.",
            this.fleet.len(),
            (level - killed).as_secs_f64(),
            this.peak_megabytes()?,
        );
        Ok(())
    }

    fn peak_megabytes(&self) -> Result<f64> {
        Ok(memory_bytes(&self.server_id().to_string(), "VmHWM")? / 1e6)
    }
}
