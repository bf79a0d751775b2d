//! Keeps a [`SharedSite`] level with a [`Log`], and the log short.
//!
//! A shared log can be wiped or put back from a copy under a running replica. So before it reads on
//! or writes, the replica makes sure that the log still holds the very entry that it applied last.

use std::sync::Arc;

use bytes::Bytes;
use futures_util::StreamExt;
use radioway_runtime::Random;

use super::compaction::Compaction;
use crate::command::{Command, Start};
use crate::format::entry::{self, Timed};
use crate::format::snapshot;
use crate::numbering::Numbering;
use crate::refusal::Refusal;
use crate::shared_site::SharedSite;
use crate::site::{Applied, Site};
use crate::store::{Fault, Log, Mark, Place};

pub(crate) struct Replica {
    log: Arc<dyn Log>,
    shared_site: Arc<SharedSite>,
    /// The service's settings, for any history that the log turns out to hold.
    start: Start,
    /// The last entry that the shared site holds.
    head: Mark,
    /// False from when the log is found to be of another history until all of that has been read.
    is_loaded: bool,
    /// Whether the numbers of versions must jump before this replica changes anything.
    needs_jump: bool,
    compaction: Compaction,
    random: Random,
}

const READ_AHEAD: usize = 16;
/// A caller that is answered goes on to read the site. One at a time, each would wait for the next command's lock.
const ANSWERS_AT_ONCE: usize = 64;

impl Replica {
    /// Fills `shared_site` with all that the log holds, and adds what `start` has that is new.
    pub(crate) async fn load(
        place: &Place,
        shared_site: Arc<SharedSite>,
        start: Start,
        random: Random,
    ) -> Result<Self, Fault> {
        let mut replica = Self {
            log: place.open().await?,
            shared_site,
            start,
            head: Mark::default(),
            is_loaded: false,
            needs_jump: false,
            compaction: Compaction::new(place.simulated_log_bytes()),
            random,
        };
        replica.reload().await?;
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
    /// the results a few at a time: after a pause of the store, a group takes long to apply.
    pub(crate) async fn commit(
        &mut self,
        mut commands: Vec<Timed>,
        mut records: Vec<Bytes>,
        mut answer: impl FnMut(Result<Applied, Refusal>),
    ) -> Result<(), Fault> {
        if self.is_shared() {
            self.check_head().await?;
        }
        let version = self.shared_site.summary().version;
        let mut has_jump = self.needs_jump;
        if has_jump {
            let now_ms = self.shared_site.now_ms();
            let least_next = Numbering::jump_from(version.number, now_ms, &self.random);
            commands.insert(0, (Command::Resume { least_next }, now_ms));
            records.insert(0, entry::record(&commands[0]));
        }
        let entry = entry::encode(version.epoch, records);
        let size = entry.len();
        let mark = self.log.append(entry).await?;
        self.read_until(mark.position - 1).await?;
        if self.head.position >= mark.position || !self.is_for_this_site(version.epoch) {
            return Err(Fault::unavailable("this replica fell out of step with the log"));
        }
        self.needs_jump = false;
        self.apply(mark, &commands, size, |result| {
            if !std::mem::take(&mut has_jump) {
                answer(result);
            }
        });
        Ok(())
    }

    pub(crate) async fn catch_up(&mut self) -> Result<(), Fault> {
        let end = self.log.end().await?;
        if end != self.head {
            self.check_head().await?;
        }
        self.read_until(end.position).await
    }

    /// Takes the next small step towards a snapshot, if one is due.
    pub(crate) async fn compact(&mut self) {
        self.compaction.step(&self.shared_site, &self.log, self.head).await;
    }

    /// Sees whether a store that has failed can be read and written again. If it has come back with
    /// another history, that takes the place of this replica's own.
    pub(crate) async fn recover(&mut self) -> Result<(), Fault> {
        if self.is_loaded {
            match self.catch_up_after_fault().await {
                Err(fault @ Fault::OtherHistory(_)) => {
                    tracing::error!(
                        "the store {fault}; the map is loaded again from what it holds"
                    );
                    self.is_loaded = false;
                }
                result => result?,
            }
        }
        if !self.is_loaded {
            self.reload().await?;
        }
        // Another replica may have served entries that a shared store has lost since.
        self.needs_jump |= self.is_shared();
        self.commit(Vec::new(), Vec::new(), drop).await
    }

    /// A server that has just lost its lead may report an end that is too early. Only a write shows
    /// where the log really ends, and an empty entry for no site does no harm to any history.
    async fn catch_up_after_fault(&mut self) -> Result<(), Fault> {
        let position = self.head.position;
        if self.log.end().await?.position < position
            && self.log.append(entry::encode(0, Vec::new())).await?.position <= position
        {
            return Err(Fault::OtherHistory(position));
        }
        self.catch_up().await
    }

    async fn reload(&mut self) -> Result<(), Fault> {
        self.compaction.abandon();
        self.shared_site.replace(Site::default());
        self.head = Mark::default();
        self.load_snapshot().await?;
        self.catch_up().await?;

        self.needs_jump = self.shared_site.summary().version.number > 0;
        if self.shared_site.read().needs(&self.start) {
            let now_ms = self.shared_site.now_ms();
            // This process may have begun a history before, with the same settings.
            self.start.epoch += 1;
            let command = (Command::Start(self.start.clone()), now_ms);
            let record = entry::record(&command);
            self.commit(vec![command], vec![record], drop).await?;
        }
        let rule = self.shared_site.read().fusion;
        if rule != self.start.fusion {
            return Err(Fault::OtherRule(rule));
        }
        self.is_loaded = true;
        Ok(())
    }

    /// Makes sure that the shared site holds a beginning of the log.
    async fn check_head(&mut self) -> Result<(), Fault> {
        let position = self.head.position;
        if position == 0 {
            return Ok(());
        }
        match self.log.mark(position).await? {
            Some(mark) if mark == self.head => Ok(()),
            Some(_) => Err(Fault::OtherHistory(position)),
            None if self.load_snapshot().await? => Ok(()),
            None => Err(Fault::Unavailable(format!("its log ends before entry {position}"))),
        }
    }

    async fn read_until(&mut self, end: u64) -> Result<(), Fault> {
        let log = Arc::clone(&self.log);
        while self.head.position < end {
            let positions = futures_util::stream::iter(self.head.position + 1..=end);
            let mut entries = positions.map(|position| log.entry(position)).buffered(READ_AHEAD);
            while let Some((mark, entry)) = entries.next().await.transpose()?.flatten() {
                let (epoch, mut commands) = entry::decode(&entry)?;
                if !self.is_for_this_site(epoch) {
                    tracing::warn!(
                        mark.position,
                        "an entry is for another map, and is passed over"
                    );
                    commands.clear();
                }
                self.apply(mark, &commands, entry.len(), drop);
            }
            if self.head.position < end && !self.load_snapshot().await? {
                let reason = format!("entry {} is missing", self.head.position + 1);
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

    fn is_for_this_site(&self, epoch: u64) -> bool {
        epoch == 0 || epoch == self.shared_site.summary().version.epoch
    }

    /// Says whether there was one that is further on than the shared site.
    async fn load_snapshot(&mut self) -> Result<bool, Fault> {
        let Some(bytes) = self.log.snapshot().await? else { return Ok(false) };
        let (mark, site) = snapshot::decode(&bytes)?;
        if mark.position <= self.head.position {
            return Ok(false);
        }
        let is_foreign = match self.log.mark(mark.position).await? {
            Some(logged) => logged != mark,
            None => self.log.end().await?.position < mark.position,
        };
        if is_foreign {
            return Err(Fault::ForeignSnapshot);
        }
        let epoch = self.shared_site.summary().version.epoch;
        if epoch != 0 && epoch != site.version.epoch {
            return Err(Fault::OtherHistory(self.head.position));
        }
        tracing::debug!(mark.position, "loaded a snapshot");
        self.shared_site.replace(site);
        self.head = mark;
        self.compaction.start_over();
        Ok(true)
    }

    /// Applies the next entry.
    fn apply(
        &mut self,
        mark: Mark,
        commands: &[Timed],
        size: usize,
        mut answer: impl FnMut(Result<Applied, Refusal>),
    ) {
        self.head = mark;
        self.compaction.count_entry(size);
        for some in commands.chunks(ANSWERS_AT_ONCE) {
            let results: Vec<_> = some.iter().map(|timed| self.apply_one(timed)).collect();
            results.into_iter().for_each(&mut answer);
        }
    }

    fn apply_one(&mut self, timed: &Timed) -> Result<Applied, Refusal> {
        self.shared_site.apply(timed).inspect(|applied| {
            if applied.took_effect && !applied.is_held_out {
                self.compaction.follow(timed);
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use radioway_runtime::Server;

    use super::*;

    #[tokio::test]
    async fn the_first_of_a_large_group_are_answered_before_the_rest_is_applied() {
        let folder = tempfile::tempdir().unwrap();
        let place = Place::Directory(folder.path().into());
        let shared_site = Arc::new(SharedSite::new(Server::new().context().clock));
        let mut replica =
            Replica::load(&place, Arc::clone(&shared_site), Start::default(), Random::default())
                .await
                .unwrap();
        let commands = vec![(Command::SetAccessPoints(Default::default()), 0); ANSWERS_AT_ONCE + 2];
        let records = commands.iter().map(entry::record).collect();
        let mut seen = Vec::new();

        let answer = |result: Result<Applied, Refusal>| {
            seen.push([result.unwrap().version.number, shared_site.summary().version.number]);
        };
        replica.commit(commands, records, answer).await.unwrap();
        let last_of_first = ANSWERS_AT_ONCE as u64 + 1;
        let applied_by = |own| if own <= last_of_first { last_of_first } else { last_of_first + 2 };
        let expected: Vec<_> = (2..=last_of_first + 2).map(|own| [own, applied_by(own)]).collect();
        assert_eq!(seen, expected);
    }
}
