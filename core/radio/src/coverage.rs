use std::sync::Arc;

use radioway_grid::{Cell, Frame, Grid, OccupancyGrid, Tiles, Window};

use crate::corrections::Corrections;
use crate::footprint::{Footprint, Reach};
use crate::{AccessPoint, AccessPoints, Link, LinkLog, Load, Weight};

/// Which access points are heard in each cell of a map, and how well. It is cheap to clone.
#[derive(Debug, Clone)]
pub struct Coverage {
    access_points: AccessPoints,
    /// What the access points and the map predict.
    model: Arc<[Footprint]>,
    corrections: Arc<Corrections>,
    /// The model with the corrections.
    footprints: Arc<[Footprint]>,
    covered: Arc<Grid<bool>>,
}

impl PartialEq for Coverage {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.covered, &other.covered)
            || (self.frame(), &self.access_points, &self.footprints)
                == (other.frame(), &other.access_points, &other.footprints)
    }
}

impl Coverage {
    /// The walls of `map` matter only to access points that walls hinder.
    pub fn new(access_points: &AccessPoints, map: &OccupancyGrid) -> Self {
        Self::assemble(access_points, model(access_points, map), Arc::default(), map.frame())
    }

    /// What the model predicts, overruled by what vehicles have found. Around a lost link there is
    /// no coverage, and around a found one there is. An access point that has been missed well
    /// inside its range, and not heard since, covers nothing.
    #[must_use]
    pub fn corrected(&self, log: &LinkLog) -> Self {
        let corrections = Corrections::learn(log, &self.access_points, &self.model, self.frame());
        if corrections == *self.corrections {
            return self.clone();
        }
        Self::assemble(
            &self.access_points,
            Arc::clone(&self.model),
            corrections.into(),
            self.frame(),
        )
    }

    /// The places in the list of the access points that vehicles have found to be off the air.
    pub fn failed_access_points(&self) -> &[usize] {
        &self.corrections.silent
    }

    /// The same radio network on another map, or on a later state of this one. Nothing is worked
    /// out again if the frame is the same and walls do not matter.
    #[must_use]
    pub fn on(&self, map: &OccupancyGrid) -> Self {
        if map.frame() == self.frame()
            && !self.access_points.iter().any(AccessPoint::is_hindered_by_walls)
        {
            return self.clone();
        }
        Self::assemble(
            &self.access_points,
            model(&self.access_points, map),
            Arc::clone(&self.corrections),
            map.frame(),
        )
    }

    /// The map's frame.
    pub fn frame(&self) -> &Frame {
        self.covered.frame()
    }

    /// The list that [`Link::access_point`] indexes.
    pub fn access_points(&self) -> &AccessPoints {
        &self.access_points
    }

    /// Whether no cell at all is covered.
    pub fn is_empty(&self) -> bool {
        !self.covered.values().contains(&true)
    }

    /// Whether any access point is heard in `cell`. Outside the map, none is.
    #[inline]
    pub fn covers(&self, cell: Cell) -> bool {
        self.covered.get(cell) == Some(true)
    }

    /// Whether the access point with this place in the list is heard in `cell`.
    #[inline]
    pub fn serves(&self, access_point: usize, cell: Cell) -> bool {
        self.footprints.get(access_point).is_some_and(|footprint| footprint.covers(cell))
    }

    /// Whether two access points are of one technology, and either covers the place of the other. A
    /// place outside the map is judged by the range alone.
    ///
    /// # Panics
    /// If the list has no such access point.
    pub fn hear_each_other(&self, one: usize, other: usize) -> bool {
        let reaches = |from: usize, to: usize| {
            let place = self.access_points[to].position;
            let cell = self.frame().cell_of(place);
            if self.frame().contains(cell) {
                return self.model[from].covers(cell);
            }
            self.access_points[from].position.distance(place) <= self.access_points[from].range_m
        };
        self.access_points[one].technology == self.access_points[other].technology
            && (reaches(one, other) || reaches(other, one))
    }

    /// For each access point, the others whose airtime it shares: those on its channel that it hears.
    pub fn co_channel(&self) -> Vec<Vec<usize>> {
        let list = &self.access_points;
        let sharers = |(one, access_point): (usize, &AccessPoint)| {
            let Some(channel) = access_point.channel else { return Vec::new() };
            (0..list.len())
                .filter(|&other| other != one && list[other].channel == Some(channel))
                .filter(|&other| self.hear_each_other(one, other))
                .collect()
        };
        list.iter().enumerate().map(sharers).collect()
    }

    /// How many access points are heard in each cell, up to 255.
    pub fn counts(&self) -> Grid<u8> {
        let mut counts = Grid::filled(*self.frame(), 0_u8);
        for (y, xs) in self.footprints.iter().flat_map(Footprint::runs) {
            for cell in xs.map(|x| Cell::new(x, y)) {
                counts[cell] = counts[cell].saturating_add(1);
            }
        }
        counts
    }

    /// The link to one access point from `cell`.
    pub fn link(&self, access_point: usize, cell: Cell) -> Option<Link> {
        let reach = self.footprints.get(access_point)?.reach(cell)?;
        Some(Link::new(access_point, &self.access_points[access_point], reach))
    }

    /// The fastest link from `cell`.
    pub fn best_link(&self, cell: Cell) -> Option<Link> {
        let links =
            (0..self.footprints.len()).filter_map(|access_point| self.link(access_point, cell));
        links.max_by(|a, b| a.rate_mbps.total_cmp(&b.rate_mbps))
    }

    /// The radio weight of every cell: the largest that any access point gives it.
    pub fn weights(&self, weight: Weight) -> Grid<f32> {
        self.greatest(|_, reach| weight.at(reach))
    }

    /// The same for the cells of a window, row by row.
    pub fn weights_in(&self, weight: Weight, window: Window) -> Vec<f32> {
        let mut weights = vec![0.0; window.cell_count()];
        self.raise(&mut weights, window, |_, reach| weight.at(reach));
        weights
    }

    /// The rate of the [best link](Coverage::best_link) in every cell, or 0 where there is none.
    pub fn rates_mbps(&self) -> Grid<f32> {
        self.greatest(|index, reach| Link::new(index, &self.access_points[index], reach).rate_mbps)
    }

    /// What `load` leaves of those rates. A modem goes by the signal, so it keeps to the best link even
    /// where a weaker one is less busy.
    pub fn rates_mbps_under(&self, load: &Load) -> Grid<f32> {
        let idle_rates = self.rates_mbps();
        if load.is_idle() {
            return idle_rates;
        }
        let mut rates = Grid::filled(*self.frame(), 0.0);
        for (index, footprint) in self.footprints.iter().enumerate() {
            for cell in footprint.window().cells() {
                let Some(link) = self.link(index, cell) else { continue };
                if link.rate_mbps as f32 == idle_rates[cell] {
                    rates[cell] = load.rate_mbps(&link) as f32;
                }
            }
        }
        rates
    }

    /// The tiles in which a radio weight may differ from that under `other`, which has the same frame.
    pub fn tiles_unlike(&self, other: &Self) -> Tiles {
        let mut tiles = Tiles::none(self.frame());
        for index in 0..self.footprints.len().max(other.footprints.len()) {
            match (self.footprints.get(index), other.footprints.get(index)) {
                (Some(own), Some(other)) => own.mark_differences(other, &mut tiles),
                (own, other) => {
                    own.or(other).into_iter().for_each(|only| tiles.mark_window(only.window()))
                }
            }
        }
        tiles
    }

    /// For each cell, the greatest value that any access point gives it, or 0.
    fn greatest(&self, value: impl Fn(usize, Reach) -> f64) -> Grid<f32> {
        let mut values = Grid::filled(*self.frame(), 0.0);
        self.raise(values.values_mut(), self.frame().window(), value);
        values
    }

    fn raise(&self, values: &mut [f32], window: Window, value: impl Fn(usize, Reach) -> f64) {
        for (index, footprint) in self.footprints.iter().enumerate() {
            footprint.window().overlap(window).cells().for_each(|cell| {
                if let Some((reach, place)) = footprint.reach(cell).zip(window.index_of(cell)) {
                    values[place] = values[place].max(value(index, reach) as f32);
                }
            });
        }
    }

    fn assemble(
        access_points: &AccessPoints,
        model: Arc<[Footprint]>,
        corrections: Arc<Corrections>,
        frame: &Frame,
    ) -> Self {
        let mut footprints = Arc::clone(&model);
        if *corrections != Corrections::default() {
            corrections.apply(access_points, Arc::make_mut(&mut footprints), frame);
        }
        let mut covered = Grid::filled(*frame, false);
        for footprint in footprints.iter() {
            footprint.window().cells().for_each(|cell| covered[cell] |= footprint.covers(cell));
        }
        Self {
            access_points: access_points.clone(),
            model,
            corrections,
            footprints,
            covered: covered.into(),
        }
    }
}

fn model(access_points: &AccessPoints, map: &OccupancyGrid) -> Arc<[Footprint]> {
    access_points.iter().map(|access_point| Footprint::new(access_point, map)).collect()
}

#[cfg(test)]
mod tests {
    use radioway_grid::{Occupancy, Point, Pose};

    use super::*;
    use crate::Technology;

    /// 4 x 4 m, with a wall at x = 2 m in the lower half.
    fn coverage(list: Vec<AccessPoint>) -> Coverage {
        let frame = Frame::new(40, 40, 0.1, Pose::default()).unwrap();
        let wall = |cell: Cell| cell.x == 20 && cell.y < 20;
        let map =
            Grid::from_fn(
                frame,
                |cell| if wall(cell) { Occupancy::Occupied } else { Occupancy::Free },
            );
        Coverage::new(&AccessPoints::new(list).unwrap(), &map)
    }

    #[test]
    fn weights_follow_their_formulas() {
        let coverage = coverage(vec![AccessPoint::new("a", Point::new(1.01, 1.09), 1.6)]);
        let expected = [
            (Weight::OnOff, 1.0),
            (Weight::Amplitude, 0.25),
            (Weight::Capacity, 0.5),
            (Weight::Tent, 0.944_087_5),
        ];
        for (weight, at_four_cells) in expected {
            let weights = coverage.weights(weight);
            assert!((weights[Cell::new(14, 10)] - at_four_cells).abs() < 1e-6, "{weight}");
            assert_eq!(
                [weights[Cell::new(10, 10)], weights[Cell::new(27, 10)]],
                [0.0; 2],
                "{weight}"
            );
        }
        assert!(coverage.covers(Cell::new(10, 10)) && coverage.covers(Cell::new(26, 10)));
    }

    #[test]
    fn an_access_point_outside_the_map_reaches_into_it() {
        let coverage = coverage(vec![AccessPoint::new("mast", Point::new(-0.95, 0.05), 1.2)]);
        assert!(coverage.covers(Cell::new(2, 0)) && !coverage.covers(Cell::new(3, 0)));
    }

    #[test]
    fn wigig_needs_its_sector_and_a_line_of_sight() {
        let mut wigig = AccessPoint::new("a", Point::new(1.05, 1.55), 3.0);
        wigig.technology = Technology::Wigig;
        let coverage = coverage(vec![wigig]);
        assert!(coverage.covers(Cell::new(18, 15)), "in front of the wall");
        assert!(coverage.covers(Cell::new(25, 30)), "past the end of the wall");
        assert!(!coverage.covers(Cell::new(25, 15)), "behind the wall");
        assert!(!coverage.covers(Cell::new(5, 15)), "behind the antenna");
    }

    #[test]
    fn a_wall_of_nine_decibels_halves_the_range_behind_it() {
        let mut access_point = AccessPoint::new("a", Point::new(1.55, 0.55), 2.0);
        access_point.wall_loss_db = 9.0;
        let coverage = coverage(vec![access_point]);
        assert!(
            coverage.covers(Cell::new(25, 5))
                && !coverage.covers(Cell::new(26, 5))
                && coverage.covers(Cell::new(15, 25))
        );
        let [open, walled] =
            [8, 22].map(|x| coverage.best_link(Cell::new(x, 5)).unwrap().signal_dbm);
        assert!((open - walled - 9.0).abs() < 1e-4);
    }

    #[test]
    fn links_get_worse_with_distance() {
        let coverage = coverage(vec![AccessPoint::new("a", Point::new(0.05, 3.05), 3.0)]);
        let [near, edge] = [3, 30].map(|x| coverage.best_link(Cell::new(x, 30)).unwrap());
        assert!((near.signal_dbm - edge.signal_dbm - 30.0).abs() < 1e-6);
        assert!(near.rate_mbps > 5.0 * edge.rate_mbps && near.latency < edge.latency);
    }
}
