//! Finds or adds the places at which vehicles stop and start.

use radioway_grid::{Cell, Point};

use super::ground::Fit;
use super::{Network, PlaceId};

/// A place that is there already serves a stop from this far,
const NEAR_STOP_M: f64 = 0.25;
/// and a new one from this far. The rest of the 0.5 m that an order allows is for the pose's error.
const MAX_STOP_M: f64 = 0.4;
/// A vehicle that is further than this from any cell that it fits in has to be moved by hand.
pub(super) const MAX_WAY_OUT_M: f64 = 0.5;
/// Points this near to each other are the same place.
const SAME_M: f64 = 1e-6;

impl Network {
    /// Where a vehicle stands to serve a stop, if it fits anywhere near.
    pub(crate) fn place_for_stop(&mut self, point: Point) -> Option<PlaceId> {
        let is_reachable = |&place: &PlaceId| {
            let mut before = self.places[place].before.iter();
            before.any(|&before| self.edge(before, place).is_some_and(|edge| !edge.leaves_zone))
        };
        let distance_m = |&place: &PlaceId| self.places[place].position.distance(point);
        let nearest = |within_m| {
            let near = self.near(point, within_m).filter(is_reachable);
            near.min_by(|a, b| distance_m(a).total_cmp(&distance_m(b)))
        };
        if let Some(place) = nearest(NEAR_STOP_M) {
            return Some(place);
        }
        let roomy = self
            .nearest_cell(point, NEAR_STOP_M, Fit::Roomy)
            .filter(|&cell| self.is_within(cell, point, NEAR_STOP_M));
        let Some(cell) = roomy.or_else(|| self.nearest_cell(point, MAX_STOP_M, Fit::Tight)) else {
            return nearest(MAX_STOP_M);
        };
        let place = self.place_in(cell);
        if self.is_within(cell, point, MAX_STOP_M) {
            return Some(place);
        }
        // The cell is so large that its centre is too far from a point within it.
        let position = point.moved(point.bearing(self.places[place].position), NEAR_STOP_M / 2.0);
        Some(self.existing(position).unwrap_or_else(|| {
            let spur = self.add_place(position);
            self.join(place, spur, Fit::Roomy);
            spur
        }))
    }

    /// The place at exactly this point. If it is new, edges lead only away from it.
    pub(crate) fn place_for_vehicle(&mut self, point: Point) -> PlaceId {
        if let Some(place) = self.existing(point) {
            return place;
        }
        let nearest =
            self.nearest_cell(point, MAX_WAY_OUT_M, Fit::Tight).map(|cell| self.place_in(cell));
        if let Some(place) = self.existing(point) {
            return place;
        }
        let is_in_sight = |&place: &PlaceId| {
            Some(place) != nearest
                && !self.places[place].before.is_empty()
                && self.ground.leads_out(point, self.places[place].position)
        };
        let in_sight: Vec<_> = self.near(point, self.longest_edge_m).filter(is_in_sight).collect();
        let start = self.add_place(point);
        if self.add_zone_exit(start) {
            return start;
        }
        for end in in_sight.into_iter().chain(nearest) {
            for &[from, to] in self.divide(start, end).array_windows() {
                self.add_edge(from, to, Fit::Roomy);
            }
        }
        start
    }

    pub(super) fn existing(&self, point: Point) -> Option<PlaceId> {
        self.near(point, SAME_M).next()
    }

    /// The place at the centre of a drivable cell, joined to those around it.
    pub(super) fn place_in(&mut self, cell: Cell) -> PlaceId {
        let frame = *self.ground.frame();
        if let Some(place) = self.existing(frame.centre(cell)) {
            return place;
        }
        let way = self.cells_to_lattice(cell);
        let on_lattice = self.existing(frame.centre(way[way.len() - 1]));
        // With lanes, a place that is joined to several others would be a way round them.
        let may_join = |&other: &PlaceId| {
            let is_at_centre =
                frame.centre(self.cell_of(other)).distance(self.places[other].position) < SAME_M;
            self.floor.lanes.is_none() && is_at_centre && Some(other) != on_lattice
        };
        let others = self.near(frame.centre(cell), self.longest_edge_m).filter(may_join);
        let lines: Vec<_> = others
            .filter_map(|other| Some((other, self.ground.fit_along(cell, self.cell_of(other))?)))
            .collect();

        let place = self.add_place(frame.centre(cell));
        lines.into_iter().for_each(|(other, fit)| self.join(place, other, fit));
        if let Some(on_lattice) = on_lattice {
            self.join_along(place, on_lattice, &way);
        }
        place
    }

    /// The cell that holds `point`, or else the nearest within `within_m`, that has at least this fit.
    fn nearest_cell(&self, point: Point, within_m: f64, least: Fit) -> Option<Cell> {
        let frame = self.ground.frame();
        let own = frame.cell_of(point);
        let reach = (within_m / frame.resolution_m()) as u32 + 1;
        self.ground.drivable.nearest(own, reach, |cell, _| {
            self.ground.fit(cell) >= Some(least)
                && (cell == own || self.is_within(cell, point, within_m))
        })
    }

    fn is_within(&self, cell: Cell, point: Point, distance_m: f64) -> bool {
        self.ground.frame().centre(cell).distance(point) <= distance_m
    }
}
