//! Standard gRPC health. Each service is reported by its name, and all together by the empty name.
//! The name `liveness` is serving for as long as the process answers at all.

use std::collections::BTreeMap;

use tokio::sync::watch;
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

/// Lets a service say that it can do its work.
#[derive(Debug, Clone)]
pub struct Readiness {
    service: &'static str,
    board: Board,
}

/// Whether each service of a server is ready.
#[derive(Debug, Clone, Default)]
pub(crate) struct Board(watch::Sender<Health>);

#[derive(Debug, Clone, Default)]
struct Health {
    services: BTreeMap<&'static str, bool>,
    /// No service is ready then, since callers can no longer connect.
    has_expired_certificate: bool,
}

impl Readiness {
    /// Reports the service as serving, or not.
    pub fn set(&self, ready: bool) {
        self.board
            .0
            .send_if_modified(|health| health.services.insert(self.service, ready) != Some(ready));
    }
}

impl Board {
    pub(crate) fn readiness(&self, service: &'static str) -> Readiness {
        Readiness { service, board: self.clone() }
    }

    pub(crate) fn services(&self) -> Vec<&'static str> {
        self.0.borrow().services.keys().copied().collect()
    }

    pub(crate) fn set_certificate_expired(&self, expired: bool) {
        self.0.send_if_modified(|health| {
            std::mem::replace(&mut health.has_expired_certificate, expired) != expired
        });
    }

    pub(crate) fn all_ready(&self) -> bool {
        let health = self.0.borrow();
        !health.has_expired_certificate && health.services.values().all(|&ready| ready)
    }

    pub(crate) async fn publish(&self, reporter: &HealthReporter, draining: bool) {
        let Health { services, has_expired_certificate } = self.0.borrow().clone();
        let is_open = !draining && !has_expired_certificate;
        let status = |ready| {
            if ready && is_open { ServingStatus::Serving } else { ServingStatus::NotServing }
        };
        for (service, &ready) in &services {
            reporter.set_service_status(service, status(ready)).await;
        }
        reporter.set_service_status("", status(self.all_ready())).await;
        reporter.set_service_status("liveness", ServingStatus::Serving).await;
    }

    /// Publishes every change, for ever.
    pub(crate) async fn keep_published(&self, reporter: &HealthReporter) {
        let mut changes = self.0.subscribe();
        loop {
            self.publish(reporter, false).await;
            // `self` holds the sender, so the channel cannot close.
            let _ = changes.changed().await;
        }
    }
}
