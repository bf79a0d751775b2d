//! Lets a rearranged site through when two vehicles see the same changes.

use std::collections::BTreeMap;
use std::sync::Arc;

use parking_lot::Mutex;
use radioway_grid::Point;
use radioway_mapping::AlignedScan;

/// Each vehicle's latest scan that disagreed with the map.
#[derive(Default)]
pub(super) struct Witnesses(Mutex<BTreeMap<String, Arc<Testimony>>>);

struct Testimony {
    scan: AlignedScan,
    position: Point,
    time_ms: u64,
}

/// A scan that is older than this speaks for nobody.
const MAX_AGE_MS: u64 = 30_000;
/// A scan is compared with those of this many vehicles, the nearest first.
const MAX_COMPARISONS: usize = 8;

impl Witnesses {
    /// Keeps a scan that disagrees with the map, and says whether another vehicle sees the same.
    pub(super) fn corroborate(
        &self,
        vehicle_id: &str,
        position: Point,
        scan: &AlignedScan,
        now_ms: u64,
    ) -> bool {
        let mut others: Vec<_> = {
            let mut all = self.0.lock();
            all.retain(|id, other| id != vehicle_id && now_ms < other.time_ms + MAX_AGE_MS);
            let others = all.values().cloned().collect();
            let own = Testimony { scan: scan.clone(), position, time_ms: now_ms };
            all.insert(vehicle_id.to_owned(), Arc::new(own));
            others
        };
        others.sort_by_cached_key(|other| other.position.distance(position).to_bits());
        others.iter().take(MAX_COMPARISONS).any(|other| scan.shows_same_changes(&other.scan))
    }
}
