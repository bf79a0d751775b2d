//! The replicas of coordination and their store. They are killed, and started again.

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use radioway_client::Connection;
use radioway_coordination::Coordination;
use radioway_runtime::{ServeError, Server};
use rand::RngExt;
use tokio::io::DuplexStream;
use tokio::sync::mpsc;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tracing::Instrument;

use crate::disk::Disk;
use crate::hall;
use crate::model::{Invariant, SharedModel};
use crate::process::{Fuse, Process};
use crate::schedule::{CALM_MS, Episode, Fault, Storage};
use crate::script::{Event, Script};
use crate::shared_log::SharedLog;

pub(crate) struct Cluster {
    pub(crate) script: Arc<Script>,
    model: SharedModel,
    store: Store,
    replicas: Vec<Replica>,
}

enum Store {
    Disk(Disk),
    Shared(SharedLog),
}

#[derive(Default)]
struct Replica {
    fuse: Fuse,
    /// `None` while it is down or starting.
    running: Mutex<Option<Running>>,
}

/// The ways into a replica that has started.
#[derive(Clone)]
pub(crate) struct Running {
    pub(crate) process: Process,
    pub(crate) service: Connection,
    /// Takes the server's ends of new byte streams.
    pub(crate) listener: mpsc::UnboundedSender<std::io::Result<DuplexStream>>,
}

/// So little that a run takes several snapshots.
const LOG_BYTES: usize = 24 << 10;
/// Long before any vehicle's own clock, which is thereby wrong in every run.
const FIRST_UNIX_TIME_MS: u64 = 1_000_000_000_000;
/// A process that has failed to start, or has been stopped for a restore, is started after this.
const RESTART_MS: u64 = 300;

impl Cluster {
    pub(crate) fn start(script: &Arc<Script>, model: &SharedModel) -> Arc<Self> {
        let setup = script.schedule.setup;
        let cluster = Arc::new(Self {
            script: Arc::clone(script),
            model: Arc::clone(model),
            store: match setup.storage {
                Storage::Disk => Store::Disk(Disk::new(script)),
                Storage::Shared { .. } => Store::Shared(SharedLog::new(script)),
            },
            replicas: (0..setup.replicas()).map(|_| Replica::default()).collect(),
        });
        for index in 0..setup.replicas() {
            let span = tracing::info_span!("replica", index);
            tokio::spawn(Arc::clone(&cluster).supervise(index).instrument(span));
        }
        for &episode in &script.schedule.episodes {
            tokio::spawn(Arc::clone(&cluster).cause(episode));
        }
        cluster
    }

    pub(crate) fn running(&self, replica: usize) -> Option<Running> {
        self.replicas[replica].running.lock().clone().filter(|running| running.process.is_alive())
    }

    /// The other faults need nobody to cause them, since each part looks for its own.
    async fn cause(self: Arc<Self>, episode: Episode) {
        let script = &self.script;
        script.wait_until(episode.from_ms).await;
        tracing::info!("for {} ms: {:?}", episode.for_ms, episode.fault);
        match episode.fault {
            Fault::Kill(kill) => {
                let fuse = &self.replicas[kill.replica].fuse;
                fuse.light(kill, episode.for_ms);
                script.wait_until(CALM_MS).await;
                fuse.take();
            }
            Fault::Rollback => self.roll_back(episode.until_ms()).await,
            _ => {}
        }
    }

    async fn roll_back(&self, at_ms: u64) {
        match &self.store {
            Store::Shared(log) => {
                let copy = log.copy();
                self.script.wait_until(at_ms).await;
                log.put_back(copy);
            }
            Store::Disk(disk) => {
                let copy = disk.copy();
                self.script.wait_until(at_ms).await;
                self.running(0).inspect(|running| running.process.kill());
                disk.put_back(copy);
            }
        }
        tracing::info!("the store has been put back");
        self.script.count(Event::Rollback);
        self.model.lock().grants.note_rollback(at_ms);
    }

    async fn supervise(self: Arc<Self>, index: usize) {
        let replica = &self.replicas[index];
        let mut clock_error_ms = 0;
        loop {
            let process = Process::new(&replica.fuse);
            let served = tokio::select! {
                biased;
                () = process.killed() => Ok(()),
                served = self.serve(index, &process, clock_error_ms) => served,
            };
            let kill = if process.is_alive() { None } else { replica.fuse.take() };
            process.kill();
            *replica.running.lock() = None;
            tracing::info!(?served, ?kill, "the process has ended");
            if let Err(error) = served
                && !error.to_string().contains("cannot be used")
            {
                self.model.lock().fail(Invariant::StoreOpens, error.to_string());
            }
            let Some((kill, downtime_ms)) = kill else {
                self.script.wait(RESTART_MS).await;
                continue;
            };
            self.script.count(Event::Kill);
            if let (true, Store::Disk(disk)) = (kill.is_power_cut, &self.store) {
                disk.cut_power();
            }
            if kill.clock_jump_s != 0 {
                clock_error_ms += 1000 * kill.clock_jump_s;
                self.script.count(Event::ClockJump);
                self.model.lock().scans.note_time_error(1000 * kill.clock_jump_s.unsigned_abs());
            }
            self.script.wait(downtime_ms).await;
        }
    }

    async fn serve(
        &self,
        index: usize,
        process: &Process,
        clock_error_ms: i64,
    ) -> Result<(), ServeError> {
        let setup = self.script.schedule.setup;
        let medium = match &self.store {
            Store::Disk(disk) => disk.medium_for(process),
            Store::Shared(log) => log.medium_for(index, process),
        };
        let mut coordination = Coordination::default();
        coordination.map = Some(hall::first_map());
        coordination.access_points = hall::access_points();
        coordination.plain_fusion = !setup.is_judged;
        coordination.store = medium.into_store(LOG_BYTES);

        let seed = self.script.rng(("server", index)).random();
        let unix_ms = (FIRST_UNIX_TIME_MS + self.script.now_ms()).strict_add_signed(clock_error_ms);
        let mut server = Server::simulated_with(seed, Duration::from_millis(unix_ms));
        let service = coordination.mount(&mut server).await?;
        let (listener, streams) = mpsc::unbounded_channel();
        *self.replicas[index].running.lock() =
            Some(Running { process: process.clone(), service, listener });
        if !setup.uses_http2 {
            std::future::pending::<()>().await;
        }
        server.serve_streams(UnboundedReceiverStream::new(streams), std::future::pending()).await
    }
}
