//! The detection work that a vehicle makes as it drives.

use std::cell::RefCell;
use std::rc::Rc;

use radioway_client::Vehicle;
use radioway_detection::Input;
use tokio::task::spawn_local;

use super::briefing::Briefing;
use super::status::AgentStatus;
use crate::task_log::TaskRecord;
use crate::world::Sighting;

/// One task, with what its result is scored against.
pub(super) struct DetectionTask {
    pub(super) input: Input,
    /// The objects that a scan really met. There is none for a camera's frame.
    pub(super) truth: Option<Sighting>,
    /// Whether the vehicle has a link as the task starts.
    pub(super) online: bool,
}

impl DetectionTask {
    /// Runs the task in the background, and records it in `status`.
    pub(super) fn start(
        self,
        vehicle: Vehicle,
        briefing: &Briefing,
        status: Rc<RefCell<AgentStatus>>,
    ) {
        let Self { input, truth, online } = self;
        let pace = briefing.pace;
        let deadline_s = briefing.scenario.tasks.deadline_s;
        let started_s = pace.now_s();
        status.borrow_mut().tasks_started += 1;
        spawn_local(async move {
            let detected = vehicle.detect(input, pace.duration(deadline_s)).await.ok();
            let matches = truth
                .zip(detected.as_ref())
                .map(|(truth, detected)| truth.score(&detected.findings.objects));
            let latency_s = pace.now_s() - started_s;
            status.borrow_mut().tasks_ended.push(TaskRecord {
                started_s,
                online,
                latency_s,
                in_time: detected.is_some() && latency_s <= deadline_s,
                worker: detected.map(|detected| detected.worker),
                matches,
            });
        });
    }
}
