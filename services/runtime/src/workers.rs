use std::num::NonZero;
use std::sync::Arc;

use tokio::sync::Semaphore;
use tokio_util::sync::CancellationToken;
use tonic::Status;

/// Keeps CPU-heavy work off the async threads: one job a core at a time, behind a bounded queue.
#[derive(Debug, Clone)]
pub struct Workers(Option<Arc<Pool>>);

#[derive(Debug)]
struct Pool {
    threads: usize,
    cores: Arc<Semaphore>,
    places: Semaphore,
}

const MAX_WAITING_JOBS: usize = 4096;

impl Workers {
    pub(crate) fn per_core() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        Self(Some(Arc::new(Pool {
            threads: cores,
            cores: Arc::new(Semaphore::new(cores)),
            places: Semaphore::new(MAX_WAITING_JOBS),
        })))
    }

    /// Does each job on the spot, so that jobs end in the same order in every simulated run.
    pub(crate) fn inline() -> Self {
        Self(None)
    }

    /// How many jobs run at once.
    pub fn threads(&self) -> usize {
        self.0.as_ref().map_or(1, |pool| pool.threads)
    }

    /// Starts work that nobody waits for on a thread of its own. A simulated server leaves it
    /// undone, since the moment of its end would differ from run to run.
    pub fn in_background(&self, work: impl FnOnce() + Send + 'static) {
        if self.0.is_some() {
            tokio::task::spawn_blocking(work);
        }
    }

    /// Starts a task that may block, on a thread and a runtime of its own. The tasks that it spawns
    /// take turns with it there, and end when it does. A simulated server starts it as any other.
    pub fn on_own_thread(
        &self,
        name: &str,
        task: impl Future<Output = ()> + Send + 'static,
    ) -> std::io::Result<()> {
        if self.0.is_none() {
            tokio::spawn(task);
            return Ok(());
        }
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let thread = std::thread::Builder::new().name(name.into());
        thread.spawn(move || runtime.block_on(task)).map(drop)
    }

    /// Like [`Workers::run`], for a job that can stop early. Its argument says whether the future
    /// has been dropped, as it is when a call is cancelled or passes its deadline.
    pub async fn run_cancellable<T: Send + 'static>(
        &self,
        job: impl FnOnce(&dyn Fn() -> bool) -> T + Send + 'static,
    ) -> Result<T, Status> {
        let dropped = CancellationToken::new();
        let _guard = dropped.clone().drop_guard();
        self.run(move || job(&|| dropped.is_cancelled())).await
    }

    /// Runs `job`. If the future is dropped while the job still waits, the job never starts.
    pub async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Status> {
        let Some(pool) = &self.0 else { return Ok(job()) };
        let overloaded =
            || Status::resource_exhausted("the server is overloaded; try again shortly");
        let place = pool.places.try_acquire().map_err(|_| overloaded())?;
        let core = Arc::clone(&pool.cores).acquire_owned().await.map_err(|_| overloaded())?;
        drop(place);
        let span = tracing::Span::current();
        let done = tokio::task::spawn_blocking(move || {
            let _core = core;
            span.in_scope(job)
        });
        done.await
            .inspect_err(|error| tracing::error!(%error, "a job failed"))
            .map_err(|error| Status::internal(error.to_string()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn dropping_the_future_tells_a_running_job() {
        let ((started, has_started), (ended, has_ended)) =
            (tokio::sync::oneshot::channel(), tokio::sync::oneshot::channel());
        let workers = Workers::per_core();
        let job = workers.run_cancellable(|cancelled| {
            started.send(cancelled()).unwrap();
            while !cancelled() {
                std::thread::yield_now();
            }
            ended.send(()).unwrap();
        });
        tokio::select! {
            _ = job => unreachable!("the job runs until it is cancelled"),
            cancelled_at_start = has_started => assert!(!cancelled_at_start.unwrap()),
        }
        has_ended.await.unwrap();
    }
}
