//! Leads a vehicle out of a keep-out zone that has been drawn around it.

use radioway_grid::{Cell, Wavefront};

use super::ends::MAX_WAY_OUT_M;
use super::ground::{Fit, Ground};
use super::{Network, PlaceId};

impl Network {
    /// If `start` is in a zone, adds the shortest way from there to floor outside, and says so. Its edges lead
    /// one way, so no other vehicle is planned into the zone.
    pub(super) fn add_zone_exit(&mut self, start: PlaceId) -> bool {
        let Some(corners) = self.way_out_of_zone(start) else { return false };
        let mut place = start;
        for corner in corners {
            let centre = self.ground.frame().centre(corner);
            let next = match self.ground.is_drivable(corner) {
                true => self.place_in(corner),
                false => self.existing(centre).unwrap_or_else(|| self.add_place(centre)),
            };
            if next != place {
                for &[from, to] in self.divide(place, next).array_windows() {
                    self.add_edge(from, to, Fit::Roomy).leaves_zone = true;
                }
            }
            place = next;
        }
        true
    }

    /// The corners of that way. It keeps clear of real obstacles.
    fn way_out_of_zone(&self, start: PlaceId) -> Option<Vec<Cell>> {
        let map = self.floor.map_without_zones.as_ref()?;
        let own = self.cell_of(start);
        if self.ground.is_drivable(own) {
            return None;
        }
        let real = self.ground_without_zones.get_or_init(|| Ground::new(map, self.radius_m));
        let reach = (MAX_WAY_OUT_M / map.frame().resolution_m()) as u32;
        let first = real.drivable.nearest(own, reach, |_, is_drivable| is_drivable)?;
        // It is only too near to a real obstacle.
        if self.ground.is_drivable(first) {
            return None;
        }
        let mut search = Wavefront::new(map.frame(), first, |cell| real.is_drivable(cell));
        let outside = search.find(|&cell| self.ground.is_drivable(cell))?;
        let way = search.path_to(outside)?;
        let mut corners = vec![first];
        corners.extend(real.straight_lines(&way).map(|(end, _)| way[end]));
        Some(corners)
    }
}
