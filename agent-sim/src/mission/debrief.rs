//! Writes the report, from the truth and from what coordination has.

use std::time::Duration;

use radioway_client::ClientError;
use tokio::time::Instant;

use super::{Mission, count_readings};
use crate::pace::STEP_S;
use crate::report::outages_s;
use crate::{Leg, Outcome, Report, SimError, TaskSummary, Trip};

/// How long the report waits for a coordination service that is away.
const PATIENCE: Duration = Duration::from_secs(60);
const RETRY_PERIOD: Duration = Duration::from_millis(500);

impl Mission {
    pub(super) async fn report(
        self,
        outcome: Outcome,
        exploration_time_s: f64,
    ) -> Result<Report, SimError> {
        let mission_time_s = self.briefing.pace.now_s();
        let observations: u64 = self.fleet.iter().map(|member| member.status.borrow().scans).sum();
        // Services elsewhere may be restarting, which should not cost a whole mission its report.
        let started = Instant::now();
        while started.elapsed() < PATIENCE
            && matches!(self.coordination.claims().await, Err(ClientError::Unreachable(_)))
        {
            tokio::time::sleep(RETRY_PERIOD).await;
        }
        let counted = count_readings(&self.coordination, self.fleet.len())
            .await?
            .saturating_sub(self.readings_before);
        // The report has no field for scans that count twice, so every mission of the tests checks here.
        debug_assert!(counted <= observations || !self.has_own_services, "scans counted twice");
        let fetch = self.survey.borrow().fetch(&self.coordination);
        let last_change = fetch.await;

        let mut survey = self.survey.borrow_mut();
        let matches = self.world.borrow_mut().scoring.take_total();
        let world = self.world.borrow();
        let statuses: Vec<_> = self.fleet.iter().map(|member| member.status.borrow()).collect();
        match last_change {
            Ok(change) => survey.record(change, &world.solid, mission_time_s),
            Err(error @ ClientError::Unreachable(_)) => return Err(SimError::Coordination(error)),
            // No vehicle ever got through, so there is no map.
            Err(_) => {}
        }
        let trails: Vec<_> = world.vehicles.iter().map(|vehicle| vehicle.trail.clone()).collect();
        let outages = || trails.iter().flat_map(|trail| outages_s(trail));
        let mut trips = Vec::new();
        for (vehicle, status) in statuses.iter().enumerate() {
            for (trip, legs) in &status.trips_driven {
                let [shortest, radio_aware] = legs
                    .each_ref()
                    .map(|leg| Leg::measure(leg, &trails[vehicle], &status.tasks_ended));
                trips.push((trip.number, Trip { vehicle, shortest, radio_aware }));
            }
        }
        trips.sort_by_key(|(number, _)| *number);

        let tasks: Vec<_> = statuses.iter().map(|status| &status.tasks_ended[..]).collect();
        let traffic = || self.fleet.iter().map(|member| member.gate.traffic());
        let map = survey.latest();
        let orders = self.orders.borrow();
        Ok(Report {
            outcome,
            coverage: map.coverage,
            observed: map.observed,
            error_rate: map.error_rate,
            drivable_mapped: map.drivable_mapped,
            ghost_cells: survey.ghost_cells(&world.solid),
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
            link_bytes: traffic().map(|traffic| traffic.bytes_up + traffic.bytes_down).sum(),
            syncs: statuses.iter().map(|status| status.syncs).sum(),
            sync_bytes: traffic().map(|traffic| traffic.sync_bytes).sum(),
            tasks: TaskSummary::of(
                statuses.iter().map(|status| status.tasks_started).sum(),
                &tasks,
                matches,
            ),
            trips: trips.into_iter().map(|(_, trip)| trip).collect(),
            orders_done: orders.done() as u64,
            orders_per_hour: orders.done_per_hour(),
            orders: orders.records.clone(),
            map: survey.map().clone(),
            history: survey.history.clone(),
            first_syncs: statuses.iter().map(|status| status.first_sync.clone()).collect(),
            trails,
        })
    }
}
