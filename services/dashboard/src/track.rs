//! One vehicle: what it has uploaded and what it has reported, as one position and one trail.

use std::collections::VecDeque;

use radioway_grid::Point;
use radioway_proto::v1;
use serde_json::{Value, json};

use crate::activity::Sighting;
use crate::position::{point_of, rounded, rounded_message};

#[derive(Default)]
pub(crate) struct Track {
    state: v1::VehicleState,
    /// `None` unless it takes orders.
    carrier: Option<v1::Carrier>,
    yaw: f64,
    /// Where its last move that was more than noise ended.
    last_moved_to: Option<Point>,
    /// Each with its tick. `None` stands for a stretch that the vehicle drove unheard.
    trail: VecDeque<(u64, Option<[f64; 2]>)>,
    /// The ticks at which those two last changed.
    itinerary_tick: u64,
    planned_way_tick: u64,
}

/// What the tracks of all vehicles are told at once.
#[derive(Clone, Copy)]
pub(crate) struct Poll {
    pub(crate) tick: u64,
    /// The time since the poll before.
    pub(crate) elapsed_s: f64,
    pub(crate) offline_after_s: f64,
    /// Whether the answer lacks the plans, and those of an earlier one still stand.
    pub(crate) keeps_plans: bool,
}

const TRAIL_POINTS: usize = 200;
/// A vehicle that takes orders reports twice a second, so this much silence means that it has no link.
const UNHEARD_AFTER_S: f64 = 2.0;
/// A vehicle that takes no orders and is silent for longer has most likely been switched off.
const SWITCHED_OFF_AFTER_S: f64 = 120.0;
/// A shorter move may be only the noise of a pose.
const LEAST_MOVE_M: f64 = 0.15;

impl Track {
    /// Gives what the vehicle has done since the last poll, if its place is known.
    pub(crate) fn update(
        &mut self,
        state: v1::VehicleState,
        mut carrier: Option<v1::Carrier>,
        poll: Poll,
    ) -> Option<Sighting> {
        let earlier_position = self.position();
        let was_offline = self.silent_s() + poll.elapsed_s > poll.offline_after_s;
        if let Some((new, old)) =
            carrier.as_mut().zip(self.carrier.as_ref()).filter(|_| poll.keeps_plans)
        {
            new.planned_way.clone_from(&old.planned_way);
            new.waits_for.clone_from(&old.waits_for);
        }
        if state.itinerary != self.state.itinerary {
            self.itinerary_tick = poll.tick;
        }
        if carrier.as_ref().map(|it| &it.planned_way)
            != self.carrier.as_ref().map(|it| &it.planned_way)
        {
            self.planned_way_tick = poll.tick;
        }
        self.state = state;
        self.carrier = carrier;

        let position = self.position()?;
        if Some(rounded(position)) != earlier_position.map(rounded) {
            if was_offline {
                self.trail.push_back((poll.tick, None));
            }
            self.trail.push_back((poll.tick, Some(rounded(position))));
            self.trail.drain(..self.trail.len().saturating_sub(TRAIL_POINTS));
        }
        let to = self.expected_position().unwrap_or(position);
        let from = self.move_to(to);
        let is_way_known = self.carrier.is_some() || !was_offline;
        Some(Sighting {
            from: from.filter(|_| is_way_known),
            to,
            seconds: poll.elapsed_s,
            is_waiting: self.carrier.as_ref().is_some_and(|carrier| carrier.waits_for.is_some()),
            is_without_link: self.is_without_link(poll.offline_after_s),
        })
    }

    /// The time since it was last heard in either way.
    pub(crate) fn silent_s(&self) -> f64 {
        self.carrier.iter().map(|carrier| carrier.silent_s).fold(self.state.silent_s, f64::min)
    }

    /// `age_s` is the time since the last poll. The trail and the ways are given as far as they are newer than
    /// the tick `since`.
    pub(crate) fn describe(&self, since: u64, age_s: f64, offline_after_s: f64) -> Value {
        let state = &self.state;
        let silent_s = self.silent_s() + age_s;
        let itinerary = state.itinerary.iter().flat_map(|itinerary| &itinerary.waypoints);
        let planned_way = self.carrier.iter().flat_map(|carrier| &carrier.planned_way);
        let trail = self.trail.iter().filter(|(tick, _)| *tick > since).map(|(_, place)| place);
        let carrier = self.carrier.as_ref().map(|carrier| {
            json!({
                "grant": self.grant_corners().into_iter().map(rounded).collect::<Vec<_>>(),
                "radiusM": carrier.radius_m,
                "orderIds": carrier.order_ids,
                "overdue": carrier.overdue,
                "waitsFor": carrier.waits_for,
                "expectedAt": self.expected_position().map(rounded),
                "dueInS": (carrier.expected_s - carrier.silent_s - age_s).round(),
            })
        });
        json!({
            "id": state.vehicle_id,
            "at": self.position().map(rounded),
            "yaw": (self.yaw * 100.0).round() / 100.0,
            "silentS": silent_s.round(),
            "online": silent_s < offline_after_s,
            "suspect": state.suspect,
            "held": state.held,
            "idShared": state.id_shared,
            "paused": state.paused,
            "trouble": state.trouble,
            "signal": state.signal.as_ref().map(|signal| json!([signal.access_point_id, signal.dbm.round()])),
            "carrier": carrier,
            "trail": trail.collect::<Vec<_>>(),
            "itinerary": (self.itinerary_tick > since).then(|| itinerary.map(rounded_message).collect::<Vec<_>>()),
            "plannedWay": (self.planned_way_tick > since).then(|| planned_way.map(rounded_message).collect::<Vec<_>>()),
        })
    }

    /// Reports come more often than uploads, and a vehicle sends none while its pose is in doubt.
    fn position(&self) -> Option<Point> {
        let uploaded = self.state.pose.map(|pose| Point::new(pose.x_m, pose.y_m));
        let is_current = |carrier: &&v1::Carrier| {
            uploaded.is_none() || carrier.silent_s < self.state.silent_s + UNHEARD_AFTER_S
        };
        let reported =
            self.carrier.as_ref().filter(is_current).and_then(|carrier| carrier.position);
        reported.as_ref().map(point_of).or(uploaded)
    }

    /// Gives where the move began, once the vehicle has come far enough from there for it to be one.
    fn move_to(&mut self, to: Point) -> Option<Point> {
        let from = self.last_moved_to.take_if(|from| from.distance(to) >= LEAST_MOVE_M);
        self.last_moved_to.get_or_insert(to);
        // Reports have no heading, so that of a vehicle which takes orders is the way that it has moved.
        self.yaw = match self.carrier {
            Some(_) => from.map_or(self.yaw, |from| from.bearing(to)),
            None => self.state.pose.map_or(0.0, |pose| pose.yaw_rad),
        };
        from
    }

    fn is_without_link(&self, offline_after_s: f64) -> bool {
        match &self.carrier {
            Some(carrier) => {
                self.silent_s() > UNHEARD_AFTER_S
                    && !carrier.overdue
                    && self.state.trouble.is_none()
            }
            None => (offline_after_s..SWITCHED_OFF_AFTER_S).contains(&self.silent_s()),
        }
    }

    /// What it has yet to drive of its grant, from where it last reported. Empty if it holds none.
    fn grant_corners(&self) -> Vec<Point> {
        let Some(v1::Carrier { grant: Some(grant), position, .. }) = &self.carrier else {
            return Vec::new();
        };
        let ahead = grant.waypoints.iter().skip(1).filter_map(|waypoint| waypoint.position);
        let mut corners: Vec<_> =
            position.iter().copied().chain(ahead).map(|it| point_of(&it)).collect();
        corners.dedup();
        corners
    }

    /// Where on its grant an unheard vehicle is by now, if it drives at an even speed.
    fn expected_position(&self) -> Option<Point> {
        let carrier = self.carrier.as_ref().filter(|_| self.silent_s() > UNHEARD_AFTER_S)?;
        let corners = self.grant_corners();
        let length_m: f64 = corners.array_windows().map(|[from, to]| from.distance(*to)).sum();
        let mut left_m = length_m * (carrier.silent_s / carrier.expected_s).min(1.0);
        for &[from, to] in corners.array_windows() {
            if left_m <= from.distance(to) {
                return Some(from.moved(from.bearing(to), left_m));
            }
            left_m -= from.distance(to);
        }
        corners.last().copied()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn poll(tick: u64) -> Poll {
        Poll { tick, elapsed_s: 0.25, offline_after_s: 600.0, keeps_plans: false }
    }

    /// It has reported from the origin, and holds 6 m to the east and then 4 m to the north.
    fn carrier(silent_s: f64) -> (v1::VehicleState, v1::Carrier) {
        let corners =
            [(0.0, 0.0), (6.0, 0.0), (6.0, 4.0)].map(|(x_m, y_m)| Some(v1::Point { x_m, y_m }));
        let waypoints =
            corners.map(|position| v1::GrantWaypoint { position, ..Default::default() }).into();
        let grant = Some(v1::Grant { waypoints, ..Default::default() });
        let carrier = v1::Carrier {
            position: corners[0],
            silent_s,
            expected_s: 20.0,
            grant,
            ..Default::default()
        };
        (v1::VehicleState { silent_s, ..Default::default() }, carrier)
    }

    #[test]
    fn a_trail_has_a_gap_where_the_vehicle_was_unheard() {
        let mut track = Track::default();
        for (tick, (x_m, silent_s)) in (1..).zip([(1.0, 0.0), (2.0, 0.0), (2.0, 700.0), (9.0, 0.0)])
        {
            let pose = Some(v1::Pose { x_m, ..Default::default() });
            track.update(
                v1::VehicleState { pose, silent_s, ..Default::default() },
                None,
                poll(tick),
            );
        }
        assert_eq!(track.describe(1, 0.0, 600.0)["trail"], json!([[2.0, 0.0], null, [9.0, 0.0]]));
    }

    #[test]
    fn a_silent_vehicle_is_expected_along_its_grant_and_then_at_its_end() {
        let after = |silent_s| {
            let mut track = Track::default();
            let (state, carrier) = carrier(silent_s);
            track.update(state, Some(carrier), poll(1));
            let carrier = &track.describe(0, 0.0, 600.0)["carrier"];
            json!([carrier["expectedAt"], carrier["dueInS"]])
        };
        assert_eq!(after(1.0), json!([null, 19.0]));
        assert_eq!(after(16.0), json!([[6.0, 2.0], 4.0]));
        assert_eq!(after(50.0), json!([[6.0, 4.0], -30.0]));
    }

    #[test]
    fn an_answer_from_a_replica_without_the_plans_leaves_them_standing() {
        let mut track = Track::default();
        let (state, plain) = carrier(0.0);
        let waiting = v1::Carrier { waits_for: Some("b".into()), ..plain.clone() };
        let mut waits = |carrier, keeps_plans| {
            track
                .update(state.clone(), Some(carrier), Poll { keeps_plans, ..poll(1) })
                .unwrap()
                .is_waiting
        };
        assert_eq!(
            [waits(waiting, false), waits(plain.clone(), true), waits(plain, false)],
            [true, true, false]
        );
    }
}
