//! Keeps a [`Ledger`] level with a [`Log`], and the log short.

use std::sync::Arc;

use bytes::Bytes;
use futures_util::StreamExt;
use tokio::task::JoinHandle;

use super::compaction::{self, Room};
use super::spare_time::in_spare_time;
use crate::format::entry::{self, Timed};
use crate::format::snapshot;
use crate::ledger::Ledger;
use crate::refusal::Refusal;
use crate::site::Applied;
use crate::store::{Fault, Log};

pub(crate) struct Replica {
    log: Arc<dyn Log>,
    ledger: Arc<Ledger>,
    /// Of the last entry that the ledger holds.
    position: u64,
    /// What the entries since the last snapshot take up.
    log_bytes: usize,
    making_room: Option<JoinHandle<Result<Room, Fault>>>,
    saving: Option<JoinHandle<()>>,
}

type Results = Vec<Result<Applied, Refusal>>;

/// A snapshot costs time in step with the map's size, so the log may grow in step with it too.
const LOG_BYTES_PER_CELL: usize = 32;
const LEAST_LOG_BYTES: usize = 1 << 20;
/// This bounds the time that a start spends on replaying the log.
const MOST_LOG_BYTES: usize = 256 << 20;
/// About what a store adds to each entry.
const ENTRY_OVERHEAD_BYTES: usize = 128;
const READ_AHEAD: usize = 16;

impl Replica {
    /// Fills `ledger` with all that the log holds.
    pub(crate) async fn load(log: Arc<dyn Log>, ledger: Arc<Ledger>) -> Result<Self, Fault> {
        let mut replica =
            Self { log, ledger, position: 0, log_bytes: 0, making_room: None, saving: None };
        replica.load_snapshot().await?;
        replica.catch_up().await?;
        Ok(replica)
    }

    pub(crate) fn is_shared(&self) -> bool {
        self.log.is_shared()
    }

    /// Whether [`Replica::catch_up`] has anything to do while no command comes.
    pub(crate) fn needs_polling(&self) -> bool {
        self.is_shared() || self.making_room.is_some()
    }

    /// Stores commands, and applies them after whatever came before them in the log.
    pub(crate) async fn commit(
        &mut self,
        commands: Vec<Timed>,
        records: Vec<Bytes>,
    ) -> Result<Results, Fault> {
        let entry = entry::encode(self.ledger.summary().version.epoch, records);
        let (size, position) = (entry.len(), self.log.append(entry).await?);
        self.read_until(position - 1).await?;
        if self.position >= position {
            return Err(Fault::unavailable("this replica fell out of step with the log"));
        }
        let results = self.apply(&commands, size);
        self.compact_if_due().await?;
        Ok(results)
    }

    pub(crate) async fn catch_up(&mut self) -> Result<(), Fault> {
        let end = self.log.end().await?;
        if end < self.position {
            let reason = format!("its log ends at {end}, but had reached {}", self.position);
            return Err(Fault::Unavailable(reason));
        }
        self.read_until(end).await?;
        self.compact_if_due().await
    }

    /// Sees whether a store that has failed can be read and written again.
    pub(crate) async fn recover(&mut self) -> Result<(), Fault> {
        self.catch_up().await?;
        self.commit(Vec::new(), Vec::new()).await.map(drop)
    }

    async fn read_until(&mut self, end: u64) -> Result<(), Fault> {
        let log = Arc::clone(&self.log);
        while self.position < end {
            let positions = futures_util::stream::iter(self.position + 1..=end);
            let mut entries = positions.map(|position| log.entry(position)).buffered(READ_AHEAD);
            while let Some(entry) = entries.next().await.transpose()?.flatten() {
                let (epoch, commands) = entry::decode(&entry)?;
                if epoch != 0 && epoch != self.ledger.summary().version.epoch {
                    return Err(Fault::damaged("its log belongs to another map"));
                }
                self.apply(&commands, entry.len());
            }
            if self.position < end && !self.load_snapshot().await? {
                let reason = format!("entry {} is missing", self.position + 1);
                // Among replicas, the snapshot that replaced it may not be in sight yet.
                return Err(if log.is_shared() {
                    Fault::Unavailable(reason)
                } else {
                    Fault::Damaged(reason)
                });
            }
        }
        Ok(())
    }

    /// Says whether there was one that is further on than the ledger.
    async fn load_snapshot(&mut self) -> Result<bool, Fault> {
        let Some(bytes) = self.log.snapshot().await? else { return Ok(false) };
        let (position, site) = snapshot::decode(&bytes)?;
        if position <= self.position {
            return Ok(false);
        }
        self.ledger.replace(site);
        (self.position, self.log_bytes) = (position, 0);
        Ok(true)
    }

    /// Applies the next entry.
    fn apply(&mut self, commands: &[Timed], size: usize) -> Results {
        self.position += 1;
        self.log_bytes += size + ENTRY_OVERHEAD_BYTES;
        commands.iter().map(|timed| self.ledger.apply(timed)).collect()
    }

    /// Moves a compaction on by a step, if the one before has ended.
    async fn compact_if_due(&mut self) -> Result<(), Fault> {
        let cells = self.ledger.summary().frame.map_or(0, |frame| frame.cell_count());
        let due =
            self.log_bytes >= (LOG_BYTES_PER_CELL * cells).clamp(LEAST_LOG_BYTES, MOST_LOG_BYTES);
        if let Some(room) = self.making_room.take_if(|task| task.is_finished()) {
            let site = room.await.map_err(Fault::unavailable)??.copy(&self.ledger);
            self.saving =
                Some(tokio::spawn(compaction::save(Arc::clone(&self.log), self.position, site)));
            self.log_bytes = 0;
        } else if due
            && self.making_room.is_none()
            && self.saving.as_ref().is_none_or(JoinHandle::is_finished)
        {
            self.making_room =
                Some(tokio::spawn(in_spare_time(move |pace| Room::new(cells, pace))));
        }
        Ok(())
    }
}
