//! A log that replicas share. It promises what coordination relies on NATS for, and no more.

use std::sync::Arc;

use bytes::Bytes;
use parking_lot::Mutex;
use radioway_coordination::simulated::{Fault as StoreFault, Log, Mark, Medium};
use rand::RngExt;

use crate::process::Process;
use crate::schedule::Fault;
use crate::script::{Event, Script};

#[derive(Debug, Clone)]
pub(crate) struct SharedLog {
    script: Arc<Script>,
    contents: Arc<Mutex<Contents>>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Contents {
    /// Each with its id.
    entries: Vec<(u64, Bytes)>,
    /// So many of them have been purged.
    purged: u64,
    /// With its position.
    snapshot: Option<(u64, Bytes)>,
    /// When the contents were put back from a copy. That ends all requests that are under way.
    restored_ms: Option<u64>,
}

/// One process's connection to the log.
#[derive(Clone)]
struct Client {
    log: SharedLog,
    replica: usize,
    process: Process,
}

/// As in the client of NATS.
const REQUEST_TIME_MS: u64 = 2_000;
/// A write takes up to this long on each way, so that those of different replicas cross.
const LATENCY_MS: u64 = 4;
const LATEST_WRITE_MS: u64 = 2 * REQUEST_TIME_MS;
/// The servers are down for this long while their data is put back.
const RESTORE_TIME_MS: u64 = 200;

impl SharedLog {
    pub(crate) fn new(script: &Arc<Script>) -> Self {
        Self { script: Arc::clone(script), contents: Arc::default() }
    }

    pub(crate) fn medium_for(&self, replica: usize, process: &Process) -> Medium {
        Medium::Log(Arc::new(Client { log: self.clone(), replica, process: process.clone() }))
    }

    pub(crate) fn copy(&self) -> Contents {
        self.contents.lock().clone()
    }

    pub(crate) fn put_back(&self, copy: Contents) {
        *self.contents.lock() = Contents { restored_ms: Some(self.script.now_ms()), ..copy };
    }

    /// Whether the servers have been down at any time since `sent_ms`.
    fn has_been_down_since(&self, sent_ms: u64) -> bool {
        self.contents.lock().restored_ms.is_some_and(|at_ms| sent_ms <= at_ms + RESTORE_TIME_MS)
    }
}

impl Contents {
    fn entry(&self, position: u64) -> Option<(Mark, Bytes)> {
        let index = position.checked_sub(1).filter(|&index| index >= self.purged)?;
        let (entry_id, entry) = self.entries.get(index as usize)?;
        Some((Mark { position, entry_id: *entry_id }, entry.clone()))
    }

    fn end(&self) -> Mark {
        let entry_id = self.entries.last().map_or(0, |(id, _)| *id);
        Mark { position: self.entries.len() as u64, entry_id }
    }

    /// As in NATS, the log since the snapshot before stays.
    fn compact(&mut self, position: u64, snapshot: Bytes) {
        let before = self.snapshot.as_ref().map_or(0, |(position, _)| *position);
        if before < position {
            self.purged = before;
            self.snapshot = Some((position, snapshot));
        }
    }
}

impl Client {
    async fn reach(&self) -> Result<(), StoreFault> {
        let script = &self.log.script;
        if script.has(Fault::CutFromStore { replica: self.replica }) {
            script.count(Event::PartitionedMessage);
            script.wait(REQUEST_TIME_MS).await;
            return Err(unavailable("no answer"));
        }
        if !self.process.is_alive() || self.log.has_been_down_since(script.now_ms()) {
            return Err(unavailable("the connection has closed"));
        }
        Ok(())
    }

    async fn read<T>(&self, read: impl FnOnce(&Contents) -> T) -> Result<T, StoreFault> {
        self.reach().await?;
        Ok(read(&self.log.contents.lock()))
    }

    /// A write that has been sent arrives, whatever becomes of its sender.
    async fn write<T: Send + 'static>(
        &self,
        write: impl FnOnce(&mut Contents) -> T + Send + 'static,
    ) -> Result<T, StoreFault> {
        self.reach().await?;
        let script = &self.log.script;
        let mut rng = script.rng(("write", self.replica));
        let fails = rng.random_ratio(script.failing_percent(), 100);
        if fails {
            script.count(Event::FailedWrite);
        }
        if script.has(Fault::FullDisk) {
            script.count(Event::WriteToFullDisk);
            return Err(unavailable("insufficient resources"));
        }
        if !self.process.survives_write() || (fails && rng.random()) {
            return Err(unavailable("the request was lost"));
        }
        let mut way_ms = rng.random_range(1..=LATENCY_MS);
        if script.has(Fault::LateWrites { replica: self.replica }) {
            script.count(Event::LateWrite);
            way_ms = rng.random_range(1..=LATEST_WRITE_MS);
        }
        let sent_ms = script.now_ms();
        let log = self.log.clone();
        let written = tokio::spawn(async move {
            log.script.wait(way_ms).await;
            (!log.has_been_down_since(sent_ms)).then(|| write(&mut log.contents.lock()))
        });
        let round_trip_ms = way_ms + rng.random_range(1..=LATENCY_MS);
        script.wait(round_trip_ms.min(REQUEST_TIME_MS)).await;
        if !self.process.survives_write() || fails || round_trip_ms > REQUEST_TIME_MS {
            return Err(unavailable("no answer"));
        }
        written.await.ok().flatten().ok_or_else(|| unavailable("the connection has closed"))
    }
}

#[tonic::async_trait]
impl Log for Client {
    fn is_shared(&self) -> bool {
        true
    }

    async fn append(&self, entry: Bytes) -> Result<Mark, StoreFault> {
        let entry_id = self.log.script.rng(("id", self.replica)).random();
        self.write(move |contents| {
            contents.entries.push((entry_id, entry));
            contents.end()
        })
        .await
    }

    async fn end(&self) -> Result<Mark, StoreFault> {
        self.read(Contents::end).await
    }

    async fn entry(&self, position: u64) -> Result<Option<(Mark, Bytes)>, StoreFault> {
        self.read(|contents| contents.entry(position)).await
    }

    async fn mark(&self, position: u64) -> Result<Option<Mark>, StoreFault> {
        self.read(|contents| contents.entry(position).map(|(mark, _)| mark)).await
    }

    async fn snapshot(&self) -> Result<Option<Bytes>, StoreFault> {
        let snapshot = self.read(|contents| contents.snapshot.clone()).await?;
        let count = |_: &_| self.log.script.count(Event::SharedSnapshotLoaded);
        Ok(snapshot.map(|(_, snapshot)| snapshot).inspect(count))
    }

    async fn compact(&self, position: u64, snapshot: Bytes) -> Result<(), StoreFault> {
        self.write(move |contents| contents.compact(position, snapshot)).await
    }
}

fn unavailable(cause: &str) -> StoreFault {
    StoreFault::Unavailable(cause.into())
}
