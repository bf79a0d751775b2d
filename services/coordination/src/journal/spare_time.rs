//! Long jobs that no vehicle waits for.

use std::time::{Duration, Instant};

use tokio::sync::oneshot;

use crate::store::Fault;

/// Holds a job to a third of a core. A low priority alone is not enough: the scheduler counts the
/// job's core as busy, and lines up the threads that serve vehicles on the others.
pub(super) struct Pace {
    /// `None` in a simulation, where a job never rests.
    rested: Option<Instant>,
}

const WORK: Duration = Duration::from_millis(1);
const REST: Duration = Duration::from_millis(2);

/// Runs `job` on a thread that gives way to all others. Only on Linux has a thread its own priority.
///
/// A simulation runs it on the spot, so that it ends at the same moment in every run.
pub(super) async fn in_spare_time<T: Send + 'static>(
    is_simulated: bool,
    job: impl FnOnce(&mut Pace) -> T + Send + 'static,
) -> Result<T, Fault> {
    if is_simulated {
        return Ok(job(&mut Pace { rested: None }));
    }
    let (done, result) = oneshot::channel();
    let thread = std::thread::Builder::new().spawn(move || {
        #[cfg(target_os = "linux")]
        let _ = rustix::process::nice(10);
        drop(done.send(job(&mut Pace { rested: Some(Instant::now()) })));
    });
    thread.map_err(Fault::unavailable)?;
    result.await.map_err(Fault::unavailable)
}

impl Pace {
    /// Rests, if it is time to.
    pub(super) fn keep(&mut self) {
        if self.rested.is_some_and(|rested| rested.elapsed() >= WORK) {
            std::thread::sleep(REST);
            self.rested = Some(Instant::now());
        }
    }
}
