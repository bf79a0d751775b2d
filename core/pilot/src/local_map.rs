use std::ops::Range;

use radioway_grid::{
    Cell, Clearance, Frame, Grid, InvalidValue, Occupancy, OccupancyGrid, Point, SLACK_CELLS,
    Tiles, Window,
};
use radioway_mapping::{Observation, Runs};

/// What a vehicle believes: the master map as last downloaded, under all that it has seen since.
///
/// Over that lie the passing obstacles. The vehicle has just seen them, and they may be gone in a
/// moment, so they are never uploaded.
#[derive(Debug, Clone)]
pub struct LocalMap {
    clearance: Clearance,
    lasting: Layer,
    /// The same, with the passing obstacles.
    current: Layer,
    passing: Vec<Cell>,
    once_drivable: Grid<bool>,
    /// The cells that are clear of all keep-out zones, if there are any.
    allowed: Option<Grid<bool>>,
    speed_mask: Option<Grid<u8>>,
    surfaces: Vec<Point>,
    unseen_surfaces: Vec<Point>,
}

#[derive(Debug, Clone)]
struct Layer {
    map: OccupancyGrid,
    drivable: Grid<bool>,
}

impl LocalMap {
    /// A map of unknown cells, for a vehicle whose centre keeps `clearance_m` from obstacles.
    ///
    /// # Errors
    ///
    /// If the clearance is negative or not finite.
    pub fn new(frame: Frame, clearance_m: f64) -> Result<Self, InvalidValue> {
        let clearance = Clearance::distance(clearance_m)?;
        let unknown = Layer {
            map: Grid::filled(frame, Occupancy::Unknown),
            drivable: Grid::filled(frame, false),
        };
        Ok(Self {
            clearance,
            once_drivable: unknown.drivable.clone(),
            current: unknown.clone(),
            lasting: unknown,
            passing: Vec::new(),
            allowed: None,
            speed_mask: None,
            surfaces: Vec::new(),
            unseen_surfaces: Vec::new(),
        })
    }

    /// The state of every cell, with passing obstacles as occupied.
    pub fn map(&self) -> &OccupancyGrid {
        &self.current.map
    }

    /// The state of every cell, without passing obstacles.
    pub fn lasting_map(&self) -> &OccupancyGrid {
        &self.lasting.map
    }

    /// The cells in which the vehicle fits, clear of passing obstacles and keep-out zones too.
    pub fn drivable(&self) -> &Grid<bool> {
        &self.current.drivable
    }

    /// The cells in which it has fitted at any time. A way through these that is not drivable now
    /// has been closed by a door or a passer-by, and is worth another look.
    pub fn once_drivable(&self) -> &Grid<bool> {
        &self.once_drivable
    }

    /// Writes what the vehicle has just seen into the map.
    ///
    /// # Panics
    ///
    /// If `observation` was made for a larger frame.
    pub fn see(&mut self, observation: &Observation) {
        let frame = *self.map().frame();
        let mut changed = Tiles::none(&frame);
        for (run, seen) in observation.runs() {
            let states = &mut self.lasting.map.values_mut()[run.clone()];
            // Most runs change nothing, and a fold without an early exit finds that out fastest.
            if states.iter().fold(false, |differs, &state| differs | (state != seen)) {
                for (state, index) in states.iter_mut().zip(run) {
                    if std::mem::replace(state, seen) != seen {
                        changed.mark(frame.cell_at(index));
                    }
                }
            }
        }
        self.refresh(&changed);
    }

    /// Takes the known cells of `master` in `tiles`, except where the vehicle has fresher news.
    ///
    /// # Panics
    ///
    /// If `master` or `tiles` is of another size than this map.
    pub fn adopt(
        &mut self,
        master: &OccupancyGrid,
        tiles: &Tiles,
        has_news: impl Fn(Cell) -> bool,
    ) {
        let map = &mut self.lasting.map;
        let mut changed = Tiles::none(map.frame());
        for (_, tile) in tiles.iter() {
            tile.cells().for_each(|cell| {
                let state = master[cell];
                if state != map[cell] && state != Occupancy::Unknown && !has_news(cell) {
                    map[cell] = state;
                    changed.mark(cell);
                }
            });
        }
        self.refresh(&changed);
    }

    /// Forgets all that the vehicle has seen, and takes `master` in its place.
    ///
    /// # Panics
    ///
    /// If `master` is of another size than this map.
    pub fn reset_to(&mut self, master: &OccupancyGrid) {
        self.lasting.map.values_mut().copy_from_slice(master.values());
        self.once_drivable.values_mut().fill(false);
        self.refresh(&Tiles::all(master.frame()));
    }

    /// Replaces the passing obstacles. Cells outside the map are left out.
    pub fn set_passing_obstacles(&mut self, mut cells: Vec<Cell>) {
        cells.retain(|&cell| self.map().frame().contains(cell));
        if cells == self.passing {
            return;
        }
        for gone in std::mem::replace(&mut self.passing, cells) {
            self.current.map[gone] = self.lasting.map[gone];
            for row in self.margin_of(gone) {
                let lasting = &self.lasting.drivable.values()[row.clone()];
                self.current.drivable.values_mut()[row].copy_from_slice(lasting);
            }
        }
        self.lay_passing_obstacles();
    }

    /// Replaces the returns of the latest scan, placed by the vehicle's pose as it reports it. Its
    /// distances from them hold whatever the errors of that pose and of the map, so the pilot steers
    /// clear of them too.
    pub fn set_surfaces(&mut self, returns: Vec<Point>) {
        (self.surfaces, self.unseen_surfaces) = (returns, Vec::new());
    }

    /// Adds the places where the map's obstacles have swallowed a beam of that scan. The pilot steers clear
    /// of them as far as the returns leave it room.
    pub fn set_unseen_surfaces(&mut self, places: Vec<Point>) {
        self.unseen_surfaces = places;
    }

    /// Replaces the keep-out zones. The vehicle keeps its clearance from these cells too.
    ///
    /// # Panics
    ///
    /// If the cells go beyond the end of the map.
    pub fn set_keep_out(&mut self, zones: &Runs) {
        let frame = *self.map().frame();
        self.allowed = (zones.end() > 0).then(|| {
            let mut mask = Grid::filled(frame, Occupancy::Free);
            zones.iter().for_each(|run| mask.values_mut()[run].fill(Occupancy::Occupied));
            self.clearance.drivable(&mask)
        });
        if let Some(allowed) = &self.allowed {
            keep_only(&mut self.once_drivable, allowed);
        }
        self.refresh(&Tiles::all(&frame));
    }

    /// Replaces the speed mask, which has this map's frame. A pilot takes each cell's value off its
    /// speed, in percent.
    pub fn set_speed_mask(&mut self, mask: Option<Grid<u8>>) {
        self.speed_mask = mask;
    }

    pub(crate) fn speed_mask_percent(&self, cell: Cell) -> u8 {
        self.speed_mask.as_ref().and_then(|mask| mask.get(cell)).unwrap_or(0)
    }

    /// The cells in which the vehicle fits once the passing obstacles have gone.
    pub(crate) fn lasting_drivable(&self) -> &Grid<bool> {
        &self.lasting.drivable
    }

    /// The cells that are drivable, or were until an obstacle came more than `tolerance_m` into the
    /// room that they need.
    pub(crate) fn drivable_but_for_closures(&self, tolerance_m: f64) -> Grid<bool> {
        let clear_by =
            |metres: f64| Clearance::distance(metres.clamp(0.0, 1000.0)).unwrap_or_default();
        let nearly_drivable =
            clear_by(self.clearance_m() - tolerance_m).drivable(self.lasting_map());
        let frame = *self.map().frame();
        let closures = Grid::from_fn(frame, |cell| {
            let is_closed = self.once_drivable[cell] && !nearly_drivable[cell];
            if is_closed { Occupancy::Occupied } else { Occupancy::Free }
        });
        let far_from_closures = clear_by(tolerance_m + frame.resolution_m()).drivable(&closures);
        Grid::from_fn(frame, |cell| {
            self.lasting.drivable[cell] || (self.once_drivable[cell] && !far_from_closures[cell])
        })
    }

    /// Whether `cell` is clear of all keep-out zones.
    pub(crate) fn allows(&self, cell: Cell) -> bool {
        self.allowed.as_ref().is_none_or(|allowed| allowed.get(cell) != Some(false))
    }

    /// Whether `cell` is clear of all lasting obstacles, whatever zone it is in.
    pub(crate) fn has_room_but_for_zones(&self, cell: Cell) -> bool {
        let map = self.lasting_map();
        let is_free = |row: Range<usize>| map.values()[row].iter().all(|&it| it == Occupancy::Free);
        map.frame().contains(cell) && self.margin_of(cell).all(is_free)
    }

    pub(crate) fn surfaces(&self) -> &[Point] {
        &self.surfaces
    }

    pub(crate) fn unseen_surfaces(&self) -> &[Point] {
        &self.unseen_surfaces
    }

    pub(crate) fn clearance_m(&self) -> f64 {
        self.clearance.distance_m().unwrap_or_default()
    }

    fn refresh(&mut self, changed: &Tiles) {
        if changed.is_empty() {
            return;
        }
        let reach = self.clearance_cells() as u32 + 1;
        let Self { lasting, current, once_drivable, .. } = self;
        self.clearance.update(&mut lasting.drivable, &lasting.map, changed);
        // The update may have worked out the whole map afresh.
        if let Some(allowed) = &self.allowed {
            keep_only(&mut lasting.drivable, allowed);
        }
        for window in changed.iter().map(|(_, tile)| tile.grown(reach)) {
            let drivable = lasting.drivable.view(window);
            current.map.view_mut(window).assign(&lasting.map.view(window));
            current.drivable.view_mut(window).assign(&drivable);
            once_drivable.view_mut(window).zip_mut_with(&drivable, |once, now| *once |= now);
        }
        self.lay_passing_obstacles();
    }

    fn lay_passing_obstacles(&mut self) {
        for &obstacle in &self.passing {
            self.current.map[obstacle] = Occupancy::Occupied;
            self.margin_of(obstacle)
                .for_each(|row| self.current.drivable.values_mut()[row].fill(false));
        }
    }

    /// The indices of the cells that an obstacle keeps the vehicle's centre out of, row by row.
    fn margin_of(&self, obstacle: Cell) -> impl Iterator<Item = Range<usize>> + use<> {
        let (frame, radius) = (self.map().frame(), self.clearance_cells() + SLACK_CELLS);
        let width = frame.width() as usize;
        Window::around(obstacle, radius as u32).overlap(frame.window()).ys().map(move |y| {
            let reach = (radius * radius - f64::from(y - obstacle.y).powi(2)).sqrt() as usize;
            let (x, row) = (obstacle.x as usize, y as usize * width);
            row + x.saturating_sub(reach)..row + (x + reach + 1).min(width)
        })
    }

    fn clearance_cells(&self) -> f64 {
        self.clearance_m() / self.map().frame().resolution_m()
    }
}

fn keep_only(cells: &mut Grid<bool>, allowed: &Grid<bool>) {
    cells
        .values_mut()
        .iter_mut()
        .zip(allowed.values())
        .for_each(|(cell, allowed)| *cell &= allowed);
}
