//! The detection work that a vehicle makes as it drives.

use std::cell::RefCell;
use std::rc::Rc;

use radioway_client::Vehicle;
use radioway_detection::Input;
use radioway_grid::LaserScan;
use tokio::task::spawn_local;
use tokio::time::sleep;

use super::briefing::Briefing;
use super::status::AgentStatus;
use crate::task_log::TaskRecord;
use crate::world::{Answer, Body, Hits};

/// One task, with what its result is scored against.
pub(super) struct DetectionTask {
    pub(super) input: Input,
    /// The scan, and what it really met. There is none for a camera's frame.
    pub(super) truth: Option<(LaserScan, Hits)>,
    /// Whether the vehicle has a link as the task starts.
    pub(super) online: bool,
    /// How long after this step it starts. Real cameras do not all fire at the simulator's steps.
    pub(super) delay_s: f64,
}

/// More than a sync sends, so that a rate is that of a frame.
const MEASURABLE_BYTES: usize = 32 << 10;

impl DetectionTask {
    /// Runs the task in the background, and records it in `status`.
    pub(super) fn start(
        self,
        vehicle: Vehicle,
        body: Body,
        briefing: &Briefing,
        status: Rc<RefCell<AgentStatus>>,
    ) {
        let Self { input, truth, online, delay_s } = self;
        let (pace, gate) = (briefing.pace, body.gate());
        let deadline_s = briefing.scenario.tasks.deadline_s;
        status.borrow_mut().tasks_started += 1;
        spawn_local(async move {
            sleep(pace.duration(delay_s)).await;
            let started_s = pace.now_s();
            let forecast_mbps =
                input.is_image().then(|| vehicle.expected_rate_mbps() / pace.speed());
            let sent_before = gate.sent();
            let detected = vehicle.detect(input, pace.duration(deadline_s)).await.ok();
            if let Some(((scan, hits), detected)) = truth.zip(detected.as_ref()) {
                body.score(Answer { scan, hits, detections: detected.findings.objects.clone() });
            }
            let latency_s = pace.now_s() - started_s;
            status.borrow_mut().tasks_ended.push(TaskRecord {
                started_s,
                online,
                latency_s,
                in_time: detected.is_some() && latency_s <= deadline_s,
                worker: detected.map(|detected| detected.worker),
                rates_mbps: forecast_mbps
                    .zip(gate.sent().mbps_since(sent_before, MEASURABLE_BYTES)),
            });
        });
    }
}
