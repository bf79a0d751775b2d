//! What a dispatcher proposes, and the rules by which the state accepts or refuses that.

use radioway_grid::Point;

use super::{Grant, OrderState, TrafficState, Waypoint};

/// A change that a [`Dispatcher`](crate::Dispatcher) proposes.
#[derive(Debug, Clone, PartialEq)]
pub enum Decision {
    /// Gives a queued order to a vehicle, after those that it has.
    Assign {
        /// The order.
        order_id: String,
        /// The vehicle.
        vehicle_id: String,
    },
    /// Puts an assigned order back into the queue, unless its first stop has been granted.
    Requeue {
        /// The order.
        order_id: String,
    },
    /// Ends an order that cannot be done.
    Fail {
        /// The order.
        order_id: String,
        /// Why, for an operator.
        reason: String,
    },
    /// Makes a grant longer, unless it would then overlap another.
    Extend {
        /// Its holder.
        vehicle_id: String,
        /// Its id.
        grant_id: u64,
        /// The number of its last waypoint so far.
        after: u64,
        /// What follows that.
        waypoints: Vec<Waypoint>,
        /// If a bridge speaks for the vehicle: the corners of the way that is planned after those.
        horizon: Vec<Point>,
    },
}

/// The dispatcher whose decisions count.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Lead {
    /// The number that it has chosen for itself.
    pub dispatcher_id: u64,
    /// When it last decided, if only on nothing.
    pub heard_ms: u64,
}

/// Another dispatcher may take over from one that has been silent for this long.
const LEAD_MS: u64 = 3000;
/// A vehicle that moves straight away from another may seem to get nearer by this much.
const ROUNDING_M: f64 = 1e-6;

impl TrafficState {
    /// Whether this dispatcher's decisions would count now. Two that took turns could keep vehicles
    /// waiting for each other, though they could never make grants overlap.
    pub fn may_lead(&self, dispatcher_id: u64, now_ms: u64) -> bool {
        self.lead.is_none_or(|lead| {
            lead.dispatcher_id == dispatcher_id || now_ms.saturating_sub(lead.heard_ms) > LEAD_MS
        })
    }

    /// Takes each decision that is still sound, and gives the number of those.
    pub fn decide(&mut self, dispatcher_id: u64, decisions: &[Decision], now_ms: u64) -> usize {
        if !self.may_lead(dispatcher_id, now_ms) {
            return 0;
        }
        self.lead = Some(Lead { dispatcher_id, heard_ms: now_ms });
        self.take_all(decisions, now_ms)
    }

    /// Likewise, whoever leads.
    pub(crate) fn take_all(&mut self, decisions: &[Decision], now_ms: u64) -> usize {
        decisions.iter().filter(|decision| self.take(decision, now_ms).is_some()).count()
    }

    /// Whether the vehicle's grant could go on through these points, and overlap no other.
    ///
    /// Two vehicles that have been put down too near to each other may still move apart.
    pub(crate) fn has_room_for(&self, vehicle_id: &str, points: &[Point]) -> bool {
        let Some(own) = self.carriers.get(vehicle_id) else { return false };
        let Some(grant) = &own.grant else { return false };
        let lines = || std::iter::once(grant.end()).chain(points.iter().copied()).zip(points);
        let widen = |[low, high]: [Point; 2], point: &Point| {
            let low = Point::new(low.x.min(point.x), low.y.min(point.y));
            [low, Point::new(high.x.max(point.x), high.y.max(point.y))]
        };
        let bounds = points.iter().fold([grant.end(); 2], widen);
        self.carriers.values().filter(|other| !std::ptr::eq(*other, own)).all(|other| {
            let Some(theirs) = &other.grant else { return true };
            let mut needed_m = own.report.radius_m + other.report.radius_m + Grant::MARGIN_M;
            if theirs.is_beyond(needed_m, bounds) {
                return true;
            }
            if grant.is_standing() && theirs.is_standing() {
                needed_m = needed_m.min(theirs.distance_m([grant.end(); 2]) - ROUNDING_M);
            }
            lines().all(|(from, &to)| from == to || !theirs.comes_within(needed_m, [from, to]))
        })
    }

    fn take(&mut self, decision: &Decision, now_ms: u64) -> Option<()> {
        match decision {
            Decision::Assign { order_id, vehicle_id } => {
                self.orders.get(order_id).filter(|order| order.state == OrderState::Queued)?;
                let carrier = self.carriers.get_mut(vehicle_id);
                carrier
                    .filter(|carrier| carrier.report.control.is_some())?
                    .order_ids
                    .push(order_id.clone());
                self.orders.change(order_id, now_ms, |order| {
                    (order.state, order.vehicle_id) =
                        (OrderState::Assigned, Some(vehicle_id.clone()));
                });
            }
            Decision::Requeue { order_id } => {
                let order = self
                    .orders
                    .get(order_id)
                    .filter(|order| order.state == OrderState::Assigned)?;
                let grant = self.carriers.get(order.vehicle_id.as_ref()?)?.grant.as_ref()?;
                let mut stops = grant.waypoints.iter().flat_map(|waypoint| &waypoint.stop);
                stops.all(|stop| stop.order_id != *order_id).then_some(())?;
                self.take_back(order_id, OrderState::Queued, order.reason.clone(), now_ms);
            }
            Decision::Fail { order_id, reason } => {
                self.orders.get(order_id).filter(|order| !order.state.has_ended())?;
                self.take_back(order_id, OrderState::Failed, Some(reason.clone()), now_ms);
            }
            Decision::Extend { vehicle_id, grant_id, after, waypoints, horizon } => {
                let points: Vec<_> = waypoints.iter().map(|waypoint| waypoint.position).collect();
                self.has_room_for(vehicle_id, &points).then_some(())?;
                let carrier = self.carriers.get_mut(vehicle_id)?;
                let grant = carrier.grant.as_mut();
                let grant =
                    grant.filter(|grant| (grant.id, grant.last()) == (*grant_id, *after))?;
                grant.waypoints.extend_from_slice(waypoints);
                carrier.horizon.clone_from(horizon);
                // An order may have been cancelled since the dispatcher looked.
                let order_ids = carrier.order_ids.clone();
                carrier.remove_stops(|stop| !order_ids.contains(&stop.order_id));
            }
        }
        Some(())
    }
}
