use std::num::NonZero;
use std::sync::Arc;

use tokio::sync::Semaphore;
use tonic::Status;

/// Keeps CPU-heavy work off the async threads: one job a core at a time, behind a bounded queue.
#[derive(Debug, Clone)]
pub struct Workers(Option<Arc<Pool>>);

#[derive(Debug)]
struct Pool {
    cores: Arc<Semaphore>,
    places: Semaphore,
}

const MAX_WAITING_JOBS: usize = 4096;

impl Workers {
    pub(crate) fn per_core() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        Self(Some(Arc::new(Pool {
            cores: Arc::new(Semaphore::new(cores)),
            places: Semaphore::new(MAX_WAITING_JOBS),
        })))
    }

    /// Does each job on the spot, so that jobs end in the same order in every simulated run.
    pub(crate) fn inline() -> Self {
        Self(None)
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
        done.await.map_err(|error| Status::internal(error.to_string()))
    }
}
