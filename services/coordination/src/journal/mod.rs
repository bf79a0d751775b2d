//! Puts commands into the store before they take effect.
//!
//! One task does all the writing, on a thread that it may block. Whatever arrives while it commits
//! one group becomes the next, so a slow disk makes groups larger and not the queue longer. A commit takes
//! several times the CPU time of an upload, so while many callers write, groups are given time to fill.
//! Nobody ever sees a state that a crash could take back.

mod compaction;
mod replica;
mod shadow;
mod spare_time;

use std::time::Duration;

use bytes::Bytes;
use radioway_runtime::Readiness;
use tokio::sync::mpsc::error::TrySendError;
use tokio::sync::{mpsc, oneshot, watch};
use tokio::time::{Instant, timeout_at};

pub(crate) use self::replica::Replica;
use crate::format::entry::Timed;
use crate::refusal::Refusal;
use crate::site::Applied;

/// The callers' end. The task ends when all of these are gone, so it outlasts a server's draining.
#[derive(Clone)]
pub(crate) struct Journal {
    jobs: mpsc::Sender<Job>,
    /// While the store is failing: how.
    trouble: watch::Receiver<Option<Refusal>>,
    shared: bool,
}

/// The task's end.
pub(crate) struct Writer {
    replica: Replica,
    store_name: String,
    jobs: mpsc::Receiver<Job>,
    trouble: watch::Sender<Option<Refusal>>,
    /// While callers keep coming in each other's time: when the next group is due.
    group_due: Option<Instant>,
}

enum Job {
    Commit { command: Box<Timed>, record: Bytes, reply: Reply<Applied> },
    CatchUp(Reply<()>),
}

type Reply<T> = oneshot::Sender<Result<T, Refusal>>;

const MAX_WAITING: usize = 8192;
/// A group takes no further command beyond this. The larger it may be, the longer the pause that a
/// store makes up for.
const GROUP_BYTES: usize = 2 << 20;
/// NATS takes a slower way for an entry of a megabyte.
const SHARED_GROUP_BYTES: usize = 512 << 10;
/// While groups have several commands, the next is given this long to fill. A lone caller never waits.
const GROUP_PERIOD: Duration = Duration::from_millis(50);
/// It is committed sooner once it has so many, among which the commit's cost hardly counts,
const ENOUGH_JOBS: usize = 24;
/// or once none has come for this long, since then all callers may be waiting for it.
const LULL: Duration = Duration::from_millis(10);
/// How often an idle replica looks for what others have written, or after its compaction.
const POLL_PERIOD: Duration = Duration::from_millis(50);
const RETRY_PERIOD: Duration = Duration::from_millis(250);

impl Journal {
    pub(crate) fn new(replica: Replica, store_name: String) -> (Self, Writer) {
        let (sender, jobs) = mpsc::channel(MAX_WAITING);
        let (trouble, receiver) = watch::channel(None);
        let journal = Self { jobs: sender, trouble: receiver, shared: replica.is_shared() };
        (journal, Writer { replica, store_name, jobs, trouble, group_due: None })
    }

    /// `record` is `command` in its stored form.
    pub(crate) async fn commit(&self, command: Timed, record: Bytes) -> Result<Applied, Refusal> {
        self.ask(|reply| Job::Commit { command: Box::new(command), record, reply }).await
    }

    /// Waits until the site holds all that any replica has acknowledged.
    pub(crate) async fn catch_up(&self) -> Result<(), Refusal> {
        if self.shared { self.ask(Job::CatchUp).await } else { Ok(()) }
    }

    /// Ends when this replica can no longer tell what the others are writing.
    pub(crate) async fn cut_off(mut self) -> Refusal {
        let trouble = self.trouble.wait_for(|trouble| self.shared && trouble.is_some()).await;
        trouble.ok().and_then(|trouble| trouble.clone()).unwrap_or(Refusal::StoreStopped)
    }

    pub(crate) fn is_healthy(&self) -> impl Fn() -> bool + use<> {
        let trouble = self.trouble.clone();
        move || trouble.has_changed().is_ok() && trouble.borrow().is_none()
    }

    /// Keeps the service ready for just as long as the store can be written.
    pub(crate) async fn report_to(mut self, readiness: Readiness) {
        while self.trouble.changed().await.is_ok() {
            readiness.set(self.trouble.borrow().is_none());
        }
        readiness.set(false);
    }

    /// While the store is failing, callers hear so at once, and can try another replica.
    async fn ask<T>(&self, job: impl FnOnce(Reply<T>) -> Job) -> Result<T, Refusal> {
        if let Some(refusal) = self.trouble.borrow().clone() {
            return Err(refusal);
        }
        let (reply, answer) = oneshot::channel();
        if let Err(TrySendError::Full(_)) = self.jobs.try_send(job(reply)) {
            let what = "calls that wait for the store";
            return Err(Refusal::Full { what, limit: MAX_WAITING });
        }
        let dropped = |_| self.trouble.borrow().clone().unwrap_or(Refusal::StoreStopped);
        answer.await.map_err(dropped)?
    }
}

impl Writer {
    pub(crate) async fn run(mut self) {
        while let Some(group) = self.next_group().await {
            let mut commands = Vec::new();
            let mut records = Vec::new();
            let mut writers = Vec::new();
            let mut readers = Vec::new();
            for job in group {
                match job {
                    Job::CatchUp(reply) => readers.push(reply),
                    Job::Commit { command, record, reply } => {
                        commands.push(*command);
                        records.push(record);
                        writers.push(reply);
                    }
                }
            }
            let mut writers = writers.into_iter();
            let answer = |result| drop(writers.next().map(|reply| reply.send(result)));
            let failing = self.trouble.borrow().is_some();
            let result = match (failing, commands.is_empty()) {
                (true, _) => self.replica.recover().await,
                (false, true) => self.replica.catch_up().await,
                (false, false) => self.replica.commit(commands, records, answer).await,
            };
            let result =
                result.map_err(|fault| Refusal::Store(format!("{} {fault}", self.store_name)));
            self.report(result.as_ref().err());
            // A reply that is dropped sends its caller to the trouble just reported.
            if result.is_ok() {
                readers.into_iter().for_each(|reply| drop(reply.send(Ok(()))));
                self.replica.compact().await;
            }
            // A compaction shares this thread, and must get on however many jobs wait.
            tokio::task::yield_now().await;
        }
    }

    /// It is empty if it is only time to look at the store. `None` when no caller is left.
    async fn next_group(&mut self) -> Option<Vec<Job>> {
        if self.trouble.borrow().is_some() {
            while self.jobs.try_recv().is_ok() {}
            tokio::time::sleep(RETRY_PERIOD).await;
            return (!self.jobs.is_closed()).then(Vec::new);
        }
        let mut next = tokio::select! {
            biased;
            job = self.jobs.recv() => Some(job?),
            () = tokio::time::sleep(POLL_PERIOD), if self.replica.needs_polling() => None,
        };
        let due = self.group_due.filter(|_| matches!(next, Some(Job::Commit { .. })));
        let most_bytes = if self.replica.is_shared() { SHARED_GROUP_BYTES } else { GROUP_BYTES };
        let mut group = Vec::new();
        let mut bytes = 0;
        while let Some(job) = next.take() {
            if let Job::Commit { record, .. } = &job {
                bytes += record.len();
            }
            group.push(job);
            if bytes < most_bytes && group.len() < MAX_WAITING {
                next = self.next_job(due.filter(|_| group.len() < ENOUGH_JOBS)).await;
            }
        }
        let commits = group.iter().filter(|job| matches!(job, Job::Commit { .. })).count();
        let has_room = bytes < most_bytes && group.len() < MAX_WAITING;
        self.group_due = (commits > 1 && has_room).then(|| Instant::now() + GROUP_PERIOD);
        Some(group)
    }

    /// With no time that the group is `due` at, only a job that is waiting already.
    async fn next_job(&mut self, due: Option<Instant>) -> Option<Job> {
        match (self.jobs.try_recv(), due) {
            (Err(_), Some(due)) if Instant::now() < due => {
                timeout_at(due.min(Instant::now() + LULL), self.jobs.recv()).await.ok().flatten()
            }
            (waiting, _) => waiting.ok(),
        }
    }

    fn report(&self, trouble: Option<&Refusal>) {
        let changed = self
            .trouble
            .send_if_modified(|old| std::mem::replace(old, trouble.cloned()).as_ref() != trouble);
        match trouble {
            Some(refusal) if changed => tracing::error!("{refusal}"),
            None if changed => tracing::info!("the store works again"),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;
    use std::sync::Arc;

    use radioway_runtime::Server;
    use tokio::task::JoinHandle;

    use super::*;
    use crate::command::Command;
    use crate::format::entry;
    use crate::shared_site::SharedSite;
    use crate::store::Place;

    async fn start(folder: &Path) -> (Journal, JoinHandle<()>) {
        let place = Place::Directory(folder.into());
        let shared_site = Arc::new(SharedSite::new(Server::new().context().clock));
        let replica = Replica::load(&place, shared_site, Default::default(), Default::default());
        let (journal, writer) = Journal::new(replica.await.unwrap(), "x".into());
        (journal, tokio::spawn(writer.run()))
    }

    async fn commit(journal: &Journal) -> Result<Applied, Refusal> {
        let command = (Command::SetAccessPoints(Default::default()), 0);
        journal.commit(command.clone(), entry::record(&command)).await
    }

    /// The times at which callers are answered who come at these times, in milliseconds.
    async fn answer_times(arrivals_ms: impl IntoIterator<Item = u64>) -> Vec<u128> {
        let folder = tempfile::tempdir().unwrap();
        let (journal, _) = start(folder.path()).await;
        let began = Instant::now();
        let call = async |ms| {
            tokio::time::sleep(Duration::from_millis(ms)).await;
            commit(&journal).await.unwrap();
            began.elapsed().as_millis()
        };
        let mut times_ms = futures_util::future::join_all(arrivals_ms.into_iter().map(call)).await;
        times_ms.dedup();
        times_ms
    }

    #[tokio::test(start_paused = true)]
    async fn a_group_waits_only_while_it_is_small_and_callers_keep_coming() {
        assert_eq!(answer_times([1, 7, 13]).await, [1, 7, 13]);
        let steady = (7..=97).step_by(6);
        assert_eq!(answer_times([1, 1].into_iter().chain(steady)).await, [1, 51, 101]);
        assert_eq!(answer_times([1, 1, 3, 3]).await, [1, 13]);
        assert_eq!(answer_times([1, 1].into_iter().chain(2..26)).await, [1, 25]);
    }

    #[tokio::test]
    async fn callers_hear_of_a_writer_that_has_died() {
        let folder = tempfile::tempdir().unwrap();
        let (journal, writer) = start(folder.path()).await;
        assert!(commit(&journal).await.is_ok() && journal.is_healthy()());

        writer.abort();
        assert_eq!(commit(&journal).await, Err(Refusal::StoreStopped));
        assert_eq!(journal.clone().cut_off().await, Refusal::StoreStopped);
        assert!(!journal.is_healthy()());
    }
}
