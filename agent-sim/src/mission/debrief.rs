//! Writes the report, from the truth and from what coordination has.

use std::time::Duration;

use radioway_client::ClientError;
use tokio::time::Instant;

use super::{Mission, count_readings};
use crate::pace::STEP_S;
use crate::report::outages_s;
use crate::{Leg, Outcome, Report, SimError, TaskSummary, Trip};

const PATIENCE: Duration = Duration::from_secs(60);

impl Mission {
    pub(super) async fn report(
        self,
        outcome: Outcome,
        exploration_time_s: f64,
    ) -> Result<Report, SimError> {
        let mission_time_s = self.briefing.pace.now_s();
        let observations: u64 = self.crews.iter().map(|crew| crew.desk.scans.get()).sum();
        // Services elsewhere may be restarting, which should not cost a whole mission its report.
        let started = Instant::now();
        while started.elapsed() < PATIENCE
            && matches!(self.coordination.claims().await, Err(ClientError::Unreachable(_)))
        {
            tokio::time::sleep(Duration::from_millis(500)).await;
        }
        let counted = count_readings(&self.coordination, self.crews.len())
            .await?
            .saturating_sub(self.readings_before);
        let fetch = self.survey.borrow().fetch(&self.coordination);
        let last_change = fetch.await;

        let (mut survey, world) = (self.survey.borrow_mut(), self.world.borrow());
        match last_change {
            Ok(change) => survey.record(change, &world.solid, mission_time_s),
            Err(error @ ClientError::Unreachable(_)) => return Err(SimError::Coordination(error)),
            // No vehicle ever got through, so there is no map.
            Err(_) => {}
        }
        let trails: Vec<_> = world.vehicles.iter().map(|vehicle| vehicle.trail.clone()).collect();
        let outages = || trails.iter().flat_map(|trail| outages_s(trail));
        let mut trips = Vec::new();
        for (vehicle, crew) in self.crews.iter().enumerate() {
            for [out, back] in crew.desk.legs.borrow().as_chunks().0 {
                let [shortest, radio_aware] = [out, back]
                    .map(|leg| Leg::measure(leg, &trails[vehicle], &crew.desk.tasks.borrow()));
                trips.push((out.trip, Trip { vehicle, shortest, radio_aware }));
            }
        }
        trips.sort_by_key(|(number, _)| *number);

        let tasks: Vec<_> =
            self.crews.iter().flat_map(|crew| crew.desk.tasks.borrow().clone()).collect();
        let map = survey.latest();
        Ok(Report {
            outcome,
            coverage: map.coverage,
            observed: map.observed,
            error_rate: map.error_rate,
            drivable_mapped: map.drivable_mapped,
            exploration_time_s,
            convergence_time_s: survey.first_time_s(|map| map.coverage >= 0.9999),
            time_to_99_s: survey.first_time_s(|map| map.drivable_mapped >= 0.99),
            mission_time_s,
            collisions: world.collisions,
            link_down_fraction: outages().fold(0.0, |sum, outage| sum + outage)
                / (mission_time_s * trails.len() as f64).max(STEP_S),
            longest_offline_s: outages().fold(0.0, f64::max),
            observations,
            observations_lost: observations.saturating_sub(counted),
            link_bytes: self
                .crews
                .iter()
                .map(|crew| crew.gate.traffic())
                .map(|traffic| traffic.bytes_up + traffic.bytes_down)
                .sum(),
            syncs: self.crews.iter().map(|crew| crew.desk.syncs.get()).sum(),
            sync_bytes: self.crews.iter().map(|crew| crew.gate.traffic().sync_bytes).sum(),
            tasks: TaskSummary::of(
                self.crews.iter().map(|crew| crew.desk.tasks_started.get()).sum(),
                &tasks,
            ),
            trips: trips.into_iter().map(|(_, trip)| trip).collect(),
            map: survey.map().clone(),
            history: survey.history.clone(),
            first_syncs: self.crews.iter().map(|crew| crew.desk.first_sync.take()).collect(),
            trails,
        })
    }
}
