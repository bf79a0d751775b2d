//! Keeps a [`SharedSite`] level with a [`Log`], and the log short.

use std::sync::Arc;

use bytes::Bytes;
use futures_util::StreamExt;

use super::compaction::Compaction;
use crate::format::entry::{self, Timed};
use crate::format::snapshot;
use crate::refusal::Refusal;
use crate::shared_site::SharedSite;
use crate::site::Applied;
use crate::store::{Fault, Log};

pub(crate) struct Replica {
    log: Arc<dyn Log>,
    shared_site: Arc<SharedSite>,
    /// Of the last entry that the shared site holds.
    position: u64,
    compaction: Compaction,
}

const READ_AHEAD: usize = 16;

impl Replica {
    /// Fills `shared_site` with all that the log holds.
    pub(crate) async fn load(
        log: Arc<dyn Log>,
        shared_site: Arc<SharedSite>,
    ) -> Result<Self, Fault> {
        let mut replica = Self { log, shared_site, position: 0, compaction: Compaction::default() };
        replica.load_snapshot().await?;
        replica.catch_up().await?;
        Ok(replica)
    }

    pub(crate) fn is_shared(&self) -> bool {
        self.log.is_shared()
    }

    /// Whether there is anything to catch up on or to compact while no command comes.
    pub(crate) fn needs_polling(&self) -> bool {
        self.is_shared() || self.compaction.needs_steps()
    }

    /// Stores commands, and applies them after whatever came before them in the log. `answer` gets
    /// each one's result at once: after a pause of the store, a group takes long to apply.
    pub(crate) async fn commit(
        &mut self,
        commands: Vec<Timed>,
        records: Vec<Bytes>,
        answer: impl FnMut(Result<Applied, Refusal>),
    ) -> Result<(), Fault> {
        let entry = entry::encode(self.shared_site.summary().version.epoch, records);
        let size = entry.len();
        let position = self.log.append(entry).await?;
        self.read_until(position - 1).await?;
        if self.position >= position {
            return Err(Fault::unavailable("this replica fell out of step with the log"));
        }
        self.apply(&commands, size, answer);
        Ok(())
    }

    pub(crate) async fn catch_up(&mut self) -> Result<(), Fault> {
        let end = self.log.end().await?;
        if end < self.position {
            let reason = format!("its log ends at {end}, but had reached {}", self.position);
            return Err(Fault::Unavailable(reason));
        }
        self.read_until(end).await
    }

    /// Takes the next small step towards a snapshot, if one is due.
    pub(crate) async fn compact(&mut self) {
        self.compaction.step(&self.shared_site, &self.log, self.position).await;
    }

    /// Sees whether a store that has failed can be read and written again.
    pub(crate) async fn recover(&mut self) -> Result<(), Fault> {
        self.catch_up().await?;
        self.commit(Vec::new(), Vec::new(), drop).await
    }

    async fn read_until(&mut self, end: u64) -> Result<(), Fault> {
        let log = Arc::clone(&self.log);
        while self.position < end {
            let positions = futures_util::stream::iter(self.position + 1..=end);
            let mut entries = positions.map(|position| log.entry(position)).buffered(READ_AHEAD);
            while let Some(entry) = entries.next().await.transpose()?.flatten() {
                let (epoch, commands) = entry::decode(&entry)?;
                if epoch != 0 && epoch != self.shared_site.summary().version.epoch {
                    return Err(Fault::damaged("its log belongs to another map"));
                }
                self.apply(&commands, entry.len(), drop);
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

    /// Says whether there was one that is further on than the shared site.
    async fn load_snapshot(&mut self) -> Result<bool, Fault> {
        let Some(bytes) = self.log.snapshot().await? else { return Ok(false) };
        let (position, site) = snapshot::decode(&bytes)?;
        if position <= self.position {
            return Ok(false);
        }
        tracing::debug!(position, "loaded a snapshot");
        self.shared_site.replace(site);
        self.position = position;
        self.compaction.start_over();
        Ok(true)
    }

    /// Applies the next entry.
    fn apply(
        &mut self,
        commands: &[Timed],
        size: usize,
        mut answer: impl FnMut(Result<Applied, Refusal>),
    ) {
        self.position += 1;
        self.compaction.count_entry(size);
        for timed in commands {
            let result = self.shared_site.apply(timed);
            let took_effect = result.as_ref().is_ok_and(|applied| applied.took_effect);
            answer(result);
            if took_effect {
                self.compaction.follow(timed);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use radioway_runtime::Server;

    use super::*;
    use crate::command::Command;
    use crate::store::Place;

    #[tokio::test]
    async fn each_of_a_group_is_answered_before_the_next_is_applied() {
        let folder = tempfile::tempdir().unwrap();
        let log = Place::Directory(folder.path().into()).open().await.unwrap();
        let shared_site = Arc::new(SharedSite::new(Server::new().context().clock));
        let mut replica = Replica::load(log, Arc::clone(&shared_site)).await.unwrap();
        let commands = vec![(Command::SetAccessPoints(Default::default()), 0); 3];
        let records = commands.iter().map(entry::record).collect();
        let mut seen = Vec::new();

        let answer = |result: Result<Applied, Refusal>| {
            seen.push([result.unwrap().version.number, shared_site.summary().version.number]);
        };
        replica.commit(commands, records, answer).await.unwrap();
        assert_eq!(seen, [[1, 1], [2, 2], [3, 3]]);
    }
}
