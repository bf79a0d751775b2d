use std::time::{Duration, Instant, SystemTime};

use radioway_grid::{Occupancy, OccupancyGrid};
use serde::Serialize;

/// How the map and the fleet have done since the dashboard started. When it is full, it keeps every
/// other sample and takes them half as often.
#[derive(Default)]
pub(crate) struct History {
    samples: Vec<Sample>,
    halvings: u32,
    /// When the last sample was kept, and when the latest figures were taken.
    kept: Option<Instant>,
    latest: Option<(Instant, Sample)>,
    tick: u64,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Sample {
    unix_s: u64,
    known_m2: f32,
    known: f32,
    online: Option<f32>,
}

const PERIOD: Duration = Duration::from_secs(1);
const MAX_SAMPLES: usize = 300;

impl History {
    pub(crate) fn note(&mut self, map: &OccupancyGrid, online_share: Option<f64>, tick: u64) {
        if self.latest.is_some_and(|(taken, _)| taken.elapsed() < PERIOD) {
            return;
        }
        let known = map.values().iter().filter(|&&cell| cell != Occupancy::Unknown).count() as f64;
        let sample = Sample {
            unix_s: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs(),
            known_m2: (known * map.frame().resolution_m().powi(2)) as f32,
            known: (known / map.values().len() as f64) as f32,
            online: online_share.map(|share| share as f32),
        };
        (self.latest, self.tick) = (Some((Instant::now(), sample)), tick);
        if self.kept.is_none_or(|kept| kept.elapsed() >= PERIOD * (1 << self.halvings)) {
            self.kept = Some(Instant::now());
            self.samples.push(sample);
        }
        if self.samples.len() > MAX_SAMPLES {
            self.samples = self.samples.iter().copied().step_by(2).collect();
            self.halvings += 1;
        }
    }

    /// All samples, up to the latest figures, if those are newer than the tick `since`.
    pub(crate) fn describe(&self, since: u64) -> Option<Vec<Sample>> {
        let latest = self.latest.filter(|_| self.tick > since)?.1;
        Some(self.samples.iter().copied().chain([latest]).collect())
    }
}
