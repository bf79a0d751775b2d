use radioway_grid::{Cell, Clearance, Frame, Grid, InvalidValue, Occupancy, OccupancyGrid, Tiles};
use radioway_mapping::Observation;

/// What a vehicle believes: the master map as last downloaded, under all that it has seen since.
#[derive(Debug, Clone)]
pub struct LocalMap {
    map: OccupancyGrid,
    clearance: Clearance,
    drivable: Grid<bool>,
    once_drivable: Grid<bool>,
}

impl LocalMap {
    /// A map of unknown cells, for a vehicle whose centre keeps `clearance_m` from obstacles.
    ///
    /// # Errors
    ///
    /// If the clearance is negative or not finite.
    pub fn new(frame: Frame, clearance_m: f64) -> Result<Self, InvalidValue> {
        let clearance = Clearance::distance(clearance_m)?;
        Ok(Self {
            map: Grid::filled(frame, Occupancy::Unknown),
            clearance,
            drivable: Grid::filled(frame, false),
            once_drivable: Grid::filled(frame, false),
        })
    }

    /// The state of every cell.
    pub fn map(&self) -> &OccupancyGrid {
        &self.map
    }

    /// The cells in which the vehicle fits.
    pub fn drivable(&self) -> &Grid<bool> {
        &self.drivable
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
        let frame = *self.map.frame();
        let mut changed = Tiles::none(&frame);
        for (run, seen) in observation.runs() {
            let states = &mut self.map.values_mut()[run.clone()];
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
        let mut changed = Tiles::none(self.map.frame());
        for (_, tile) in tiles.iter() {
            tile.cells().for_each(|cell| {
                let state = master[cell];
                if state != self.map[cell] && state != Occupancy::Unknown && !has_news(cell) {
                    self.map[cell] = state;
                    changed.mark(cell);
                }
            });
        }
        self.refresh(&changed);
    }

    pub(crate) fn clearance_m(&self) -> f64 {
        self.clearance.distance_m().unwrap_or_default()
    }

    fn refresh(&mut self, changed: &Tiles) {
        self.clearance.update(&mut self.drivable, &self.map, changed);
        let reach = (self.clearance_m() / self.map.frame().resolution_m()) as u32 + 1;
        for window in changed.iter().map(|(_, tile)| tile.grown(reach)) {
            self.once_drivable
                .view_mut(window)
                .zip_mut_with(&self.drivable.view(window), |once, now| *once |= now);
        }
    }
}
