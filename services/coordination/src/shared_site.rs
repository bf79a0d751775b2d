//! The [`Site`] behind its lock, for all who read or change it.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use parking_lot::{RwLock, RwLockReadGuard};
use radioway_grid::Frame;
use radioway_proto::v1;
use radioway_runtime::{Clock, Workers};
use tokio::sync::watch;
use tonic::Status;

use crate::fleet::InTrouble;
use crate::format::entry::Timed;
use crate::refusal::Refusal;
use crate::site::{Applied, Site};

pub(crate) struct SharedSite {
    site: RwLock<Site>,
    /// Wakes followers. Each works out for itself what it has missed, so nothing queues up.
    summary: watch::Sender<Summary>,
    /// Likewise wakes those who watch the orders, with their latest revision.
    orders: watch::Sender<u64>,
    clock: Clock,
    /// How far the clock has been found behind the times in the site.
    lag_ms: AtomicU64,
}

/// What can be read without waiting for the lock.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Summary {
    pub(crate) version: v1::MapVersion,
    pub(crate) frame: Option<Frame>,
    pub(crate) vehicles: usize,
    pub(crate) in_trouble: InTrouble,
    pub(crate) open_orders: usize,
    pub(crate) carriers: usize,
}

/// An async thread may wait so long for the lock. That costs less than handing its job to a worker.
const BRIEF_WAIT: Duration = Duration::from_millis(1);

impl SharedSite {
    pub(crate) fn new(clock: Clock) -> Self {
        Self {
            site: RwLock::default(),
            summary: Default::default(),
            orders: Default::default(),
            clock,
            lag_ms: 0.into(),
        }
    }

    /// Never earlier than anything stored. Otherwise, after a restart with a clock that is behind,
    /// new observations would lose against old ones.
    pub(crate) fn now_ms(&self) -> u64 {
        self.clock.now_ms().saturating_add(self.lag_ms.load(Relaxed))
    }

    pub(crate) fn summary(&self) -> Summary {
        *self.summary.borrow()
    }

    pub(crate) fn subscribe(&self) -> watch::Receiver<Summary> {
        self.summary.subscribe()
    }

    pub(crate) fn subscribe_to_orders(&self) -> watch::Receiver<u64> {
        self.orders.subscribe()
    }

    /// The site, unless a command keeps it for longer than an ordinary upload does.
    pub(crate) fn try_read(&self) -> Option<RwLockReadGuard<'_, Site>> {
        self.site.try_read_for(BRIEF_WAIT)
    }

    /// Runs a slight job on the spot or, if the site is busy, on a worker thread that can wait for it.
    pub(crate) async fn glance<T: Send + 'static>(
        self: &Arc<Self>,
        workers: &Workers,
        job: impl FnOnce(&Site) -> T + Send + 'static,
    ) -> Result<T, Status> {
        if let Some(site) = self.try_read() {
            return Ok(job(&site));
        }
        let shared_site = Arc::clone(self);
        workers.run(move || job(&shared_site.read())).await
    }

    /// This blocks while a command is being applied.
    pub(crate) fn read(&self) -> RwLockReadGuard<'_, Site> {
        self.site.read()
    }

    /// This blocks while anybody reads the site.
    pub(crate) fn apply(&self, (command, time_ms): &Timed) -> Result<Applied, Refusal> {
        self.change(|site| site.apply(command, *time_ms))
    }

    /// This blocks while anybody reads the site.
    pub(crate) fn replace(&self, with: Site) {
        self.change(|site| *site = with);
    }

    fn change<T>(&self, job: impl FnOnce(&mut Site) -> T) -> T {
        let mut site = self.site.write();
        let result = job(&mut site);
        self.lag_ms.fetch_max(site.latest_ms.saturating_sub(self.clock.now_ms()), Relaxed);
        let new = Summary {
            version: site.version,
            frame: site.frame().ok(),
            vehicles: site.fleet.vehicles.len(),
            in_trouble: site.fleet.in_trouble(),
            open_orders: site.traffic.open_orders(),
            carriers: site.traffic.carriers().len(),
        };
        let revision = site.traffic.revision();
        self.orders.send_if_modified(|old| std::mem::replace(old, revision) != revision);
        self.summary.send_if_modified(|old| std::mem::replace(old, new).version != new.version);
        result
    }
}
