use std::ops::Range;

use radioway_grid::{Frame, LaserScan, Occupancy, OccupancyGrid};

use crate::raster::Raster;

/// The cells that a vehicle saw at one moment.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Observation {
    /// Those that it saw through.
    pub free: Runs,
    /// Those in which it saw something. A cell that is in both sets counts as occupied.
    pub occupied: Runs,
}

/// A set of cells, as ascending ranges of [`Frame::index_of`].
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Runs {
    /// The start and the end of each range in turn.
    bounds: Vec<u32>,
}

impl Observation {
    /// What a scan says about the cells of `frame`. A cell in which one beam ends is occupied,
    /// even if others pass through it.
    pub fn of_scan(frame: &Frame, scan: &LaserScan) -> Self {
        let beams: Vec<_> = scan.beams().collect();
        Raster::of(frame, scan.pose().position, &beams).observation(frame)
    }

    /// Writes the cells into `map`.
    ///
    /// # Panics
    /// If the observation was made for a larger frame.
    pub fn write_to(&self, map: &mut OccupancyGrid) {
        self.runs().for_each(|(run, state)| map.values_mut()[run].fill(state));
    }

    /// Every cell of `map` that is not unknown.
    pub fn of_map(map: &OccupancyGrid) -> Self {
        let mut observation = Self::default();
        let mut start = 0;
        for run in map.values().chunk_by(|a, b| a == b) {
            let cells = start..start + run.len();
            start = cells.end;
            match run[0] {
                Occupancy::Free => observation.free.push(cells),
                Occupancy::Occupied => observation.occupied.push(cells),
                Occupancy::Unknown => {}
            }
        }
        observation
    }

    /// The free runs and then the occupied ones, so that writing them in turn lets occupied win.
    pub fn runs(&self) -> impl Iterator<Item = (Range<usize>, Occupancy)> {
        let free = self.free.iter().map(|run| (run, Occupancy::Free));
        free.chain(self.occupied.iter().map(|run| (run, Occupancy::Occupied)))
    }
}

impl Runs {
    /// The set that pairs of numbers describe: how many cells to skip, then how many to take. `None`
    /// if one is left over, or if they go beyond the largest map.
    pub fn from_steps(mut steps: Vec<u32>) -> Option<Self> {
        // Only a zero after the first number can make a range empty, or touch the one before.
        let is_tidy = !steps.get(1..).unwrap_or_default().contains(&0);
        let mut end = 0_u64;
        for step in &mut steps {
            end += u64::from(*step);
            *step = end as u32;
        }
        if end > Frame::MAX_CELLS as u64 || !steps.len().is_multiple_of(2) {
            return None;
        }
        let runs = Self { bounds: steps };
        if is_tidy {
            return Some(runs);
        }
        let mut tidy = Self::default();
        runs.iter().for_each(|run| tidy.push(run));
        Some(tidy)
    }

    /// The inverse of [`Runs::from_steps`].
    pub fn steps(&self) -> Vec<u32> {
        let mut before = 0;
        self.bounds.iter().map(|&bound| bound - std::mem::replace(&mut before, bound)).collect()
    }

    /// Adds cells that come after all those in the set.
    ///
    /// # Panics
    /// If they do not, or if they lie beyond the largest map.
    #[inline]
    pub fn push(&mut self, cells: Range<usize>) {
        assert!(self.end() <= cells.start && cells.end <= Frame::MAX_CELLS, "runs must ascend");
        match self.bounds.last_mut() {
            _ if cells.is_empty() => {}
            Some(end) if *end as usize == cells.start => *end = cells.end as u32,
            _ => self.bounds.extend([cells.start as u32, cells.end as u32]),
        }
    }

    /// The ranges, in ascending order.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Range<usize>> {
        self.bounds.as_chunks().0.iter().map(|&[start, end]| start as usize..end as usize)
    }

    /// Whether the cell with this index is in the set.
    pub fn contains(&self, index: usize) -> bool {
        self.bounds.partition_point(|&bound| bound as usize <= index) % 2 == 1
    }

    /// One more than the highest cell.
    #[inline]
    pub fn end(&self) -> usize {
        self.bounds.last().map_or(0, |&end| end as usize)
    }
}
