use ndarray::{Array2, Axis, Slice};

use crate::{Cell, Grid, InvalidValue, Occupancy, OccupancyGrid, Window};

/// The paper's safety border: a 13 x 13 Gaussian blur with a sigma of 3 cells, then downsampling,
/// then a threshold.
///
/// Alone, the blur would erase a pole of 2 x 2 cells and a diagonal wall one cell thick. So a cell
/// that holds an obstacle always stays blocked.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GaussianFilter {
    threshold: Option<f64>,
    downsample: u32,
}

const RADIUS: isize = 6;
const SIGMA: f32 = 3.0;

impl GaussianFilter {
    /// `threshold` is the paper's tau (0.1 there); `None` picks it by Otsu's method.
    /// `downsample` is its L: the drivable cells are that many times as wide as the map's.
    pub fn new(threshold: Option<f64>, downsample: u32) -> Result<Self, InvalidValue> {
        if let Some(threshold) = threshold {
            InvalidValue::check("threshold", threshold, 0.0..=1.0)?;
        }
        InvalidValue::check("downsample", downsample, 1..=64)?;
        Ok(Self { threshold, downsample })
    }

    /// The fixed threshold, or `None` for Otsu's.
    pub fn threshold(&self) -> Option<f64> {
        self.threshold
    }

    /// How many cells of the map make up the side of one drivable cell.
    pub fn downsample(&self) -> u32 {
        self.downsample
    }

    pub(crate) fn drivable(&self, map: &OccupancyGrid, unknown_is_free: bool) -> Grid<bool> {
        let shade = |occupancy| match occupancy {
            Occupancy::Occupied => 1.0,
            Occupancy::Unknown if !unknown_is_free => 0.5,
            _ => 0.0,
        };
        let shades = map.view(map.frame().window()).mapv(shade);
        let blurred = blur(&blur(&shades, Axis(0)), Axis(1));

        // Each coarse cell samples its middle, where routes will run.
        let side = self.downsample as i32;
        let frame = map.frame().coarsened(self.downsample);
        let samples = Grid::from_fn(frame, |cell| {
            let middle = [cell.y, cell.x].map(|coarse| (coarse * side + side / 2) as usize);
            blurred.get(middle).copied()
        });
        let threshold = match self.threshold {
            Some(threshold) => threshold as f32,
            None => otsu(samples.values().iter().flatten().copied()),
        };
        Grid::from_fn(frame, |cell| {
            let corner = Cell::new(cell.x * side, cell.y * side);
            let mut block = Window::new(corner, corner.offset(side, side)).cells();
            samples[cell].is_some_and(|sample| sample <= threshold)
                && block.all(|fine| map.get(fine).is_none_or(|occupancy| shade(occupancy) == 0.0))
        })
    }
}

/// Convolves along one axis. Beyond the edge of the map there is nothing.
fn blur(input: &Array2<f32>, axis: Axis) -> Array2<f32> {
    let tap = |offset: isize| (-((offset * offset) as f32) / (2.0 * SIGMA * SIGMA)).exp();
    let total: f32 = (-RADIUS..=RADIUS).map(tap).sum();
    let length = input.len_of(axis) as isize;
    let mut output = Array2::zeros(input.dim());
    for offset in (-RADIUS..=RADIUS).filter(|offset| offset.abs() < length) {
        let shifted = |by: isize| Slice::from(by.max(0)..length + by.min(0));
        let source = input.slice_axis(axis, shifted(offset));
        output.slice_axis_mut(axis, shifted(-offset)).scaled_add(tap(offset) / total, &source);
    }
    output
}

/// The threshold in 0..=1 that leaves the most variance between the two classes that it makes.
fn otsu(samples: impl Iterator<Item = f32>) -> f32 {
    const BINS: usize = 256;
    let mut histogram = [0.0_f64; BINS];
    for sample in samples {
        histogram[((sample * BINS as f32) as usize).min(BINS - 1)] += 1.0;
    }
    let count: f64 = histogram.iter().sum();
    let sum: f64 = histogram.iter().enumerate().map(|(bin, n)| bin as f64 * n).sum();
    let (mut count_below, mut sum_below) = (0.0, 0.0);
    let (mut best_variance, mut best_bin) = (0.0, 0);
    for (bin, n) in histogram.iter().enumerate() {
        count_below += n;
        sum_below += bin as f64 * n;
        let gap = sum_below / count_below - (sum - sum_below) / (count - count_below);
        let variance = count_below * (count - count_below) * gap * gap;
        if variance > best_variance {
            (best_variance, best_bin) = (variance, bin);
        }
    }
    (best_bin + 1) as f32 / BINS as f32
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Frame, Pose};

    fn map(occupied: impl Fn(Cell) -> bool) -> OccupancyGrid {
        let frame = Frame::new(40, 40, 0.1, Pose::default()).unwrap();
        Grid::from_fn(
            frame,
            |cell| if occupied(cell) { Occupancy::Occupied } else { Occupancy::Free },
        )
    }

    fn first_drivable_column(drivable: &Grid<bool>) -> i32 {
        (0..).find(|&x| drivable[Cell::new(x, 20)]).unwrap()
    }

    #[test]
    fn a_wall_gets_a_border_of_four_cells() {
        // The kernel has 0.108 of its weight 4 or more cells to one side, and 0.053 from 5 on.
        let drivable =
            GaussianFilter::new(Some(0.1), 1).unwrap().drivable(&map(|c| c.x < 10), false);
        assert_eq!(first_drivable_column(&drivable), 14);
    }

    #[test]
    fn otsu_cuts_a_blurred_edge_near_its_middle() {
        let drivable = GaussianFilter::new(None, 1).unwrap().drivable(&map(|c| c.x < 20), false);
        assert!((20..=21).contains(&first_drivable_column(&drivable)));
        assert!((0.2..0.8).contains(&otsu([0.1, 0.15, 0.2, 0.8, 0.9].into_iter())));
    }

    #[test]
    fn a_pole_survives_blur_and_downsampling() {
        let pole = map(|c| (20..22).contains(&c.x) && (20..22).contains(&c.y));
        for (downsample, blocked) in [(1, 4), (4, 1)] {
            let drivable =
                GaussianFilter::new(Some(0.1), downsample).unwrap().drivable(&pole, false);
            assert_eq!(drivable.frame().width(), 40 / downsample);
            assert_eq!(drivable.values().iter().filter(|drivable| !**drivable).count(), blocked);
        }
    }
}
