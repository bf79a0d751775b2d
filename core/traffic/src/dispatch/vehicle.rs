//! One vehicle under traffic control, as a round of dispatching sees it.

use super::network::{Edge, Exit, Network, Packed, PlaceId};
use super::plan::{HANDOVER_S, Plan};
use crate::{Carrier, Decision, Grant, Sender, Stop, TrafficState};

/// The place of a vehicle in the list of a round.
pub(super) type VehicleId = usize;

pub(super) struct Vehicle<'a> {
    pub(super) name: &'a str,
    pub(super) carrier: &'a Carrier,
    pub(super) grant: &'a Grant,
    /// Where its grant ends, and when it should be there.
    pub(super) origin: PlaceId,
    pub(super) ready_s: f32,
    /// How long the part of its grant takes that follows the last dead zone.
    pub(super) covered_tail_s: f32,
    /// The places that the rest of its grant keeps others out of, and until when.
    pub(super) granted: Vec<(PlaceId, f32)>,
    /// Whether it is paused, in trouble or overdue. It then holds all of its grant, and has no plan.
    pub(super) is_halted: bool,
    /// The stops that have not been granted, each with its place if it has one.
    pub(super) stops: Vec<(Stop, Option<PlaceId>)>,
    pub(super) notes: Notes,
}

/// What the dispatcher keeps of a vehicle from round to round.
#[derive(Debug, Default)]
pub(super) struct Notes {
    pub(super) plan: Plan,
    /// The id of the grant and the number of the waypoint that the plan goes on from.
    pub(super) continues: (u64, u64),
    /// The place of that waypoint. Others may be at the same point, where edges cross.
    pub(super) origin: Option<PlaceId>,
    /// The last waypoint that the vehicle has come to, likewise, and when it did.
    reached: ((u64, u64), u64),
    /// It is not planned for again until then, unless its plan has become impossible.
    pub(super) next_search_ms: u64,
    /// Since when no search has found it a way to all of its stops.
    pub(super) failing_since_ms: Option<u64>,
    /// Since when its next move has been due, and yet could not be granted.
    pub(super) stalled_since_ms: Option<u64>,
    /// Whether its next move had nobody to wait for, when the plans were last updated.
    pub(super) is_move_due: bool,
}

impl<'a> Vehicle<'a> {
    /// `None` unless the carrier holds a grant. This may add places to the network.
    pub(super) fn new(
        name: &'a str,
        state: &'a TrafficState,
        mut notes: Notes,
        network: &mut Network,
        now_ms: u64,
    ) -> Option<Self> {
        let carrier = state.carriers().get(name)?;
        let grant = carrier.grant.as_ref()?;
        let is_halted = carrier.is_halted(now_ms);
        if notes.continues != (grant.id, grant.last()) || is_halted {
            (notes.plan, notes.origin, notes.next_search_ms) = (Plan::default(), None, 0);
            notes.continues = (grant.id, grant.last());
        }
        if notes.reached.0 != (grant.id, grant.first) {
            notes.reached = ((grant.id, grant.first), carrier.heard_ms);
        }
        let is_granted = |stop: &Stop| {
            grant.waypoints.iter().any(|waypoint| waypoint.stop.as_ref() == Some(stop))
        };
        let stops = state.stops_left(carrier).filter(|stop| !is_granted(stop));
        let with_place = |stop: Stop| {
            let place = network.place_for_stop(stop.position);
            (stop, place)
        };
        let stops: Vec<_> = stops.map(with_place).collect();
        for step in &mut notes.plan.steps {
            if step
                .stop
                .take_if(|planned| stops.iter().all(|(stop, _)| *stop != **planned))
                .is_some()
            {
                (step.duration_s, notes.next_search_ms) = (Stop::LEAST_DWELL_S as f32, 0);
            }
        }
        Some(Self {
            name,
            carrier,
            grant,
            origin: *notes.origin.get_or_insert_with(|| network.place_for_vehicle(grant.end())),
            ready_s: 0.0,
            covered_tail_s: 0.0,
            granted: Vec::new(),
            is_halted,
            stops,
            notes,
        })
    }

    /// Works out when the vehicle should leave each part of its grant. The network must have all its places.
    pub(super) fn estimate_grant(&mut self, network: &Network, now_ms: u64) {
        let waypoints = &self.grant.waypoints;
        let is_covered: Vec<_> =
            waypoints.iter().map(|waypoint| network.covers(waypoint.position)).collect();
        let stood_s = self.carrier.heard_ms.saturating_sub(self.notes.reached.1) as f64 / 1e3;
        let mut here = self.carrier.report.position;
        let mut times_s = Vec::new();
        let mut total_s = 0.0;
        for (index, waypoint) in waypoints.iter().enumerate() {
            let standing_s = waypoint.stop.as_ref().map_or(0.0, Stop::standing_s);
            let seconds = if index == 0 {
                (standing_s - stood_s).max(0.0) as f32
            } else {
                let limit_mps =
                    waypoint.speed_limit_mps.map_or(f32::INFINITY, |limit| limit as f32);
                let speed_mps = self.speed_mps(
                    network.floor.speed_share(waypoint.position),
                    limit_mps,
                    is_covered[index],
                );
                std::mem::replace(&mut here, waypoint.position).distance(waypoint.position) as f32
                    / speed_mps
                    + standing_s as f32
            };
            total_s += seconds;
            times_s.push(total_s);
            self.covered_tail_s =
                if is_covered[index] { self.covered_tail_s + seconds } else { 0.0 };
        }

        // The later a vehicle is, the longer it is expected to take still.
        let silent_s = self.carrier.silent_s(now_ms) as f32;
        let from_now = |time_s: f32| (time_s - silent_s).max(silent_s - total_s).max(0.0);
        self.ready_s = from_now(total_s);
        let mut until_s = self.ready_s;
        for index in (0..waypoints.len() - 1).rev() {
            if is_covered[index + 1] {
                until_s = from_now(times_s[index + 1]);
            }
            let until_s = if self.is_halted { f32::INFINITY } else { until_s + HANDOVER_S };
            let places = network.near(waypoints[index].position, network.conflict_m);
            self.granted.extend(places.map(|place| (place, until_s)));
        }
    }

    /// A halted vehicle keeps no order whose pickup has not been granted. But one that is only silent keeps
    /// the order that it is on.
    pub(super) fn order_to_hand_on(&self) -> Option<Decision> {
        let is_only_silent = !self.carrier.is_paused && self.carrier.report.trouble.is_none();
        let kept = self.carrier.order_ids.first().filter(|_| is_only_silent);
        let is_later = |stop: &Stop| !stop.is_last && Some(&stop.order_id) != kept;
        let (stop, _) = self.stops.iter().find(|(stop, _)| self.is_halted && is_later(stop))?;
        Some(Decision::Requeue { order_id: stop.order_id.clone() })
    }

    pub(super) fn top_mps(&self) -> f32 {
        self.carrier.report.speed_mps as f32
    }

    #[inline]
    pub(super) fn time_on_s(&self, packed: &Packed, exit: &Exit) -> f32 {
        let is_covered = packed.is_covered[exit.to as PlaceId];
        exit.length_m / self.speed_mps(exit.speed_share, exit.speed_limit_mps, is_covered)
    }

    pub(super) fn has_bridge(&self) -> bool {
        self.carrier.report.sender != Sender::Vehicle
    }

    /// A vehicle knows the speed mask, but not the lanes. One behind a bridge knows neither.
    pub(super) fn lane_limit_mps(&self, edge: &Edge) -> f32 {
        match (edge.is_lane || self.has_bridge()) && edge.speed_share < 1.0 {
            true => edge.speed_limit_mps.min(edge.speed_share * self.top_mps()),
            false => edge.speed_limit_mps,
        }
    }

    /// Where its plan ends.
    pub(super) fn last_place(&self) -> PlaceId {
        self.notes.plan.steps.last().map_or(self.origin, |step| step.place)
    }

    #[inline]
    fn speed_mps(&self, share: f32, limit_mps: f32, is_covered: bool) -> f32 {
        let by_link =
            if is_covered { f32::INFINITY } else { self.carrier.report.offline_speed_mps as f32 };
        (share * self.top_mps()).min(limit_mps).min(by_link)
    }
}
