//! One version of the map, with all that has been worked out from it.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use radioway_grid::Tiles;
use radioway_planner::{Lanes, Planner, Rules};
use radioway_proto::MapChange;
use radioway_radio::Coverage;
use radioway_transport::MapReplica;

use crate::zones::{MaskFiles, Zones};

/// Nothing is worked out until a call needs it, and then from what an earlier version had.
#[derive(Debug)]
pub(crate) struct Atlas {
    replica: MapReplica,
    settings: Arc<Settings>,
    zones: Arc<Zones>,
    coverage: OnceLock<Coverage>,
    /// That of an earlier version with the same access points.
    earlier_coverage: Option<Coverage>,
    /// The planner for each set of rules, the latest used last.
    slots: Mutex<Vec<Arc<Slot>>>,
}

/// What all versions share.
#[derive(Debug)]
pub(crate) struct Settings {
    pub(crate) mask_files: MaskFiles,
    pub(crate) lanes: Option<Lanes>,
    pub(crate) learning: bool,
}

#[derive(Debug)]
struct Slot {
    rules: Rules,
    planner: OnceLock<Arc<Planner>>,
    /// Until then, an earlier planner and the tiles that have changed since.
    earlier: Mutex<Option<(Arc<Planner>, Tiles)>>,
}

const MAX_PLANNERS: usize = 8;

impl Atlas {
    pub(crate) fn first(replica: MapReplica, settings: Arc<Settings>) -> Self {
        settings.mask_files.warn_unless_they_fit(replica.map());
        Self {
            zones: zones_of(&replica, &settings),
            replica,
            settings,
            coverage: OnceLock::new(),
            earlier_coverage: None,
            slots: Mutex::default(),
        }
    }

    /// Becomes the next version.
    pub(crate) fn advance(&mut self, change: MapChange) {
        let has_same_floor = change.frame == *self.replica.map().frame();
        let (zones, access_points) =
            (self.replica.zones().clone(), self.replica.access_points().clone());
        let changed = self.replica.apply(change);
        let slots = self.slots.get_mut();
        if has_same_floor && *self.replica.zones() == zones {
            slots.iter_mut().for_each(|slot| *slot = Arc::new(slot.after(&changed)));
        } else {
            slots.clear();
            self.zones = zones_of(&self.replica, &self.settings);
        }
        let coverage = self.coverage.take().or(self.earlier_coverage.take());
        self.earlier_coverage = coverage.filter(|_| *self.replica.access_points() == access_points);
    }

    pub(crate) fn replica(&self) -> &MapReplica {
        &self.replica
    }

    pub(crate) fn zones(&self) -> &Zones {
        &self.zones
    }

    pub(crate) fn coverage(&self) -> &Coverage {
        self.coverage.get_or_init(|| {
            let model = match &self.earlier_coverage {
                Some(earlier) => earlier.on(self.replica.map()),
                None => Coverage::new(self.replica.access_points(), self.replica.map()),
            };
            if self.settings.learning { model.corrected(self.replica.link_log()) } else { model }
        })
    }

    /// The first call with these rules builds it, while calls with other rules carry on.
    pub(crate) fn planner(&self, rules: Rules) -> Arc<Planner> {
        let slot = self.slot(rules);
        let map = self.replica.map();
        let planner = slot.planner.get_or_init(|| {
            let earlier = slot.earlier.lock().clone();
            Arc::new(match earlier {
                Some((earlier, changed)) => earlier.updated(map, self.coverage(), &changed),
                None => self.new_planner(rules),
            })
        });
        *slot.earlier.lock() = None;
        Arc::clone(planner)
    }

    /// The memory that indexes take, in this version's planners and those that it has inherited.
    pub(crate) fn index_bytes(&self) -> usize {
        let planners: Vec<_> = self.slots.lock().iter().filter_map(|slot| slot.latest()).collect();
        planners.iter().map(|(planner, _)| planner.index_count() * planner.bytes_per_index()).sum()
    }

    fn new_planner(&self, rules: Rules) -> Planner {
        let planner = self.zones.masks().planner(self.replica.map(), self.coverage(), rules);
        match &self.settings.lanes {
            Some(lanes) => planner.with_lanes(lanes.clone()),
            None => planner,
        }
    }

    fn slot(&self, rules: Rules) -> Arc<Slot> {
        let mut slots = self.slots.lock();
        let slot = match slots.iter().position(|slot| slot.rules == rules) {
            Some(known) => slots.remove(known),
            None => Arc::new(Slot { rules, planner: OnceLock::new(), earlier: Mutex::default() }),
        };
        if slots.len() == MAX_PLANNERS {
            slots.remove(0);
        }
        slots.push(Arc::clone(&slot));
        slot
    }
}

impl Clone for Atlas {
    fn clone(&self) -> Self {
        Self {
            replica: self.replica.clone(),
            settings: Arc::clone(&self.settings),
            zones: Arc::clone(&self.zones),
            coverage: self.coverage.clone(),
            earlier_coverage: self.earlier_coverage.clone(),
            slots: Mutex::new(self.slots.lock().clone()),
        }
    }
}

fn zones_of(replica: &MapReplica, settings: &Settings) -> Arc<Zones> {
    Arc::new(Zones::new(&settings.mask_files, replica.zones(), replica.map().frame()))
}

impl Slot {
    /// The newest planner that there is, with the tiles that it lacks.
    fn latest(&self) -> Option<(Arc<Planner>, Option<Tiles>)> {
        let earlier =
            self.earlier.lock().clone().map(|(planner, changed)| (planner, Some(changed)));
        self.planner.get().map(|planner| (Arc::clone(planner), None)).or(earlier)
    }

    fn after(&self, changed: &Tiles) -> Self {
        let earlier = self.latest().map(|(planner, lacking)| {
            let mut changed = changed.clone();
            lacking.inspect(|lacking| changed.mark_all(lacking));
            (planner, changed)
        });
        Self { rules: self.rules, planner: OnceLock::new(), earlier: Mutex::new(earlier) }
    }
}
