use std::collections::VecDeque;
use std::num::NonZero;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use parking_lot::Mutex;
use tokio::sync::oneshot;
use tokio_util::sync::CancellationToken;
use tonic::Status;

/// Keeps CPU-heavy work off the async threads: one job a core at a time, behind a bounded queue.
#[derive(Debug, Clone)]
pub struct Workers(Option<Arc<Pool>>);

#[derive(Debug)]
struct Pool {
    threads: usize,
    queue: Mutex<Queue>,
}

/// A thread takes the next job from here by itself. Were it handed each by the job's own task, it would stand
/// idle whenever the async threads are behind, which is just when jobs pile up.
#[derive(Debug, Default)]
struct Queue {
    waiting: VecDeque<Job>,
    busy_threads: usize,
}

struct Job {
    /// It is cancelled when the caller has gone.
    abandoned: CancellationToken,
    work: Work,
}

/// Its argument says whether the caller has gone.
type Work = Box<dyn FnOnce(&dyn Fn() -> bool) + Send>;

const MAX_WAITING_JOBS: usize = 4096;

impl Workers {
    pub(crate) fn per_core() -> Self {
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        Self(Some(Arc::new(Pool { threads: cores, queue: Mutex::default() })))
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
        let Some(pool) = &self.0 else { return Ok(job(&|| false)) };
        let (reply, answer) = oneshot::channel();
        let span = tracing::Span::current();
        let abandoned = CancellationToken::new();
        let _guard = abandoned.clone().drop_guard();
        let work = Box::new(move |is_abandoned: &dyn Fn() -> bool| {
            drop(reply.send(span.in_scope(|| job(is_abandoned))));
        });
        pool.add(Job { abandoned, work })?;
        answer.await.map_err(|_| {
            tracing::error!("a job failed");
            Status::internal("a job failed")
        })
    }

    /// Runs `job`. If the future is dropped while the job still waits, the job never starts.
    pub async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Status> {
        self.run_cancellable(|_| job()).await
    }
}

impl Pool {
    fn add(self: &Arc<Self>, job: Job) -> Result<(), Status> {
        let mut queue = self.queue.lock();
        if queue.waiting.len() == MAX_WAITING_JOBS {
            queue.waiting.retain(|job| !job.abandoned.is_cancelled());
        }
        if queue.waiting.len() == MAX_WAITING_JOBS {
            return Err(Status::resource_exhausted("the server is overloaded; try again shortly"));
        }
        queue.waiting.push_back(job);
        if queue.busy_threads < self.threads {
            queue.busy_threads += 1;
            drop(queue);
            let pool = Arc::clone(self);
            tokio::task::spawn_blocking(move || pool.work_until_idle());
        }
        Ok(())
    }

    fn work_until_idle(&self) {
        while let Some(Job { abandoned, work }) = self.next_job() {
            if !abandoned.is_cancelled() {
                // The caller hears of a panic by the lack of an answer.
                drop(catch_unwind(AssertUnwindSafe(|| work(&|| abandoned.is_cancelled()))));
            }
        }
    }

    fn next_job(&self) -> Option<Job> {
        let mut queue = self.queue.lock();
        let job = queue.waiting.pop_front();
        queue.busy_threads -= usize::from(job.is_none());
        job
    }
}

impl std::fmt::Debug for Job {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Job").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;

    use super::*;

    fn one_thread() -> Workers {
        Workers(Some(Arc::new(Pool { threads: 1, queue: Mutex::default() })))
    }

    #[tokio::test]
    async fn waiting_jobs_run_in_order_while_their_tasks_do_not_and_dropped_ones_never() {
        let workers = one_thread();
        let (go, may_go) = std::sync::mpsc::channel();
        let (done, ended) = std::sync::mpsc::channel();
        let mut jobs = vec![workers.run(move || may_go.recv().unwrap()).boxed()];
        for number in 1..=3 {
            let done = done.clone();
            jobs.push(workers.run(move || done.send(number).unwrap()).boxed());
        }
        drop(done);
        assert!(jobs.iter_mut().all(|job| job.now_or_never().is_none()));
        drop(jobs.remove(2));
        go.send(()).unwrap();
        assert_eq!(ended.iter().collect::<Vec<_>>(), [1, 3]);
    }

    #[tokio::test]
    async fn a_job_that_panics_fails_alone() {
        let workers = one_thread();
        let failed = workers.run(|| panic!("on purpose")).await;
        assert_eq!(failed.unwrap_err().code(), tonic::Code::Internal);
        assert_eq!(workers.run(|| 7).await.unwrap(), 7);
    }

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
