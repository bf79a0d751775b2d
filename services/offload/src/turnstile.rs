//! The async shell around the [`Queue`].

use std::sync::Arc;

use parking_lot::Mutex;
use radioway_detection::WorkTimes;
use radioway_proto::v1;
use tokio::sync::oneshot;
use tokio::time::Instant;

use crate::queue::{Queue, Task, Ticket};
use crate::refusal::Refusal;

#[derive(Debug, Clone)]
pub(crate) struct Turnstile(Arc<Mutex<Queue<Waiter>>>);

type Waiter = oneshot::Sender<Result<(), Refusal>>;

/// A place in the queue, and then a worker. Dropping it gives up either.
#[derive(Debug)]
pub(crate) struct Turn {
    turnstile: Turnstile,
    ticket: Ticket,
    is_image: bool,
    started: Instant,
}

impl Turnstile {
    pub(crate) fn new(workers: usize, times: WorkTimes) -> Self {
        Self(Arc::new(Mutex::new(Queue::new(workers, times))))
    }

    /// Waits for a worker.
    pub(crate) async fn enter(&self, vehicle: &str, task: Task) -> Result<Turn, Refusal> {
        let ((waiter, verdict), now) = (oneshot::channel(), Instant::now());
        let ticket = self.change(now, |queue| queue.admit(vehicle, task, waiter, now))?;
        let mut turn =
            Turn { turnstile: self.clone(), ticket, is_image: task.is_image, started: now };
        verdict.await.unwrap_or(Err(Refusal::Full))?;
        turn.started = Instant::now();
        Ok(turn)
    }

    pub(crate) fn load(&self) -> v1::NodeLoad {
        self.0.lock().load(Instant::now())
    }

    pub(crate) fn times(&self) -> WorkTimes {
        self.0.lock().times
    }

    /// Changes the queue, and then hands out any workers that are free.
    fn change<T>(&self, now: Instant, change: impl FnOnce(&mut Queue<Waiter>) -> T) -> T {
        let mut queue = self.0.lock();
        let result = change(&mut queue);
        while let Some((waiter, verdict)) = queue.next(now) {
            // If the caller has just gone, its turn is being dropped, which frees the worker.
            let _ = waiter.send(verdict);
        }
        result
    }
}

impl Turn {
    /// Ends a turn in which the work was done, so that its length says how long such work takes.
    pub(crate) fn finish(self) {
        self.turnstile.0.lock().times.learn(self.is_image, self.started.elapsed());
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        self.turnstile.change(Instant::now(), |queue| queue.leave(self.ticket));
    }
}
