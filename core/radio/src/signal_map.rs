use radioway_grid::{Cell, Frame, Grid, InvalidValue, Point, Pose, Window};

/// Where one transmitter is heard and how strongly, measured or simulated elsewhere.
#[derive(Debug, Clone, PartialEq)]
pub struct SignalMap {
    levels: Grid<u8>,
    threshold_dbm: f64,
}

impl SignalMap {
    /// The most cells in one signal map, after those around it with no signal are cut away.
    pub const MAX_CELLS: usize = 1 << 21;
    /// The difference between two levels.
    const STEP_DB: f64 = 0.5;

    /// Level 0 is no link. Level n is `threshold_dbm` plus n - 1 steps of 0.5 dB.
    pub fn new(levels: Grid<u8>, threshold_dbm: f64) -> Result<Self, InvalidValue> {
        InvalidValue::check("cells", levels.values().len(), 1..=Self::MAX_CELLS)?;
        InvalidValue::check("threshold_dbm", threshold_dbm, -300.0..=100.0)?;
        Ok(Self { levels, threshold_dbm })
    }

    /// Keeps the cells at or above `threshold_dbm`. `None` if there is none.
    pub fn from_dbm(dbm: &Grid<f32>, threshold_dbm: f64) -> Result<Option<Self>, InvalidValue> {
        let frame = dbm.frame();
        let margin_db =
            |cell| Some(f64::from(dbm[cell]) - threshold_dbm).filter(|&margin| margin >= 0.0);
        let covered = frame.window().cells().filter(|&cell| margin_db(cell).is_some());
        let window = covered.fold(Window::default(), |window, cell| window.including(cell));
        if window.cell_count() == 0 {
            return Ok(None);
        }
        let low = window.start();
        let origin =
            Pose { position: frame.to_point([low.x, low.y].map(f64::from)), ..frame.origin() };
        let cut = Frame::new(
            window.xs().len() as u32,
            window.ys().len() as u32,
            frame.resolution_m(),
            origin,
        )?;
        let level = |cell: Cell| {
            margin_db(cell.offset(low.x, low.y))
                .map_or(0, |margin| (margin / Self::STEP_DB + 1.5) as u8)
        };
        Self::new(Grid::from_fn(cut, level), threshold_dbm).map(Some)
    }

    /// The level of each cell.
    pub fn levels(&self) -> &Grid<u8> {
        &self.levels
    }

    /// The signal in each cell, or NaN where there is no link. [`SignalMap::from_dbm`] gives the same levels again.
    pub fn to_dbm(&self) -> Grid<f32> {
        let dbm = |steps: u8| (self.threshold_dbm + f64::from(steps) * Self::STEP_DB) as f32;
        // Rounded up, so that the weakest level stays above the threshold.
        self.levels.map(|level| level.checked_sub(1).map_or(f32::NAN, |steps| dbm(steps).next_up()))
    }

    /// The weakest signal that gives a link.
    pub fn threshold_dbm(&self) -> f64 {
        self.threshold_dbm
    }

    /// How far the signal at `point` is above the threshold.
    pub(crate) fn margin_db(&self, point: Point) -> Option<f64> {
        Some(f64::from(self.levels.at(point)?.checked_sub(1)?) * Self::STEP_DB)
    }

    /// The strongest place, and the distance from it that takes in every covered cell.
    pub(crate) fn peak_and_range(&self) -> (Point, f64) {
        let frame = self.levels.frame();
        let peak = frame.window().cells().max_by_key(|&cell| self.levels[cell]).unwrap_or_default();
        let covered = frame.window().cells().filter(|&cell| self.levels[cell] > 0);
        (
            frame.centre(peak),
            (covered.map(|cell| peak.distance(cell)).fold(0.0, f64::max) + 1.0)
                * frame.resolution_m(),
        )
    }
}
