//! What is to be covered.

use radioway_grid::{Cell, Connectivity, Frame, Grid, Regions};

/// How much each cell of a map counts.
#[derive(Debug, Clone)]
pub struct Demand {
    /// Whole numbers, so that equal gains are equal on every machine.
    pub(crate) weights: Grid<u32>,
    /// The cells of each way, each a neighbour of the one before.
    pub(crate) ways: Vec<Vec<Cell>>,
}

/// The weights of a straight step and of a diagonal one. Their ratio is the root of two, to 0.2%.
const STEP_WEIGHTS: [u32; 2] = [12, 17];

impl Demand {
    /// The largest connected region of these cells, which all count alike.
    pub fn of_floor(drivable: &Grid<bool>) -> Self {
        let regions = Regions::of(drivable, Connectivity::Edges, |is_drivable| is_drivable);
        let largest = regions.largest();
        let mut weights = Grid::filled(*drivable.frame(), 0);
        for (cell, _) in regions.cells().filter(|&(_, region)| Some(region) == largest) {
            weights[cell] = 1;
        }
        Self { weights, ways: Vec::new() }
    }

    /// Each metre of each way. Cells outside the frame are left out.
    pub fn of_ways(frame: Frame, mut ways: Vec<Vec<Cell>>) -> Self {
        let mut weights = Grid::filled(frame, 0_u32);
        for way in &mut ways {
            way.retain(|&cell| frame.contains(cell));
            for &[from, to] in way.array_windows() {
                let is_diagonal = from.x != to.x && from.y != to.y;
                weights[to] = weights[to].saturating_add(STEP_WEIGHTS[usize::from(is_diagonal)]);
            }
        }
        Self { weights, ways }
    }

    /// The ways that it is made of, if any.
    pub fn ways(&self) -> &[Vec<Cell>] {
        &self.ways
    }

    /// The share of it that hears at least `needed` access points, by the count for each cell.
    pub fn share_covered(&self, counts: &Grid<u8>, needed: u8) -> f64 {
        let cells =
            || self.weights.values().iter().map(|&weight| u64::from(weight)).zip(counts.values());
        let covered: u64 =
            cells().filter(|&(_, &count)| count >= needed).map(|(weight, _)| weight).sum();
        covered as f64 / cells().map(|(weight, _)| weight).sum::<u64>().max(1) as f64
    }

    /// Each run of steps into cells that are not `covered`: the number of its way, its cells and its length.
    pub(crate) fn outages(&self, covered: impl Fn(Cell) -> bool) -> Vec<(usize, &[Cell], f64)> {
        let resolution_m = self.weights.frame().resolution_m();
        let mut outages = Vec::new();
        for (number, way) in self.ways.iter().enumerate() {
            let mut start = 0;
            let mut length_m = 0.0;
            for end in 1..=way.len() {
                if let Some(&cell) = way.get(end).filter(|&&cell| !covered(cell)) {
                    length_m += way[end - 1].distance(cell) * resolution_m;
                    continue;
                } else if length_m > 0.0 {
                    outages.push((number, &way[start + 1..end], std::mem::take(&mut length_m)));
                }
                start = end;
            }
        }
        outages
    }
}
