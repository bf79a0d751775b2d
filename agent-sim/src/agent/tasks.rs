//! The detection work that a vehicle makes as it drives.

use std::collections::BTreeMap;
use std::rc::Rc;

use radioway_client::Worker;
use radioway_grid::LaserScan;
use tokio::task::spawn_local;

use super::Agent;
use crate::TaskSummary;
use crate::world::Sighting;

/// What became of the fleet's tasks.
#[derive(Debug, Default)]
pub(crate) struct TaskLog {
    by_worker: BTreeMap<Worker, u64>,
    objects_present: usize,
    objects_claimed: usize,
    objects_right: usize,
}

const TASK_PERIOD_S: f64 = 1.0;

impl Agent {
    pub(super) fn start_task(&mut self, scan: LaserScan, truth: Sighting) {
        self.next_task_s = self.now_s().max(self.next_task_s + TASK_PERIOD_S);
        let (vehicle, briefing) = (self.vehicle.clone(), Rc::clone(&self.briefing));
        spawn_local(async move {
            let detected = vehicle.detect(&scan).await;
            let matches = truth.score(&detected.objects);
            let mut log = briefing.tasks.borrow_mut();
            *log.by_worker.entry(detected.worker).or_default() += 1;
            log.objects_present += matches.present;
            log.objects_claimed += matches.claimed;
            log.objects_right += matches.right;
        });
    }
}

impl TaskLog {
    pub(crate) fn summary(&self) -> TaskSummary {
        let share = |of: usize| (of > 0).then(|| self.objects_right as f64 / of as f64);
        let on_node = |(worker, count): (&Worker, &u64)| match worker {
            Worker::Node(name) => Some((name.clone(), *count)),
            Worker::OnBoard => None,
        };
        TaskSummary {
            total: self.by_worker.values().sum(),
            on_nodes: self.by_worker.iter().filter_map(on_node).collect(),
            on_board: self.by_worker.get(&Worker::OnBoard).copied().unwrap_or(0),
            precision: share(self.objects_claimed),
            recall: share(self.objects_present),
        }
    }
}
