use ndarray::Array2;
use radioway_grid::{Cell, Frame, InvalidValue, Occupancy, OccupancyGrid, Tiles, Window};
use radioway_mapping::{Fusion, Observation, Runs, Strategy};

use crate::v1;

/// A rectangle of cells that is known to be well formed.
#[derive(Debug, Clone, PartialEq)]
pub struct Tile {
    window: Window,
    cells: Array2<Occupancy>,
}

impl Tile {
    /// Copies the part of `map` in `window`.
    pub fn cut(map: &OccupancyGrid, window: Window) -> Self {
        Self { window: window.overlap(map.frame().window()), cells: map.view(window).to_owned() }
    }

    /// Where the tile belongs.
    pub fn window(&self) -> Window {
        self.window
    }

    /// Checks that the tile lies inside a map.
    pub(crate) fn check_fits(&self, frame: &Frame) -> Result<(), InvalidValue> {
        if self.window.overlap(frame.window()) != self.window {
            return Err(InvalidValue::new("tiles", "must lie inside the map"));
        }
        Ok(())
    }

    /// Copies the tile into `map`, if it fits.
    pub fn paste(&self, map: &mut OccupancyGrid) -> Result<(), InvalidValue> {
        self.check_fits(map.frame())?;
        map.view_mut(self.window).assign(&self.cells);
        Ok(())
    }
}

impl From<&Tile> for v1::Tile {
    fn from(Tile { window, cells }: &Tile) -> Self {
        let byte = |occupancy: &Occupancy| match occupancy {
            Occupancy::Unknown => 0,
            Occupancy::Free => 1,
            Occupancy::Occupied => 2,
        };
        Self {
            column: window.start().x as u32,
            row: window.start().y as u32,
            width: cells.ncols() as u32,
            height: cells.nrows() as u32,
            cells: cells.map(byte).into_raw_vec_and_offset().0,
        }
    }
}

impl TryFrom<v1::Tile> for Tile {
    type Error = InvalidValue;

    fn try_from(message: v1::Tile) -> Result<Self, InvalidValue> {
        let column = InvalidValue::check("column", message.column, 0..=Frame::MAX_SIDE)?;
        let row = InvalidValue::check("row", message.row, 0..=Frame::MAX_SIDE)?;
        let width = InvalidValue::check("width", message.width, 1..=Tiles::SIDE)?;
        let height = InvalidValue::check("height", message.height, 1..=Tiles::SIDE)?;
        InvalidValue::check("cells", message.cells.iter().copied().max().unwrap_or(0), 0..=2)?;
        let states = message.cells.into_iter().map(|byte| match byte {
            0 => Occupancy::Unknown,
            1 => Occupancy::Free,
            _ => Occupancy::Occupied,
        });
        let cells = Array2::from_shape_vec((height as usize, width as usize), states.collect())
            .map_err(|_| InvalidValue::new("cells", "must hold width x height bytes"))?;
        let start = Cell::new(column as i32, row as i32);
        Ok(Self { window: Window::new(start, start.offset(width as i32, height as i32)), cells })
    }
}

impl From<&Observation> for v1::ObservedCells {
    fn from(observation: &Observation) -> Self {
        Self { free_runs: observation.free.steps(), occupied_runs: observation.occupied.steps() }
    }
}

impl TryFrom<v1::ObservedCells> for Observation {
    type Error = InvalidValue;

    fn try_from(message: v1::ObservedCells) -> Result<Self, InvalidValue> {
        let decode = |name, numbers: Vec<u32>| {
            if !numbers.len().is_multiple_of(2) {
                return Err(InvalidValue::new(name, "must hold pairs of numbers"));
            }
            Runs::from_steps(numbers)
                .ok_or_else(|| InvalidValue::new(name, "must end inside the map"))
        };
        Ok(Self {
            free: decode("free_runs", message.free_runs)?,
            occupied: decode("occupied_runs", message.occupied_runs)?,
        })
    }
}

impl From<Fusion> for v1::FusionRule {
    fn from(fusion: Fusion) -> Self {
        match fusion {
            Fusion::LastArrival => Self::LastArrival,
            Fusion::Majority => Self::Majority,
            Fusion::LogOdds => Self::LogOdds,
            _ => Self::LastObservation,
        }
    }
}

impl From<v1::FusionRule> for Fusion {
    fn from(rule: v1::FusionRule) -> Self {
        match rule {
            v1::FusionRule::Unspecified | v1::FusionRule::LastObservation => Self::LastObservation,
            v1::FusionRule::LastArrival => Self::LastArrival,
            v1::FusionRule::Majority => Self::Majority,
            v1::FusionRule::LogOdds => Self::LogOdds,
        }
    }
}

impl From<Strategy> for v1::Strategy {
    fn from(strategy: Strategy) -> Self {
        match strategy {
            Strategy::Nearest => Self::Nearest,
            _ => Self::Frontier,
        }
    }
}

impl From<v1::Strategy> for Strategy {
    fn from(strategy: v1::Strategy) -> Self {
        match strategy {
            v1::Strategy::Unspecified | v1::Strategy::Frontier => Self::Frontier,
            v1::Strategy::Nearest => Self::Nearest,
        }
    }
}

impl v1::MapVersion {
    /// Whether this version holds all that `other` does.
    pub fn includes(self, other: Self) -> bool {
        self.epoch == other.epoch && self.number >= other.number
    }
}
