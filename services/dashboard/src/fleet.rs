//! The vehicles, and the trails that their reported poses make.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use radioway_proto::v1;
use serde_json::{Value, json};

pub(crate) struct Fleet {
    offline_after_s: f64,
    vehicles: BTreeMap<String, Track>,
    updated: Instant,
}

#[derive(Default)]
struct Track {
    state: v1::VehicleState,
    /// Each with its tick. `None` stands for a stretch that the vehicle drove unheard.
    trail: VecDeque<(u64, Option<[f64; 2]>)>,
    itinerary_tick: u64,
}

const TRAIL_POINTS: usize = 200;

impl Fleet {
    pub(crate) fn new(offline_after: Duration) -> Self {
        Self {
            offline_after_s: offline_after.as_secs_f64(),
            vehicles: BTreeMap::new(),
            updated: Instant::now(),
        }
    }

    pub(crate) fn update(&mut self, states: Vec<v1::VehicleState>, tick: u64) {
        let mut earlier = std::mem::take(&mut self.vehicles);
        let unseen_s = std::mem::replace(&mut self.updated, Instant::now()).elapsed().as_secs_f64();
        for state in states {
            let mut track = earlier.remove(&state.vehicle_id).unwrap_or_default();
            let place =
                |state: &v1::VehicleState| state.pose.map(|pose| rounded(pose.x_m, pose.y_m));
            if place(&state) != place(&track.state) {
                if track.state.silent_s + unseen_s > self.offline_after_s {
                    track.trail.push_back((tick, None));
                }
                track.trail.push_back((tick, place(&state)));
                track.trail.drain(..track.trail.len().saturating_sub(TRAIL_POINTS));
            }
            if state.itinerary != track.state.itinerary {
                track.itinerary_tick = tick;
            }
            self.vehicles.insert(state.vehicle_id.clone(), Track { state, ..track });
        }
    }

    /// `None` without vehicles.
    pub(crate) fn online_share(&self) -> Option<f64> {
        let online =
            self.vehicles.values().filter(|track| track.state.silent_s < self.offline_after_s);
        (!self.vehicles.is_empty()).then(|| online.count() as f64 / self.vehicles.len() as f64)
    }

    pub(crate) fn describe(&self, since: u64) -> Vec<Value> {
        let describe = |Track { state, trail, itinerary_tick }: &Track| {
            let silent_s = state.silent_s + self.updated.elapsed().as_secs_f64();
            let waypoints = state.itinerary.iter().flat_map(|itinerary| &itinerary.waypoints);
            let itinerary = waypoints.map(|point| rounded(point.x_m, point.y_m));
            json!({
                "id": state.vehicle_id,
                "at": state.pose.map(|pose| rounded(pose.x_m, pose.y_m)),
                "yaw": state.pose.map(|pose| (pose.yaw_rad * 100.0).round() / 100.0),
                "silentS": silent_s.round(),
                "online": silent_s < self.offline_after_s,
                "suspect": state.suspect,
                "idShared": state.id_shared,
                "halted": state.trouble.as_deref().or(state.paused.then_some("paused")),
                "signal": state.signal.as_ref().map(|signal| json!([signal.access_point_id, signal.dbm.round()])),
                "trail": trail.iter().filter(|(tick, _)| *tick > since).map(|(_, place)| place).collect::<Vec<_>>(),
                "itinerary": (*itinerary_tick > since).then(|| itinerary.collect::<Vec<_>>()),
            })
        };
        self.vehicles.values().map(describe).collect()
    }
}

/// To the centimetre, which keeps the JSON short.
pub(crate) fn rounded(x_m: f64, y_m: f64) -> [f64; 2] {
    [x_m, y_m].map(|metres| (metres * 100.0).round() / 100.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_trail_has_a_gap_where_the_vehicle_was_unheard() {
        let mut fleet = Fleet::new(Duration::from_secs(600));
        for (tick, (x_m, silent_s)) in (1..).zip([(1.0, 0.0), (2.0, 0.0), (2.0, 700.0), (9.0, 0.0)])
        {
            let pose = Some(v1::Pose { x_m, ..Default::default() });
            fleet.update(vec![v1::VehicleState { pose, silent_s, ..Default::default() }], tick);
        }
        assert_eq!(fleet.describe(1)[0]["trail"], json!([[2.0, 0.0], null, [9.0, 0.0]]));
    }
}
