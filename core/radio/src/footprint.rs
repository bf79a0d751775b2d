//! Where one access point is heard.

use radioway_grid::{Cell, Occupancy, OccupancyGrid, Ray, SLACK_CELLS, Window};

use crate::AccessPoint;

/// How far a covered cell is from an access point, and how far it could be. Both are in cells.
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

impl Footprint {
    pub(crate) fn new(access_point: &AccessPoint, map: &OccupancyGrid) -> Self {
        let frame = map.frame();
        let centre = frame.cell_of(access_point.position);
        let range = access_point.range_m / frame.resolution_m();
        let window = Window::around(centre, (range + SLACK_CELLS) as u32).overlap(frame.window());
        let mut footprint = Self { centre, range, window, distances: None };

        let sector = access_point.served_sector();
        let walls = access_point.is_hindered_by_walls().then(|| footprint.walls_crossed(map));
        if sector.is_some() || walls.is_some() {
            let distance = |(i, cell): (usize, Cell)| {
                let bearing = frame.centre(centre).bearing(frame.centre(cell));
                let served = cell == centre || sector.is_none_or(|sector| sector.contains(bearing));
                let in_sight = walls.as_ref().is_none_or(|walls| walls[i] == 0);
                if served && in_sight { centre.distance(cell) as f32 } else { f32::INFINITY }
            };
            footprint.distances = Some(window.cells().enumerate().map(distance).collect());
        }
        footprint
    }

    pub(crate) fn window(&self) -> Window {
        self.window
    }

    /// `None` where the cell is not covered.
    #[inline]
    pub(crate) fn reach(&self, cell: Cell) -> Option<Reach> {
        let index = self.window.index_of(cell)?;
        let distance = match &self.distances {
            Some(distances) => f64::from(distances[index]),
            None => self.centre.distance(cell),
        };
        (distance <= self.range + SLACK_CELLS).then_some(Reach { distance, range: self.range })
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
            let (mut count, mut in_wall) = (0_u8, true);
            for crossing in ray.take_while(|crossing| crossing.enter_m <= traced_m) {
                let solid = map.get(crossing.cell).is_some_and(|cell| cell != Occupancy::Free);
                count = count.saturating_add(u8::from(solid && !in_wall));
                in_wall = solid;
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
