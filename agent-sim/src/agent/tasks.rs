//! The detection work that a vehicle makes as it drives.

use std::rc::Rc;

use radioway_detection::Input;
use radioway_grid::LaserScan;
use rand::seq::IndexedRandom;
use tokio::task::spawn_local;

use super::Agent;
use crate::task_log::TaskRecord;
use crate::world::Hits;

impl Agent {
    /// Tells the vehicle client what its link carries, and what is forecast for it. Both are in the
    /// client's time, which may run slower than the mission's.
    pub(super) fn advise_offloading(&self) {
        let (here, speed_up) =
            (self.body.position(), 1.0 / self.briefing.pace.duration(1.0).as_secs_f64());
        if let Some(link) = self.body.link() {
            self.vehicle.set_link_rate(link.rate_mbps * speed_up);
        }
        let Some(route) = &self.route else { return self.vehicle.set_forecast(&[], 0.0, 1.0) };
        let nearest = (0..route.path.len())
            .min_by_key(|&i| route.path[i].distance(here).to_bits())
            .unwrap_or_default();
        let driven_m =
            route.path[..=nearest].windows(2).map(|step| step[0].distance(step[1])).sum();
        self.vehicle.set_forecast(
            &route.forecast,
            driven_m,
            self.briefing.scenario.vehicles.speed_mps * speed_up,
        );
    }

    /// Starts a task if one is due: on a frame if the scenario has any, and else on this scan.
    pub(super) fn start_task(&mut self, scan: LaserScan, hits: &Hits) {
        let (started_s, briefing) = (self.now_s(), Rc::clone(&self.briefing));
        if started_s < self.next_task_s {
            return;
        }
        self.next_task_s = started_s.max(self.next_task_s + briefing.scenario.tasks.period_s);
        let (input, truth): (Input, _) = match briefing.scenario.frames.choose(&mut self.rng) {
            Some(frame) => (frame.clone().into(), None),
            None => {
                let truth = self.body.sighting(&scan, hits);
                (scan.into(), Some(truth))
            }
        };
        let (vehicle, desk, online) =
            (self.vehicle.clone(), Rc::clone(&self.desk), self.is_online());
        desk.tasks_started.set(desk.tasks_started.get() + 1);
        spawn_local(async move {
            let detected = vehicle
                .detect(input, briefing.pace.duration(briefing.scenario.tasks.deadline_s))
                .await
                .ok();
            let matches = truth
                .zip(detected.as_ref())
                .map(|(truth, detected)| truth.score(&detected.findings.objects));
            let latency_s = briefing.pace.now_s() - started_s;
            let in_time = detected.is_some() && latency_s <= briefing.scenario.tasks.deadline_s;
            desk.tasks.borrow_mut().push(TaskRecord {
                started_s,
                online,
                latency_s,
                in_time,
                worker: detected.map(|detected| detected.worker),
                matches,
            });
        });
    }
}
