use radioway_grid::{Cell, Clearance, Grid, Occupancy, OccupancyGrid};

use super::{is_near, near_miss_m};

/// The obstacles of a map whose outlines are final: those of a surveyed map, and those that have
/// stood for ten to twenty minutes. Younger ones are still refined, cell by cell.
#[derive(Debug, Clone)]
pub struct SettledWalls {
    cells: Grid<Age>,
    /// When the map was last reviewed. `None` until the first call of `review`.
    reviewed_ms: Option<u64>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
struct Age(u8);

const REVIEW_PERIOD_MS: u64 = 600_000;

impl Age {
    /// The cell was occupied at the last review.
    const REVIEWED: u8 = 1;
    /// It was at the one before, too.
    const SETTLED: u8 = 2;
    /// It lies within a near miss of such a cell.
    const BY_SETTLED: u8 = 4;

    fn has(self, flag: u8) -> bool {
        self.0 & flag != 0
    }
}

impl SettledWalls {
    /// Takes every obstacle of `map` as settled.
    pub fn of(map: &OccupancyGrid) -> Self {
        let cells = Grid::filled(*map.frame(), Age(Age::REVIEWED));
        let mut walls = Self { cells, reviewed_ms: None };
        walls.age(map);
        walls
    }

    /// Whether [`SettledWalls::review`] has anything to do.
    pub fn needs_review(&self, now_ms: u64) -> bool {
        self.reviewed_ms.is_none_or(|reviewed_ms| now_ms >= reviewed_ms + REVIEW_PERIOD_MS)
    }

    /// Lets the obstacles of `map` age. Call it often: it reads the map only every ten minutes.
    ///
    /// # Panics
    /// If `map` is of another size than the first.
    pub fn review(&mut self, map: &OccupancyGrid, now_ms: u64) {
        if self.needs_review(now_ms) && self.reviewed_ms.replace(now_ms).is_some() {
            self.age(map);
        }
    }

    pub(super) fn holds(&self, map: &OccupancyGrid, cell: Cell) -> bool {
        map.get(cell) == Some(Occupancy::Occupied) && self.cells[cell].has(Age::SETTLED)
    }

    /// Whether `cell` is within a near miss of a settled obstacle that `map` still has.
    ///
    /// # Panics
    /// If the cell is outside the map.
    pub fn is_beside(&self, map: &OccupancyGrid, cell: Cell) -> bool {
        self.cells[cell].has(Age::BY_SETTLED)
            && is_near(map.frame(), cell, |other| self.holds(map, other))
    }

    fn age(&mut self, map: &OccupancyGrid) {
        for (age, &state) in self.cells.values_mut().iter_mut().zip(map.values()) {
            *age = match state {
                Occupancy::Occupied if age.has(Age::REVIEWED) => Age(Age::REVIEWED | Age::SETTLED),
                Occupancy::Occupied => Age(Age::REVIEWED),
                _ => Age::default(),
            };
        }
        let state =
            |age: Age| if age.has(Age::SETTLED) { Occupancy::Occupied } else { Occupancy::Free };
        let settled = self.cells.map(state);
        if !settled.values().contains(&Occupancy::Occupied) {
            return;
        }
        let reach_m = near_miss_m(map.frame()) + map.frame().resolution_m();
        let far = Clearance::distance(reach_m).unwrap_or_default().drivable(&settled);
        for (age, _) in
            self.cells.values_mut().iter_mut().zip(far.values()).filter(|(_, far)| !**far)
        {
            age.0 |= Age::BY_SETTLED;
        }
    }
}
