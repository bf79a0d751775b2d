//! The reports by which a pilot takes orders and grants. The vehicle drives on while one is under way.

use radioway_pilot::{Pilot, Senses};
use radioway_traffic::Instructions;
use radioway_transport::ClientError;
use tokio::task::JoinSet;
use tonic::Code;

use crate::vehicle::Vehicle;

#[derive(Debug)]
pub(super) struct Reports {
    vehicle: Vehicle,
    /// How many times faster than coordination's clock the pilot's runs.
    clock_rate: f64,
    /// The report that is under way, if one is. It ends with its number and its answer.
    call: JoinSet<(u64, Result<Instructions, ClientError>)>,
    sent_s: f64,
    /// Whether the last report was refused, so that another refusal is no news.
    is_refused: bool,
}

/// The time from one report to the next, with a little to spare for steps that come early.
const PERIOD_S: f64 = 0.49;
/// A report that has had no answer for this long is replaced by a newer one.
const STALE_S: f64 = 5.0;

impl Reports {
    pub(super) fn new(vehicle: Vehicle, clock_rate: f64) -> Self {
        Self {
            vehicle,
            clock_rate,
            call: JoinSet::new(),
            sent_s: f64::NEG_INFINITY,
            is_refused: false,
        }
    }

    /// Has the next step report, since the last report no longer holds.
    pub(super) fn start_over(&mut self) {
        (self.call, self.sent_s) = (JoinSet::new(), f64::NEG_INFINITY);
    }

    /// Gives the pilot the answer to its last report, if that has come in.
    pub(super) fn deliver(&mut self, pilot: &mut Pilot) {
        match self.call.try_join_next() {
            Some(Ok((sequence, Ok(instructions)))) => {
                self.is_refused = false;
                pilot.handle_instructions(sequence, instructions);
            }
            // The next sync registers a vehicle that coordination does not know.
            Some(Ok((_, Err(error))))
                if matches!(error, ClientError::Unreachable(_))
                    || error.is_refusal(Code::NotFound) =>
            {
                tracing::debug!(%error, "a report failed");
            }
            Some(Ok((_, Err(error)))) if !std::mem::replace(&mut self.is_refused, true) => {
                tracing::warn!(vehicle = self.vehicle.config().id, %error, "the vehicle gets no orders");
            }
            Some(Err(error)) => tracing::error!(%error, "a report ended without a result"),
            _ => {}
        }
    }

    pub(super) fn send_if_due(&mut self, pilot: &mut Pilot, senses: &Senses) {
        let age_s = senses.time_s - self.sent_s;
        if !senses.online || age_s > STALE_S * self.clock_rate {
            self.call = JoinSet::new();
        }
        if !senses.online || !self.call.is_empty() || age_s < PERIOD_S {
            return;
        }
        let Some(mut report) = pilot.report() else { return };
        report.boot_id = self.vehicle.config().boot_id;
        report.speed_mps *= self.clock_rate;
        report.offline_speed_mps *= self.clock_rate;
        report.max_offline_s = report.max_offline_s.map(|seconds| seconds / self.clock_rate);
        self.sent_s = senses.time_s;
        let vehicle = self.vehicle.clone();
        self.call.spawn(async move {
            // Unboxed, this future would be copied several times as the task is made.
            let call =
                Box::pin(vehicle.coordination().report_progress(&vehicle.config().id, &report));
            (report.sequence, vehicle.traced(call).await)
        });
    }
}
