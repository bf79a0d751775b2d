//! Keeps a running server in step with its folder of credentials.

use std::sync::Arc;
use std::time::Duration;

use radioway_grid::InvalidValue;
use tokio::time::Instant;

use super::{Callers, Security};
use crate::Metrics;
use crate::health::Board;

const READ_PERIOD: Duration = Duration::from_secs(1);
const REMINDER_PERIOD: Duration = Duration::from_secs(86_400);

impl Security {
    pub(crate) fn report_expiry_to(&self, board: &Board, metrics: &Metrics) {
        board.set_certificate_expired(self.has_expired());
        let security = self.clone();
        metrics.gauge(
            "certificate_expiry_timestamp_seconds",
            "When the server's certificate, or else its authority's, expires",
            move || security.expiry().map_or(f64::NAN, |expiry| expiry.unix_s() as f64),
        );
    }

    /// Runs for ever. While a file is missing or faulty, what was last good stays in force.
    pub(crate) async fn follow_folder(self, board: Board) {
        let mut last_faults = [None, None];
        let mut reminded: Option<(Instant, bool)> = None;
        loop {
            let has_expired = self.has_expired();
            board.set_certificate_expired(has_expired);
            let is_due = reminded.is_none_or(|(at, had_expired)| {
                at.elapsed() >= REMINDER_PERIOD || had_expired != has_expired
            });
            if is_due && self.remind_of_expiry() {
                reminded = Some((Instant::now(), has_expired));
            }

            tokio::time::sleep(READ_PERIOD).await;
            let security = self.clone();
            let read = move || [security.read_callers().err(), security.read_certificate().err()];
            let Ok(faults) = tokio::task::spawn_blocking(read).await else { continue };
            for (index, what) in ["callers", "certificate"].into_iter().enumerate() {
                if let Some(error) = &faults[index]
                    && faults[index] != last_faults[index]
                {
                    tracing::warn!(%error, "keeping the {what}");
                }
            }
            last_faults = faults;
        }
    }

    fn has_expired(&self) -> bool {
        self.expiry().is_some_and(|expiry| expiry.has_passed())
    }

    /// Says whether there was reason to.
    fn remind_of_expiry(&self) -> bool {
        let Some(expiry) = self.expiry().filter(|expiry| expiry.is_near()) else { return false };
        let folder = self.folder.display();
        let advice = "run `radioway credentials renew`";
        if expiry.has_passed() {
            tracing::error!(
                "the server's certificate in {folder} {expiry}, so it is not ready; {advice}"
            );
        } else {
            tracing::warn!("the server's certificate in {folder} {expiry}; {advice}");
        }
        true
    }

    fn read_callers(&self) -> Result<(), InvalidValue> {
        let read = Callers::read_for_server(&self.folder);
        let fault = read.as_ref().err().cloned();
        let mut callers = read.unwrap_or_else(|_| self.callers.borrow().clone());
        callers.end_past_overlaps();
        if callers != *self.callers.borrow() {
            self.callers.send_replace(callers);
            tracing::info!("the list of callers has changed");
        }
        fault.map_or(Ok(()), Err)
    }

    fn read_certificate(&self) -> Result<(), InvalidValue> {
        let current = Arc::clone(&self.tls.lock());
        if let Some(renewed) = current.read_again(&self.folder)? {
            let expiry = renewed.expiry.map(|expiry| format!(", which {expiry}"));
            *self.tls.lock() = Arc::new(renewed);
            tracing::info!("the server has a new certificate{}", expiry.unwrap_or_default());
        }
        Ok(())
    }
}
