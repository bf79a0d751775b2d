//! A schedule while it runs. Each simulated part asks it what is wrong just now.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

use parking_lot::Mutex;
use rand::SeedableRng;
use rand_pcg::Pcg64;
use tokio::time::Instant;

use crate::schedule::{Fault, Schedule};

#[derive(Debug)]
pub(crate) struct Script {
    pub(crate) schedule: Schedule,
    started: Instant,
    tally: Mutex<Tally>,
}

/// How often each kind of event has really happened. A fault that is scheduled may hit nothing.
pub(crate) type Tally = BTreeMap<Event, u64>;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, strum::EnumIter)]
pub(crate) enum Event {
    Call,
    LostMessage,
    LateMessage,
    RepeatedMessage,
    PartitionedMessage,
    Kill,
    TornWrite,
    FailedWrite,
    LateWrite,
    WriteToFullDisk,
    Rollback,
    ClockJump,
    Reboot,
    StepWithLostPose,
    SharedSnapshotLoaded,
}

impl Script {
    pub(crate) fn starting_now(schedule: Schedule) -> Self {
        Self { schedule, started: Instant::now(), tally: Mutex::default() }
    }

    pub(crate) fn now_ms(&self) -> u64 {
        self.started.elapsed().as_millis() as u64
    }

    pub(crate) async fn wait_until(&self, time_ms: u64) {
        tokio::time::sleep_until(self.started + Duration::from_millis(time_ms)).await;
    }

    pub(crate) async fn wait(&self, duration_ms: u64) {
        self.wait_until(self.now_ms() + duration_ms).await;
    }

    /// Waits until a fault is in force that `is_wanted`, which may be for ever.
    pub(crate) async fn wait_for(&self, is_wanted: impl Fn(Fault) -> bool) {
        let now_ms = self.now_ms();
        let episodes = self.schedule.episodes.iter();
        let to_come = episodes.filter(|it| is_wanted(it.fault) && it.until_ms() > now_ms);
        match to_come.map(|episode| episode.from_ms).min() {
            Some(from_ms) => self.wait_until(from_ms).await,
            None => std::future::pending().await,
        }
    }

    /// The faults that are in force.
    pub(crate) fn faults(&self) -> impl Iterator<Item = Fault> {
        let now_ms = self.now_ms();
        let episodes = self.schedule.episodes.iter();
        episodes.filter(move |it| it.from_ms <= now_ms && now_ms < it.until_ms()).map(|it| it.fault)
    }

    pub(crate) fn has(&self, fault: Fault) -> bool {
        self.faults().any(|in_force| in_force == fault)
    }

    /// The share of writes that fail just now.
    pub(crate) fn failing_percent(&self) -> u32 {
        let percent = |fault| match fault {
            Fault::FailingWrites { percent } => percent,
            _ => 0,
        };
        self.faults().map(percent).max().unwrap_or(0)
    }

    /// Whether a rollback, past or to come, takes back what was stored between `from_ms` and now.
    pub(crate) fn may_undo(&self, from_ms: u64) -> bool {
        let now_ms = self.now_ms();
        let mut rollbacks = self.schedule.episodes.iter().filter(|it| it.fault == Fault::Rollback);
        rollbacks.any(|rollback| rollback.from_ms <= now_ms && from_ms <= rollback.until_ms())
    }

    /// Random numbers that depend only on the seed, the time and `purpose`. So the removal of one
    /// episode leaves most of a run as it was, and a schedule shrinks well.
    pub(crate) fn rng(&self, purpose: impl Hash) -> Pcg64 {
        let mut hasher = DefaultHasher::new();
        (self.schedule.seed, self.now_ms(), purpose).hash(&mut hasher);
        Pcg64::seed_from_u64(hasher.finish())
    }

    pub(crate) fn count(&self, event: Event) {
        *self.tally.lock().entry(event).or_default() += 1;
    }

    pub(crate) fn tally(&self) -> Tally {
        self.tally.lock().clone()
    }
}
