//! The async shell around the [`Queue`].

use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use radioway_detection::Input;
use radioway_proto::v1;
use tokio::sync::oneshot;
use tokio::time::Instant;

use crate::queue::{Next, Queue, Task, Ticket};
use crate::refusal::Refusal;
use crate::worker::{Answer, Worker};

#[derive(Clone)]
pub(crate) struct Dispatcher {
    queue: Arc<Mutex<Queue<Job>>>,
    worker: Arc<Worker>,
}

pub(crate) struct Job {
    input: Input,
    caller: oneshot::Sender<Answer>,
}

/// A place in the queue. Dropping it gives that up, but work that has begun runs to its end.
struct Place<'a> {
    dispatcher: &'a Dispatcher,
    ticket: Ticket,
}

impl Dispatcher {
    pub(crate) fn new(queue: Queue<Job>, worker: Worker) -> Self {
        Self { queue: Arc::new(Mutex::new(queue)), worker: Arc::new(worker) }
    }

    /// Waits for a worker, and then for its answer.
    pub(crate) async fn run(
        &self,
        vehicle: &str,
        input: Input,
        deadline: Option<Instant>,
    ) -> Answer {
        let task = Task { is_image: input.is_image(), bytes: input.size(), deadline };
        let (caller, answer) = oneshot::channel();
        let ticket =
            self.change(|queue, now| queue.admit(vehicle, task, Job { input, caller }, now))?;
        let _place = Place { dispatcher: self, ticket };
        // A job that is pushed out of the queue is dropped.
        answer.await.unwrap_or_else(|_| Err(Refusal::Full.into()))
    }

    pub(crate) fn load(&self) -> v1::NodeLoad {
        self.queue.lock().load(Instant::now())
    }

    /// How long one image, or else one scan, has lately taken.
    pub(crate) fn task_time(&self, is_image: bool) -> Duration {
        self.queue.lock().times.of(is_image)
    }

    /// Changes the queue, and then hands out any workers that are free.
    fn change<T>(&self, change: impl FnOnce(&mut Queue<Job>, Instant) -> T) -> T {
        let mut queue = self.queue.lock();
        let now = Instant::now();
        let result = change(&mut queue, now);
        while let Some(next) = queue.next(now) {
            match next {
                Next::Run(ticket, jobs) => drop(tokio::spawn(self.clone().work(ticket, jobs))),
                Next::Refuse(job, refusal) => drop(job.caller.send(Err(refusal.into()))),
            }
        }
        result
    }

    async fn work(self, ticket: Ticket, jobs: Vec<Job>) {
        let started = Instant::now();
        let is_image = jobs.iter().all(|job| job.input.is_image());
        let (inputs, callers): (Vec<_>, Vec<_>) =
            jobs.into_iter().map(|job| (job.input, job.caller)).unzip();
        let answers = self.worker.run(inputs).await;
        self.change(|queue, now| {
            // A task that fails ends early, and so says nothing of how long such work takes.
            if answers.iter().all(Result::is_ok) {
                queue.times.learn(is_image, callers.len(), now - started);
            }
            queue.release(ticket);
        });
        for (caller, answer) in callers.into_iter().zip(answers) {
            // The caller may have gone.
            let _ = caller.send(answer);
        }
    }
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        self.dispatcher.queue.lock().withdraw(self.ticket);
    }
}
