//! Where one access point is heard.

use std::ops::Range;

use radioway_grid::{Cell, Occupancy, OccupancyGrid, Ray, SLACK_CELLS, Tiles, Window};

use crate::{AccessPoint, Sector};

/// How far a covered cell is from an access point, and how far it could be. Both are in cells.
///
/// Behind walls, and in a measured map, the distance is that at which the signal would be just as
/// weak in open air. So one set of formulas serves every kind of access point.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reach {
    pub(crate) distance: f64,
    pub(crate) range: f64,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Footprint {
    centre: Cell,
    range: f64,
    /// The part of the map within range.
    window: Window,
    /// A distance for each cell of the window, where it is not simply that to the centre.
    distances: Option<Vec<f32>>,
}

/// Follows a ray from an access point. A wall that holds the access point does not count.
#[derive(Debug, Default)]
pub(crate) struct WallCounter {
    is_in_the_open: bool,
}

impl WallCounter {
    /// Whether a new wall begins with this, the ray's next cell.
    #[inline]
    pub(crate) fn enters_wall(&mut self, map: &OccupancyGrid, cell: Cell) -> bool {
        let is_solid = map.get(cell).is_some_and(|cell| cell != Occupancy::Free);
        std::mem::replace(&mut self.is_in_the_open, !is_solid) && is_solid
    }
}

impl Footprint {
    pub(crate) fn new(access_point: &AccessPoint, map: &OccupancyGrid) -> Self {
        let frame = map.frame();
        let centre = frame.cell_of(access_point.position);
        let range = access_point.range_m / frame.resolution_m();
        let window = Window::around(centre, (range + SLACK_CELLS) as u32).overlap(frame.window());
        let mut footprint = Self { centre, range, window, distances: None };

        let sector = access_point.served_sector();
        if let Some(signal) = &access_point.measured {
            let share = |cell| {
                signal
                    .margin_db(frame.centre(cell))
                    .map_or(f64::INFINITY, |margin| access_point.share_of_range(margin))
            };
            footprint.distances =
                Some(window.cells().map(|cell| at_share(share(cell), range)).collect());
        } else if sector.is_some() || access_point.is_hindered_by_walls() {
            let walls = access_point.is_hindered_by_walls().then(|| footprint.walls_crossed(map));
            let per_wall = access_point.stretch_by_wall();
            let distance = |(i, cell): (usize, Cell)| {
                let walls = walls.as_ref().map_or(0, |walls| i32::from(walls[i]));
                let distance = centre.distance(cell) * per_wall.powi(walls);
                let in_sector = |sector: Sector| {
                    cell == centre
                        || sector.contains(frame.centre(centre).bearing(frame.centre(cell)))
                };
                let covered = distance <= range + SLACK_CELLS && sector.is_none_or(in_sector);
                if covered { at_most(distance) } else { f32::INFINITY }
            };
            footprint.distances = Some(window.cells().enumerate().map(distance).collect());
        }
        footprint
    }

    /// Covers further cells of the map, each as if it were at a share of the range.
    pub(crate) fn extend(&mut self, cells: &[(Cell, f64)]) {
        let window = cells.iter().fold(self.window, |window, &(cell, _)| window.including(cell));
        for &(cell, share) in cells {
            if !self.covers(cell) {
                *self.distance_mut(window, cell) = at_share(share.min(1.0), self.range);
            }
        }
    }

    pub(crate) fn erase(&mut self, cells: impl Iterator<Item = Cell>) {
        for cell in cells {
            if self.covers(cell) {
                *self.distance_mut(self.window, cell) = f32::INFINITY;
            }
        }
    }

    pub(crate) fn silence(&mut self) {
        (self.window, self.distances) = (Window::default(), None);
    }

    /// Spells the distances out over `window`, if they are not yet. It must hold `cell`.
    fn distance_mut(&mut self, window: Window, cell: Cell) -> &mut f32 {
        let distances = match self.distances.take_if(|_| window == self.window) {
            Some(distances) => distances,
            None => window
                .cells()
                .map(|cell| self.reach(cell).map_or(f32::INFINITY, |reach| at_most(reach.distance)))
                .collect(),
        };
        self.window = window;
        &mut self.distances.insert(distances)
            [window.index_of(cell).expect("the window holds the cell")]
    }

    /// Marks at least the cells whose reach is not as in `other`.
    pub(crate) fn mark_differences(&self, other: &Self, tiles: &mut Tiles) {
        let is_comparable = (self.window, self.range) == (other.window, other.range);
        match self.distances.as_ref().zip(other.distances.as_ref()).filter(|_| is_comparable) {
            Some((own, others)) => {
                let cells = self.window.cells().zip(own.iter().zip(others));
                cells
                    .filter(|(_, (own, other))| own != other)
                    .for_each(|(cell, _)| tiles.mark(cell));
            }
            None if self == other => {}
            None => {
                [self, other].into_iter().for_each(|footprint| tiles.mark_window(footprint.window))
            }
        }
    }

    pub(crate) fn window(&self) -> Window {
        self.window
    }

    /// The covered cells, as runs along rows.
    pub(crate) fn runs(&self) -> Vec<(i32, Range<i32>)> {
        let mut runs: Vec<(i32, Range<i32>)> = Vec::new();
        for y in self.window.ys() {
            let is_covered = |x: &i32| self.covers(Cell::new(*x, y));
            if self.distances.is_none() {
                // A disc has one run in a row. Its ends are within a cell of where the circle has them.
                let height = f64::from(y) - f64::from(self.centre.y);
                let half = (self.range.powi(2) - height.powi(2)).max(0.0).sqrt() as u32;
                let xs =
                    Window::around(Cell::new(self.centre.x, y), half + 1).overlap(self.window).xs();
                let ends = xs.clone().find(is_covered).zip(xs.rev().find(is_covered));
                runs.extend(ends.map(|(first, last)| (y, first..last + 1)));
                continue;
            }
            for x in self.window.xs().filter(is_covered) {
                match runs.last_mut().filter(|(row, xs)| (*row, xs.end) == (y, x)) {
                    Some((_, xs)) => xs.end += 1,
                    None => runs.push((y, x..x + 1)),
                }
            }
        }
        runs
    }

    /// Whether the cell has a [reach](Self::reach), without working that out.
    #[inline]
    pub(crate) fn covers(&self, cell: Cell) -> bool {
        self.window.index_of(cell).is_some_and(|index| match &self.distances {
            Some(distances) => f64::from(distances[index]) <= self.range + SLACK_CELLS,
            None => self.squared_distance(cell) <= (self.range + SLACK_CELLS).powi(2),
        })
    }

    #[inline]
    fn squared_distance(&self, cell: Cell) -> f64 {
        let dx = f64::from(cell.x) - f64::from(self.centre.x);
        let dy = f64::from(cell.y) - f64::from(self.centre.y);
        dx * dx + dy * dy
    }

    /// `None` where the cell is not covered.
    #[inline]
    pub(crate) fn reach(&self, cell: Cell) -> Option<Reach> {
        let index = self.window.index_of(cell)?;
        let distance = match &self.distances {
            Some(distances) => f64::from(distances[index]),
            None => self.centre.distance(cell),
        };
        self.covers(cell).then_some(Reach { distance, range: self.range })
    }

    /// For each cell of the window, the number of walls between it and the access point. A wall is
    /// an unbroken stretch of cells that are not free, other than one that holds the access point.
    ///
    /// One ray goes to each cell on the rim of the window, and every cell takes its count from the
    /// ray that spends longest in it. That takes time in step with the area, and not its cube.
    fn walls_crossed(&self, map: &OccupancyGrid) -> Vec<u8> {
        let (frame, window) = (map.frame(), self.window);
        let origin = frame.centre(self.centre);
        let (xs, ys) = (window.xs(), window.ys());
        let on_rim =
            |c: &Cell| c.x == xs.start || c.x == xs.end - 1 || c.y == ys.start || c.y == ys.end - 1;
        let mut walls = vec![0; window.cell_count()];
        let mut longest_m = vec![0.0; window.cell_count()];
        for target in window.cells().filter(on_rim) {
            let end = frame.centre(target);
            let yaw = origin.bearing(end);
            // A far-away mast would otherwise spend most of its time outside the map.
            let length_m = origin.distance(end);
            let traced_m = length_m.min((xs.len() + ys.len()) as f64 * frame.resolution_m());
            let ray = Ray::new(frame, origin.moved(yaw, length_m - traced_m), yaw);
            let mut counter = WallCounter::default();
            let mut count = 0_u8;
            for crossing in ray.take_while(|crossing| crossing.enter_m <= traced_m) {
                count = count.saturating_add(u8::from(counter.enters_wall(map, crossing.cell)));
                let inside_m = (crossing.leave_m - crossing.enter_m) as f32;
                if let Some(i) = window.index_of(crossing.cell).filter(|&i| inside_m > longest_m[i])
                {
                    (walls[i], longest_m[i]) = (count, inside_m);
                }
            }
        }
        walls
    }
}

fn at_share(share: f64, range: f64) -> f32 {
    at_most(share * range)
}

/// Rounds down, so that a cell on the very edge stays covered.
fn at_most(distance: f64) -> f32 {
    if f64::from(distance as f32) > distance {
        (distance as f32).next_down()
    } else {
        distance as f32
    }
}
