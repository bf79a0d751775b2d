//! The tracks of all vehicles.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use radioway_proto::v1;
use serde_json::Value;

use crate::activity::Sighting;
use crate::track::{Poll, Track};

pub(crate) struct Fleet {
    offline_after_s: f64,
    tracks: BTreeMap<String, Track>,
    updated: Instant,
    /// When the replica that dispatches last answered.
    plans_heard: Option<Instant>,
}

/// Replicas answer in turn, and only one has the plans. Its last answer stands for this long.
const PLAN_LIFETIME: Duration = Duration::from_secs(6);

impl Fleet {
    pub(crate) fn new(offline_after: Duration) -> Self {
        Self {
            offline_after_s: offline_after.as_secs_f64(),
            tracks: BTreeMap::new(),
            updated: Instant::now(),
            plans_heard: None,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.tracks.len()
    }

    /// Gives what the vehicles have done since the last update.
    pub(crate) fn update(
        &mut self,
        states: Vec<v1::VehicleState>,
        traffic: v1::ListCarriersResponse,
        tick: u64,
    ) -> Vec<Sighting> {
        let poll = Poll {
            tick,
            elapsed_s: std::mem::replace(&mut self.updated, Instant::now()).elapsed().as_secs_f64(),
            offline_after_s: self.offline_after_s,
            keeps_plans: !traffic.has_plans
                && self.plans_heard.is_some_and(|at| at.elapsed() < PLAN_LIFETIME),
        };
        if traffic.has_plans {
            self.plans_heard = Some(self.updated);
        }
        let carriers = traffic.carriers.into_iter();
        let mut carriers: BTreeMap<_, _> =
            carriers.map(|carrier| (carrier.vehicle_id.clone(), carrier)).collect();
        let mut earlier = std::mem::take(&mut self.tracks);
        let mut sightings = Vec::new();
        for state in states {
            let id = state.vehicle_id.clone();
            let mut track = earlier.remove(&id).unwrap_or_default();
            sightings.extend(track.update(state, carriers.remove(&id), poll));
            self.tracks.insert(id, track);
        }
        sightings
    }

    /// `None` without vehicles.
    pub(crate) fn online_share(&self) -> Option<f64> {
        let online = self.tracks.values().filter(|track| track.silent_s() < self.offline_after_s);
        (!self.tracks.is_empty()).then(|| online.count() as f64 / self.tracks.len() as f64)
    }

    pub(crate) fn describe(&self, since: u64) -> Value {
        let age_s = self.updated.elapsed().as_secs_f64();
        self.tracks
            .values()
            .map(|track| track.describe(since, age_s, self.offline_after_s))
            .collect()
    }
}
