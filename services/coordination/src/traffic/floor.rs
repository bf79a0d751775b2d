//! Makes the dispatcher's floor from the master map and the service's settings.

use radioway_grid::{Frame, Grid, Occupancy, OccupancyGrid};
use radioway_planner::{Lanes, keep_out_cells, speed_mask_cells};
use radioway_radio::{AccessPoints, Coverage, LinkLog};
use radioway_traffic::Floor;

use crate::site::Site;

#[derive(Debug)]
pub(crate) struct FloorSource {
    keep_out: Option<OccupancyGrid>,
    speed_mask: Option<Grid<u8>>,
    lanes: Option<Lanes>,
    /// Both masks in the frame that was last asked for.
    masks: Option<(Frame, Vec<usize>, Option<Grid<u8>>)>,
    /// What the radio model gave the last time.
    model: Option<Coverage>,
}

/// What a floor takes from the site, copied so that the lock is not held while it is made.
pub(super) struct SiteCopy {
    map: OccupancyGrid,
    access_points: AccessPoints,
    link_log: LinkLog,
}

impl SiteCopy {
    pub(super) fn of(site: &Site) -> Option<Self> {
        Some(Self {
            map: site.master.as_ref()?.fused.map().clone(),
            access_points: site.radio.access_points.clone(),
            link_log: site.radio.log.clone(),
        })
    }
}

impl FloorSource {
    pub(crate) fn new(
        keep_out: Option<OccupancyGrid>,
        speed_mask: Option<Grid<u8>>,
        lanes: Option<Lanes>,
    ) -> Self {
        Self { keep_out, speed_mask, lanes, masks: None, model: None }
    }

    pub(super) fn floor(&mut self, site: SiteCopy) -> Floor {
        let covered = self.covered(&site);
        let mut map = site.map;
        let frame = *map.frame();
        self.masks.take_if(|(known, ..)| *known != frame);
        let (_, keep_out, speed_mask) = self.masks.get_or_insert_with(|| {
            let keep_out =
                self.keep_out.iter().flat_map(|mask| keep_out_cells(mask, &frame)).collect();
            (frame, keep_out, self.speed_mask.as_ref().map(|mask| speed_mask_cells(mask, &frame)))
        });
        keep_out.iter().for_each(|&index| map.values_mut()[index] = Occupancy::Occupied);
        let mut floor = Floor::new(map, covered);
        floor.speed_mask.clone_from(speed_mask);
        floor.lanes.clone_from(&self.lanes);
        floor
    }

    /// A site that lists no access points is taken to be covered all over. Vehicles' reports can only take
    /// coverage away: what is learnt from one report spreads to cells where nobody has had a link.
    fn covered(&mut self, SiteCopy { map, access_points, link_log }: &SiteCopy) -> Grid<bool> {
        if access_points.is_empty() {
            return Grid::filled(*map.frame(), true);
        }
        let model = match self.model.take().filter(|model| model.access_points() == access_points) {
            Some(earlier) => earlier.on(map),
            None => Coverage::new(access_points, map),
        };
        let model = self.model.insert(model);
        let learnt = model.corrected(link_log);
        Grid::from_fn(*map.frame(), |cell| model.covers(cell) && learnt.covers(cell))
    }
}
