//! Runs the dispatcher, for as long as there are orders or vehicles that take them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use radioway_grid::Point;
use radioway_proto::v1;
use radioway_traffic::{Carrier, Decision, Dispatcher, Outlook, TrafficState};
use tokio::time::MissedTickBehavior;

use super::TrafficCommand;
use super::floor::{FloorSource, SiteCopy};
use crate::service::Service;
use crate::shared_site::SharedSite;

/// Each vehicle's outlook after the last round. `None` unless this replica is dispatching.
pub(crate) type LatestOutlooks = Arc<Mutex<Option<Arc<BTreeMap<String, Outlook>>>>>;

struct Dispatching {
    /// Tells this replica's decisions from those of the others.
    id: u64,
    floors: FloorSource,
    /// `None` while there is no map or no work, or another replica leads.
    running: Option<Running>,
    /// The vehicles that have been logged as overdue.
    overdue: BTreeSet<String>,
}

struct Running {
    dispatcher: Dispatcher,
    /// The version of the map that its floor is from, and when that was made.
    version: v1::MapVersion,
    floor_ms: u64,
    /// The version in which the zones of its floor last changed.
    zones_version: u64,
}

/// A floor takes time in step with the size of the map, so it is made no more often than this.
const FLOOR_PERIOD_MS: u64 = 3000;
/// A replica that has nothing to decide says so this often, and thereby keeps the lead.
const HEARTBEAT_MS: u64 = 1000;

pub(crate) async fn keep_dispatching(service: Service, floors: FloorSource) {
    let id = service.context.random.within(0..u64::MAX);
    let dispatching =
        Arc::new(Mutex::new(Dispatching { id, floors, running: None, overdue: BTreeSet::new() }));
    let mut rounds = tokio::time::interval(Duration::from_millis(Dispatcher::PERIOD_MS));
    rounds.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        rounds.tick().await;
        let summary = service.shared_site.summary();
        if summary.open_orders == 0 && summary.carriers == 0 {
            continue;
        }
        let (dispatching, shared_site) =
            (Arc::clone(&dispatching), Arc::clone(&service.shared_site));
        let outlooks = Arc::clone(&service.outlooks);
        let round = service.context.workers.run(move || {
            let mut dispatching = dispatching.lock();
            let decisions = dispatching.round(&shared_site);
            let latest = dispatching.running.as_ref().map(|running| running.dispatcher.outlooks());
            *outlooks.lock() = latest.map(Arc::new);
            decisions
        });
        // The dispatcher sees in its next round what has not been taken.
        if let Ok(Some(decisions)) = round.await
            && let Err(status) = service
                .apply_to_traffic(Ok(TrafficCommand::Decide { dispatcher_id: id, decisions }))
                .await
        {
            tracing::debug!(%status, "the dispatcher's decisions were not stored");
        }
    }
}

impl Dispatching {
    /// Gives `None` if there is nothing to put into the log.
    fn round(&mut self, shared_site: &SharedSite) -> Option<Vec<Decision>> {
        let now_ms = shared_site.now_ms();
        let site = shared_site.read();
        let mut carriers = site.traffic.carriers().values();
        let has_work = site.traffic.open_orders() > 0
            || carriers.any(|carrier| carrier.report.control.is_some());
        if !has_work || !site.traffic.may_lead(self.id, now_ms) {
            self.running = None;
            return None;
        }
        let (state, version) = (site.traffic.outline(), site.version);
        let takes_orders = |id: &str| {
            state.carriers().get(id).is_some_and(|carrier| carrier.report.control.is_some())
        };
        let bystanders = site.fleet.footprints(|id| !takes_orders(id), now_ms);
        let bystanders: Vec<(Point, f64)> =
            bystanders.map(|other| (other.centre, other.radius_m)).collect();
        // A new floor would only close and open edges. Zones need a new layout, with its speeds.
        let zones_version = site.zones.version;
        self.running.take_if(|running| {
            running.version.epoch != version.epoch || running.zones_version != zones_version
        });
        let is_floor_due = self.running.as_ref().is_none_or(|running| {
            running.version != version && running.floor_ms + FLOOR_PERIOD_MS <= now_ms
        });
        let copy = is_floor_due.then(|| SiteCopy::of(&site)).flatten();
        drop(site);

        if let Some(copy) = copy {
            let floor = self.floors.floor(copy);
            let dispatcher = match self.running.take() {
                Some(Running { mut dispatcher, .. }) => {
                    dispatcher.set_floor(floor);
                    dispatcher
                }
                None => Dispatcher::new(floor, &state, now_ms),
            };
            self.running = Some(Running { dispatcher, version, floor_ms: now_ms, zones_version });
        }
        let decisions = self.running.as_mut()?.dispatcher.decide(&state, &bystanders, now_ms);
        self.log(&state, &decisions, now_ms);
        let is_heartbeat_due =
            state.lead().is_none_or(|lead| lead.heard_ms + HEARTBEAT_MS <= now_ms);
        (!decisions.is_empty() || (is_heartbeat_due && state.open_orders() > 0))
            .then_some(decisions)
    }

    fn log(&mut self, state: &TrafficState, decisions: &[Decision], now_ms: u64) {
        for decision in decisions {
            if let Decision::Fail { order_id, reason } = decision {
                tracing::warn!(order = order_id, "an order has failed: {reason}");
            }
        }
        let is_overdue = |(_, carrier): &(&String, &Carrier)| carrier.is_overdue(now_ms);
        let known = std::mem::take(&mut self.overdue);
        for (id, carrier) in state.carriers().iter().filter(is_overdue) {
            if let Some(grant) = carrier.grant.as_ref().filter(|_| !known.contains(id)) {
                let (from, to) = (carrier.report.position, grant.end());
                tracing::warn!(
                    vehicle = id,
                    "a vehicle is overdue; search along its grant from {from} to {to}"
                );
            }
            self.overdue.insert(id.clone());
        }
    }
}
