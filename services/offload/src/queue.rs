//! Who gets a worker next, and who is turned away. It is synchronous, and is told the time.
//!
//! Each vehicle has a line of its own, and the lines take turns. A vehicle that sends too much
//! lengthens only its own line, and so only its own tasks are refused. Images whose turns follow
//! one another share a worker as one batch, as far as their deadlines allow.

use std::collections::VecDeque;
use std::time::Duration;

use radioway_proto::v1;
use tokio::time::Instant;

use crate::estimates::Estimates;
use crate::refusal::Refusal;

/// `T` is a task's input, and the way to its caller.
#[derive(Debug)]
pub(crate) struct Queue<T> {
    workers: usize,
    pub(crate) times: Estimates,
    /// The batches that have a worker, each with the time at which it should end.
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

/// What becomes of the tasks whose turn it is.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Next<T> {
    /// They have a worker, until [`Queue::release`] is given this ticket.
    Run(Ticket, Vec<T>),
    /// It has waited too long to be in time.
    Refuse(T, Refusal),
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
    pub(crate) fn new(workers: usize, times: Estimates) -> Self {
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
                self.times.learn(task.is_image, 1, work.mul_f64(0.8));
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

    /// What a free worker does next, if there is one and a task waits.
    pub(crate) fn next(&mut self, now: Instant) -> Option<Next<T>> {
        if self.running.len() >= self.workers {
            return None;
        }
        let (ticket, task, waiter) = self.take_turn(0)?;
        let work = self.times.of(task.is_image);
        // A close call is worth the worker's time only if nobody else wants it.
        let needed = if self.lines.is_empty() { work } else { work.mul_f64(CAUTION) };
        if task.deadline.is_some_and(|deadline| now + needed > deadline) {
            return Some(Next::Refuse(waiter, Refusal::TooLate(work)));
        }
        let mut batch = vec![waiter];
        let work = if task.is_image { self.fill(&mut batch, task.deadline, now) } else { work };
        self.running.push((ticket, now + work));
        Some(Next::Run(ticket, batch))
    }

    /// Forgets a task, if it still waits.
    pub(crate) fn withdraw(&mut self, ticket: Ticket) {
        self.lines.retain_mut(|line| {
            line.waiting.retain(|(waiting, ..)| *waiting != ticket);
            !line.waiting.is_empty()
        });
    }

    /// Frees the worker of a batch.
    pub(crate) fn release(&mut self, ticket: Ticket) {
        self.running.retain(|(running, _)| *running != ticket);
    }

    pub(crate) fn load(&self, now: Instant) -> v1::NodeLoad {
        let [workers, running, queued] =
            [self.workers, self.running.len(), self.tasks().count()].map(|count| count as u32);
        v1::NodeLoad { workers, running, queued, wait_s: self.wait(0, now).as_secs_f64() }
    }

    /// Takes the first task of a line, which then goes to the back.
    fn take_turn(&mut self, line: usize) -> Option<(Ticket, Task, T)> {
        let mut line = self.lines.remove(line)?;
        let first = line.waiting.pop_front();
        self.lines.extend((!line.waiting.is_empty()).then_some(line));
        first
    }

    /// Adds the images whose turns come next to a batch, and gives the time that it will take. It
    /// must end in time for all of them, and for each scan that they pass. It never waits for more.
    fn fill(&mut self, batch: &mut Vec<T>, mut due: Option<Instant>, now: Instant) -> Duration {
        let mut line = 0;
        while let Some(work) = self.times.of_batch(batch.len() + 1)
            && let Some(&(_, task, _)) = self.lines.get(line).and_then(|line| line.waiting.front())
        {
            let afterwards = if task.is_image { Duration::ZERO } else { self.times.of(false) };
            let end_by = task.deadline.map(|deadline| deadline - afterwards.mul_f64(CAUTION));
            due = due.into_iter().chain(end_by).min();
            if due.is_some_and(|due| now + work.mul_f64(CAUTION) > due) {
                break;
            }
            if task.is_image {
                batch.extend(self.take_turn(line).map(|(.., waiter)| waiter));
            } else {
                line += 1;
            }
        }
        self.times.of_batch(batch.len()).unwrap_or_default()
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
    use radioway_detection::WorkTimes;

    use super::*;

    const WORK: Duration = Duration::from_millis(100);

    /// One worker, which is busy.
    fn busy(max_batch: usize, now: Instant) -> Queue<&'static str> {
        let mut queue = Queue::new(1, Estimates::new(WorkTimes::new(WORK, WORK), max_batch));
        queue.admit("first", task(None), "first", now).unwrap();
        assert_eq!(queue.next(now), Some(Next::Run(1, vec!["first"])));
        queue
    }

    fn task(deadline: Option<Instant>) -> Task {
        Task { is_image: true, bytes: 1000, deadline }
    }

    /// Ends the running batch, and gives the one that follows it.
    fn next_batch(queue: &mut Queue<&'static str>, now: Instant) -> Vec<&'static str> {
        queue.release(queue.running[0].0);
        match queue.next(now) {
            Some(Next::Run(_, batch)) => batch,
            other => panic!("{other:?}"),
        }
    }

    #[test]
    fn a_batch_takes_the_vehicles_in_turn() {
        let now = Instant::now();
        let mut queue = busy(4, now);
        for vehicle in ["a", "a", "a", "a", "b"] {
            queue.admit(vehicle, task(None), vehicle, now).unwrap();
        }
        assert_eq!(next_batch(&mut queue, now), ["a", "b", "a", "a"]);
        assert_eq!(next_batch(&mut queue, now), ["a"]);
    }

    #[test]
    fn a_batch_grows_only_while_its_first_task_stays_in_time() {
        let now = Instant::now();
        let batch_size = |learned: Option<Duration>| {
            let mut queue = busy(8, now);
            learned.inspect(|&took| queue.times.learn(true, 3, took));
            queue.admit("a", task(Some(now + 3 * WORK)), "a", now).unwrap();
            for _ in 0..7 {
                queue.admit("b", task(None), "b", now).unwrap();
            }
            next_batch(&mut queue, now).len()
        };
        // With a quarter to spare, there is time for 2.4 frames one by one.
        assert_eq!(batch_size(None), 2);
        assert_eq!(batch_size(Some(WORK * 5 / 4)), 4);
    }

    #[test]
    fn images_pass_a_scan_only_while_it_stays_in_time() {
        let now = Instant::now();
        let mut queue = busy(8, now);
        let scan = Task { is_image: false, ..task(Some(now + 4 * WORK)) };
        queue.admit("a", task(None), "a", now).unwrap();
        queue.admit("scan", scan, "scan", now).unwrap();
        for _ in 0..7 {
            queue.admit("b", task(None), "b", now).unwrap();
        }
        assert_eq!(next_batch(&mut queue, now), ["a", "b"]);
        assert_eq!(next_batch(&mut queue, now + 2 * WORK), ["scan"]);
    }

    #[test]
    fn a_flood_from_one_vehicle_delays_another_by_one_task() {
        let now = Instant::now();
        let mut queue = busy(1, now);
        let admitted =
            (0..1000).filter(|_| queue.admit("greedy", task(None), "greedy", now).is_ok()).count();
        assert_eq!(admitted, MAX_WAITING);
        queue.admit("modest", task(Some(now + 4 * WORK)), "modest", now).unwrap();
        assert_eq!(queue.load(now).queued as usize, MAX_WAITING);

        let turns = [(); 3].map(|()| next_batch(&mut queue, now));
        assert_eq!(turns, [["greedy"], ["modest"], ["greedy"]]);
    }

    #[test]
    fn what_cannot_be_in_time_is_refused_at_once_or_else_never_run() {
        let now = Instant::now();
        let mut queue = busy(1, now);
        assert_eq!(
            queue.admit("a", task(Some(now + 2 * WORK)), "a", now),
            Err(Refusal::TooLate(2 * WORK))
        );
        queue.admit("a", task(Some(now + 3 * WORK)), "a", now).unwrap();
        queue.release(1);
        assert_eq!(queue.next(now + WORK * 5 / 2), Some(Next::Refuse("a", Refusal::TooLate(WORK))));
    }

    #[test]
    fn an_idle_node_gets_over_an_estimate_that_is_too_high() {
        let now = Instant::now();
        let mut queue = Queue::new(1, Estimates::new(WorkTimes::new(WORK, 3 * WORK), 1));
        let refusals =
            (0..50).position(|_| queue.admit("a", task(Some(now + 2 * WORK)), (), now).is_ok());
        assert!(refusals.is_some_and(|count| count > 0), "{refusals:?}");
    }
}
