//! Who gets a worker next, and who is turned away. It is synchronous, and is told the time.
//!
//! Each vehicle has a line of its own, and the lines take turns. A vehicle that sends too much
//! lengthens only its own line, and so only its own tasks are refused.

use std::collections::VecDeque;
use std::time::Duration;

use radioway_detection::WorkTimes;
use radioway_proto::v1;
use tokio::time::Instant;

use crate::refusal::Refusal;

/// `T` is how a waiting task is told of its fate.
#[derive(Debug)]
pub(crate) struct Queue<T> {
    workers: usize,
    pub(crate) times: WorkTimes,
    /// The tasks that have a worker, each with the time at which it should end.
    running: Vec<(Ticket, Instant)>,
    /// In the order of their next turn. None is empty.
    lines: VecDeque<Line<T>>,
    last_ticket: Ticket,
}

pub(crate) type Ticket = u64;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Task {
    pub(crate) is_image: bool,
    pub(crate) bytes: usize,
    pub(crate) deadline: Option<Instant>,
}

#[derive(Debug)]
struct Line<T> {
    vehicle: String,
    waiting: VecDeque<(Ticket, Task, T)>,
}

const MAX_WAITING: usize = 256;
const MAX_WAITING_BYTES: usize = 256 << 20;
/// A task that has to wait is let in only if it would be in time even with this much more waiting
/// and working than expected. Otherwise, under overload, all would finish right at their deadlines.
const CAUTION: f64 = 1.25;

impl<T> Queue<T> {
    pub(crate) fn new(workers: usize, times: WorkTimes) -> Self {
        Self { workers, times, running: Vec::new(), lines: VecDeque::new(), last_ticket: 0 }
    }

    /// Puts a task in its vehicle's line. To make room, tasks are pushed out of longer lines, and
    /// their waiters are dropped.
    pub(crate) fn admit(
        &mut self,
        vehicle: &str,
        task: Task,
        waiter: T,
        now: Instant,
    ) -> Result<Ticket, Refusal> {
        let line = self.lines.iter().position(|line| line.vehicle == vehicle);
        let ahead = line.map_or(0, |line| self.lines[line].waiting.len());
        let wait = self.wait(ahead, now);
        let work = self.times.of(task.is_image);
        let needed = if wait.is_zero() { work } else { (wait + work).mul_f64(CAUTION) };
        if task.deadline.is_some_and(|deadline| now + needed > deadline) {
            if self.running.is_empty() {
                // Only finished tasks correct the estimate, so one that is too high must wear off.
                self.times.learn(task.is_image, work.mul_f64(0.8));
            }
            return Err(Refusal::TooLate(wait + work));
        }
        while self.tasks().count() >= MAX_WAITING
            || self.tasks().map(|task| task.bytes).sum::<usize>() + task.bytes > MAX_WAITING_BYTES
        {
            let longest = self.lines.iter_mut().max_by_key(|line| line.waiting.len());
            longest
                .filter(|line| line.waiting.len() > ahead + 1)
                .ok_or(Refusal::Full)?
                .waiting
                .pop_back();
        }
        let line = line.unwrap_or_else(|| {
            self.lines.push_back(Line { vehicle: vehicle.to_owned(), waiting: VecDeque::new() });
            self.lines.len() - 1
        });
        self.last_ticket += 1;
        self.lines[line].waiting.push_back((self.last_ticket, task, waiter));
        Ok(self.last_ticket)
    }

    /// If a worker is free, the next task: either it now runs, or it has waited too long to be in time.
    pub(crate) fn next(&mut self, now: Instant) -> Option<(T, Result<(), Refusal>)> {
        let mut line = self.lines.pop_front_if(|_| self.running.len() < self.workers)?;
        let (ticket, task, waiter) = line.waiting.pop_front()?;
        self.lines.extend((!line.waiting.is_empty()).then_some(line));
        let work = self.times.of(task.is_image);
        // A close call is worth the worker's time only if nobody else wants it.
        let needed = if self.lines.is_empty() { work } else { work.mul_f64(CAUTION) };
        if task.deadline.is_some_and(|deadline| now + needed > deadline) {
            return Some((waiter, Err(Refusal::TooLate(work))));
        }
        self.running.push((ticket, now + work));
        Some((waiter, Ok(())))
    }

    /// Forgets a task, whether it waits or runs.
    pub(crate) fn leave(&mut self, ticket: Ticket) {
        self.running.retain(|(running, _)| *running != ticket);
        self.lines.retain_mut(|line| {
            line.waiting.retain(|(waiting, ..)| *waiting != ticket);
            !line.waiting.is_empty()
        });
    }

    pub(crate) fn load(&self, now: Instant) -> v1::NodeLoad {
        let [workers, running, queued] =
            [self.workers, self.running.len(), self.tasks().count()].map(|count| count as u32);
        v1::NodeLoad { workers, running, queued, wait_s: self.wait(0, now).as_secs_f64() }
    }

    /// The wait for a task with `ahead` others in its own line. Each line has as many turns as that,
    /// and one more, before it.
    fn wait(&self, ahead: usize, now: Instant) -> Duration {
        let mut free_in: Vec<_> = self
            .running
            .iter()
            .map(|(_, end)| (*end - now).max(Duration::from_micros(1)))
            .collect();
        free_in.resize(self.workers, Duration::ZERO);
        for (_, task, _) in self.lines.iter().flat_map(|line| line.waiting.iter().take(ahead + 1)) {
            free_in
                .iter_mut()
                .min()
                .into_iter()
                .for_each(|soonest| *soonest += self.times.of(task.is_image));
        }
        free_in.into_iter().min().unwrap_or_default()
    }

    fn tasks(&self) -> impl Iterator<Item = &Task> {
        self.lines.iter().flat_map(|line| &line.waiting).map(|(_, task, _)| task)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const WORK: Duration = Duration::from_millis(100);

    /// One worker, which is busy.
    fn busy(now: Instant) -> Queue<&'static str> {
        let mut queue = Queue::new(1, WorkTimes::new(WORK, WORK));
        queue.admit("first", task(None), "first", now).unwrap();
        assert_eq!(queue.next(now), Some(("first", Ok(()))));
        queue
    }

    fn task(deadline: Option<Instant>) -> Task {
        Task { is_image: true, bytes: 1000, deadline }
    }

    #[test]
    fn a_flood_from_one_vehicle_delays_another_by_one_task() {
        let now = Instant::now();
        let mut queue = busy(now);
        let admitted =
            (0..1000).filter(|_| queue.admit("greedy", task(None), "greedy", now).is_ok()).count();
        assert_eq!(admitted, MAX_WAITING);
        queue.admit("modest", task(Some(now + 4 * WORK)), "modest", now).unwrap();
        assert_eq!(queue.load(now).queued as usize, MAX_WAITING);

        let mut finish_one = || {
            queue.leave(queue.running[0].0);
            queue.next(now).unwrap().0
        };
        assert_eq!([(); 3].map(|()| finish_one()), ["greedy", "modest", "greedy"]);
    }

    #[test]
    fn what_cannot_be_in_time_is_refused_at_once_or_else_never_run() {
        let now = Instant::now();
        let mut queue = busy(now);
        assert_eq!(
            queue.admit("a", task(Some(now + 2 * WORK)), "a", now),
            Err(Refusal::TooLate(2 * WORK))
        );
        queue.admit("a", task(Some(now + 3 * WORK)), "a", now).unwrap();
        queue.leave(1);
        assert_eq!(queue.next(now + WORK * 5 / 2), Some(("a", Err(Refusal::TooLate(WORK)))));
    }

    #[test]
    fn an_idle_node_gets_over_an_estimate_that_is_too_high() {
        let now = Instant::now();
        let mut queue = Queue::new(1, WorkTimes::new(WORK, 3 * WORK));
        let refusals =
            (0..50).position(|_| queue.admit("a", task(Some(now + 2 * WORK)), (), now).is_ok());
        assert!(refusals.is_some_and(|count| count > 0), "{refusals:?}");
    }
}
