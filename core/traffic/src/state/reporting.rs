//! What a vehicle's report does to its grant and its orders.

use super::{
    Carrier, Control, Failure, Grant, OrderState, Report, Sender, Stop, TrafficRefusal,
    TrafficState,
};

/// A vehicle that reports itself further than this from its grant has lost that.
const OFF_GRANT_M: f64 = 1.0;
/// The boot before the holder's is refused while the holder has reported within this time. Of two running
/// vehicles with one id, the later thereby keeps the grant.
const HOLDER_LEASE_S: f64 = 3.0;

impl TrafficState {
    /// Takes in what a vehicle says. [`TrafficState::instructions_for`] then gives the answer.
    ///
    /// A report of another boot may be a late one, from before the holder started. So it frees nothing. It is
    /// offered a grant where it stands, and only a boot that is still running can report that back.
    ///
    /// # Errors
    ///
    /// If a later report has come, or another bridge speaks for the vehicle. The same report again does no
    /// harm.
    pub fn report(
        &mut self,
        vehicle_id: &str,
        report: &Report,
        now_ms: u64,
    ) -> Result<(), TrafficRefusal> {
        let known = self.carriers.get(vehicle_id);
        if !is_sender_heard(known, report, now_ms) {
            return Err(TrafficRefusal::OtherBridge(vehicle_id.into()));
        }
        let is_same_boot = known.is_some_and(|known| known.report.boot_id == report.boot_id);
        match known {
            Some(known) if is_same_boot && report.sequence == known.report.sequence => {
                return Ok(());
            }
            Some(known)
                if (is_same_boot && report.sequence < known.report.sequence)
                    || (known.previous_boot_id == Some(report.boot_id)
                        && known.silent_s(now_ms) < HOLDER_LEASE_S) =>
            {
                return Err(TrafficRefusal::StaleReport(vehicle_id.into()));
            }
            _ if report.sender == Sender::NewBridge => {
                self.hand_to_bridge(vehicle_id, report, now_ms);
                return Ok(());
            }
            _ => {}
        }
        // A failure is reported until that is answered, and counts once.
        let known_failure = known.and_then(|known| known.report.failure.as_ref());
        let failure = report.failure.as_ref().filter(|&failure| Some(failure) != known_failure);
        let previous_boot_id = match is_same_boot {
            true => known.and_then(|known| known.previous_boot_id),
            false => known.map(|known| known.report.boot_id),
        };
        let needs_offer = !is_same_boot
            && report.control == Some(Control::Grants)
            && known.is_some_and(|known| {
                let offer = known.offer_to(report.boot_id);
                known.grant.is_some() && offer.is_none_or(|offer| offer.id != report.grant_id)
            });
        for stop in &report.stops_made {
            self.note_stop(vehicle_id, stop, now_ms);
        }
        if needs_offer {
            self.make_offer(vehicle_id, report, now_ms);
            return Ok(());
        }
        if let Some(failure) = failure {
            self.note_failure(vehicle_id, failure, now_ms);
        }

        let carrier = self.carriers.entry(vehicle_id.into()).or_default();
        if let Some((_, offered)) = carrier.offer.take_if(|_| !is_same_boot) {
            carrier.grant = Some(offered);
            carrier.horizon.clear();
        }
        // The room around a grant was worked out for the radius of that time.
        let has_grown = report.radius_m > carrier.report.radius_m;
        carrier.previous_boot_id = previous_boot_id;
        carrier.report = Report { stops_made: Vec::new(), ..report.clone() };
        carrier.heard_ms = now_ms;
        let rest =
            carrier.grant.take().filter(|_| !has_grown).and_then(|grant| rest_of(grant, report));
        if rest.is_none() {
            carrier.horizon.clear();
        }
        if report.control == Some(Control::Grants) {
            carrier.grant =
                rest.or_else(|| Some(new_grant(&mut self.last_grant_id, report, now_ms)));
        } else if report.control.is_none() {
            self.let_go(vehicle_id, now_ms);
        }
        Ok(())
    }

    /// An offer stands for as long as its boot reports from the same place, so a repeat does no harm.
    fn make_offer(&mut self, vehicle_id: &str, report: &Report, now_ms: u64) {
        let Some(carrier) = self.carriers.get_mut(vehicle_id) else { return };
        if carrier.offer_to(report.boot_id).is_none_or(|offer| offer.end() != report.position) {
            carrier.offer =
                Some((report.boot_id, new_grant(&mut self.last_grant_id, report, now_ms)));
        }
    }

    fn hand_to_bridge(&mut self, vehicle_id: &str, report: &Report, now_ms: u64) {
        let newcomer =
            || Carrier { report: Report { control: None, ..report.clone() }, ..Carrier::default() };
        let carrier = self.carriers.entry(vehicle_id.into()).or_insert_with(newcomer);
        carrier.offer = None;
        carrier.report.boot_id = report.boot_id;
        carrier.report.sequence = report.sequence;
        carrier.report.sender = report.sender;
        carrier.heard_ms = now_ms;
    }

    /// An order that has a reason has had its one more try.
    fn note_failure(&mut self, vehicle_id: &str, failure: &Failure, now_ms: u64) {
        let Failure { order_id, reason, may_retry } = failure;
        let Some(order) = self.order(order_id).filter(|order| {
            order.vehicle_id.as_deref() == Some(vehicle_id) && !order.state.has_ended()
        }) else {
            return;
        };
        let reason = Some(format!("{vehicle_id}: {reason}"));
        if !may_retry || order.reason.is_some() {
            self.take_back(order_id, OrderState::Failed, reason, now_ms);
        } else if order.state == OrderState::Assigned {
            self.take_back(order_id, OrderState::Queued, reason, now_ms);
        } else {
            self.orders.change(order_id, now_ms, |order| order.reason = reason);
        }
    }

    /// A stop counts only if it is the next of an order that the vehicle has.
    fn note_stop(&mut self, vehicle_id: &str, stop: &Stop, now_ms: u64) {
        let order = self
            .order(&stop.order_id)
            .filter(|order| order.vehicle_id.as_deref() == Some(vehicle_id));
        match (order.map(|order| order.state), stop.is_last) {
            (Some(OrderState::Assigned), false) => {
                self.orders
                    .change(&stop.order_id, now_ms, |order| order.state = OrderState::Carrying);
                if let Some(carrier) = self.carriers.get_mut(vehicle_id) {
                    carrier.remove_stops(|granted| {
                        granted.order_id == stop.order_id && !granted.is_last
                    });
                }
            }
            (Some(OrderState::Carrying), true) => {
                self.take_back(&stop.order_id, OrderState::Done, None, now_ms)
            }
            _ => {}
        }
    }

    /// No other vehicle can deliver the load that one leaves with.
    fn let_go(&mut self, vehicle_id: &str, now_ms: u64) {
        let order_ids = self.carriers.get(vehicle_id).map(|carrier| carrier.order_ids.clone());
        for id in order_ids.unwrap_or_default() {
            if self.order(&id).is_some_and(|order| order.state == OrderState::Carrying) {
                let reason = format!("{vehicle_id} stopped taking orders with the load on board");
                self.take_back(&id, OrderState::Failed, Some(reason), now_ms);
            } else {
                self.take_back(&id, OrderState::Queued, None, now_ms);
            }
        }
    }
}

/// With the time in it, no id comes again after a store has been wiped or put back.
fn new_grant(last_id: &mut u64, report: &Report, now_ms: u64) -> Grant {
    *last_id = (*last_id + 1).max(now_ms);
    Grant::at(*last_id, report.position)
}

/// The part of a grant that its holder has not left, unless it no longer drives that grant.
fn rest_of(mut grant: Grant, report: &Report) -> Option<Grant> {
    if report.grant_id != grant.id {
        return None;
    }
    let reached = report.reached.clamp(grant.first, grant.last());
    grant.waypoints.drain(..(reached - grant.first) as usize);
    grant.first = reached;
    grant.comes_within(OFF_GRANT_M, [report.position; 2]).then_some(grant)
}

/// Only the bridge that has asked last is heard, so none reports on a grant that another has replaced.
fn is_sender_heard(known: Option<&Carrier>, report: &Report, now_ms: u64) -> bool {
    let is_holder = known.is_some_and(|known| known.report.boot_id == report.boot_id);
    let is_leased = known.is_some_and(|known| {
        known.report.sender != Sender::Vehicle && known.silent_s(now_ms) < Report::BRIDGE_LEASE_S
    });
    match report.sender {
        Sender::Vehicle => true,
        Sender::NewBridge => is_holder || !is_leased,
        Sender::Bridge => is_holder,
    }
}
