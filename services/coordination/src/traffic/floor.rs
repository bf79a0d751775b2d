//! Makes the dispatcher's floor from the master map and the service's settings.

use radioway_grid::{Frame, Grid, Occupancy, OccupancyGrid};
use radioway_planner::{Lanes, Masks, ZoneSet, keep_out_cells};
use radioway_radio::{AccessPoints, KnownCoverage, LinkLog};
use radioway_traffic::Floor;

use crate::site::Site;

#[derive(Debug)]
pub(crate) struct FloorSource {
    /// Those that the service was started with.
    masks: Masks,
    lanes: Option<Lanes>,
    /// What the masks and the zones gave the last time.
    limits: Option<Limits>,
    /// The coverage of the last floor.
    coverage: Option<KnownCoverage>,
}

/// The masks with some zones laid over them, in one frame.
#[derive(Debug)]
struct Limits {
    frame: Frame,
    zones: ZoneSet,
    forbidden_cells: Vec<usize>,
    speed_mask: Option<Grid<u8>>,
}

/// What a floor takes from the site, copied so that the lock is not held while it is made.
pub(super) struct SiteCopy {
    map: OccupancyGrid,
    access_points: AccessPoints,
    link_log: LinkLog,
    zones: ZoneSet,
}

impl SiteCopy {
    pub(super) fn of(site: &Site) -> Option<Self> {
        Some(Self {
            map: site.master.as_ref()?.fused.map().clone(),
            access_points: site.radio.access_points.clone(),
            link_log: site.radio.log.clone(),
            zones: site.zones.zones.clone(),
        })
    }
}

impl FloorSource {
    pub(crate) fn new(masks: Masks, lanes: Option<Lanes>) -> Self {
        Self { masks, lanes, limits: None, coverage: None }
    }

    pub(super) fn floor(&mut self, site: SiteCopy) -> Floor {
        let covered = self.covered(&site);
        let mut map = site.map;
        let frame = *map.frame();
        self.limits.take_if(|limits| limits.frame != frame || limits.zones != site.zones);
        let limits = self.limits.get_or_insert_with(|| {
            let masks = self.masks.with_zones(&site.zones, &frame);
            Limits {
                frame,
                zones: site.zones,
                forbidden_cells: masks
                    .keep_out
                    .iter()
                    .flat_map(|mask| keep_out_cells(mask, &frame))
                    .collect(),
                speed_mask: masks.speed.is_some().then(|| masks.speed_in(&frame)),
            }
        });
        let map_without_zones = (!limits.forbidden_cells.is_empty()).then(|| map.clone());
        limits
            .forbidden_cells
            .iter()
            .for_each(|&index| map.values_mut()[index] = Occupancy::Occupied);
        let mut floor = Floor::new(map, covered);
        floor.map_without_zones = map_without_zones;
        floor.speed_mask.clone_from(&limits.speed_mask);
        floor.lanes.clone_from(&self.lanes);
        floor
    }

    fn covered(&mut self, SiteCopy { map, access_points, link_log, .. }: &SiteCopy) -> Grid<bool> {
        let known = KnownCoverage::new(access_points, map, link_log, self.coverage.as_ref());
        let known = self.coverage.insert(known);
        Grid::from_fn(*map.frame(), |cell| known.covers(cell))
    }
}
