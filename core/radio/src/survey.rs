//! Signal strength everywhere, from readings taken here and there.
//!
//! This is kriging: a Gaussian process with an exponential kernel. Readings are first averaged in
//! small squares, and each estimate uses only the nearest of those. Time thus grows with the area
//! of a survey, and not with the cube of its readings.

use std::collections::BTreeMap;

use radioway_grid::{Cell, Point, Window};

use crate::cholesky;

/// One access point as heard, or not, at one place.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reading {
    /// Where it was taken.
    pub position: Point,
    /// `None` if the access point was not heard.
    pub dbm: Option<f64>,
}

/// What a survey says about one access point.
#[derive(Debug, Clone)]
pub struct SignalModel {
    /// The squares, by the block that they lie in.
    blocks: BTreeMap<Cell, Vec<Square>>,
    mean_dbm: f64,
    kernel: Kernel,
    reach_m: f64,
    error_db: Option<f64>,
}

#[derive(Debug, Clone, Copy, Default)]
struct Square {
    position: Point,
    heard: f64,
    missed: f64,
    mean_dbm: f64,
    /// The summed squares of its readings' differences from their mean.
    scatter: f64,
}

#[derive(Debug, Clone, Copy)]
struct Kernel {
    length_m: f64,
    /// The variance of one reading, as a share of that of the signal.
    noise: f64,
}

const SQUARE_M: f64 = 0.25;
/// Cross-validation leaves out a whole block, since readings along one drive are far from
/// independent of their neighbours.
const BLOCK_M: f64 = 1.0;
const NEIGHBOURS: usize = 32;
/// Averaging removes only part of the noise. The rest comes from echoes, which belong to the place.
const LASTING_NOISE: f64 = 0.3;
const MAX_VALIDATED_SQUARES: usize = 1000;

impl SignalModel {
    /// Chooses the kernel by cross-validation. Further than `reach_m` from every reading, the model
    /// claims no signal. `None` if the access point was never heard.
    pub fn fit(readings: &[Reading], reach_m: f64) -> Option<Self> {
        let squares = squares(readings);
        let heard: Vec<_> = squares.iter().filter(|square| square.heard > 0.0).copied().collect();
        let mean_dbm =
            heard.iter().map(|square| square.mean_dbm).reduce(|a, b| a + b)? / heard.len() as f64;
        let mut blocks = BTreeMap::<_, Vec<_>>::new();
        squares.into_iter().for_each(|square| {
            blocks.entry(tile(square.position, BLOCK_M)).or_default().push(square)
        });
        let mut model = Self {
            blocks,
            mean_dbm,
            kernel: Kernel { length_m: 4.0, noise: 0.3 },
            reach_m: reach_m.clamp(0.0, 100.0),
            error_db: None,
        };

        let left_out = heard.iter().step_by(heard.len().div_ceil(MAX_VALIDATED_SQUARES));
        let trials: Vec<_> = left_out
            .map(|square| {
                (square, model.nearest(square.position, Some(tile(square.position, BLOCK_M))))
            })
            .collect();
        let trials: Vec<_> =
            trials.into_iter().filter(|(_, neighbours)| !neighbours.is_empty()).collect();
        let count: f64 = trials.iter().map(|(square, _)| square.heard).sum();
        let kernels = [1.0, 2.0, 4.0, 8.0, 16.0]
            .into_iter()
            .flat_map(|length_m| [0.03, 0.1, 0.3, 1.0].map(|noise| Kernel { length_m, noise }));
        for kernel in kernels.filter(|_| count > 0.0) {
            let squared_error = |(square, neighbours): &(&Square, Vec<Square>)| {
                square.scatter
                    + square.heard
                        * (kernel.estimate(square.position, neighbours, mean_dbm) - square.mean_dbm)
                            .powi(2)
            };
            let error_db = (trials.iter().map(squared_error).sum::<f64>() / count).sqrt();
            if model.error_db.is_none_or(|least| error_db < least) {
                (model.kernel, model.error_db) = (kernel, Some(error_db));
            }
        }
        Some(model)
    }

    /// The RMS error on readings whose whole square metre was left out. `None` if the readings are
    /// too few or too far apart to tell.
    pub fn cross_validated_error_db(&self) -> Option<f64> {
        self.error_db
    }

    /// The strength to expect when the access point is heard. `None` far from any reading.
    pub fn dbm(&self, point: Point) -> Option<f64> {
        let neighbours = self.nearest(point, None);
        (neighbours.first()?.position.distance(point) <= self.reach_m)
            .then(|| self.kernel.estimate(point, &neighbours, self.mean_dbm))
    }

    /// Whether the access point was heard more often than not near `point`.
    pub fn is_heard(&self, point: Point) -> bool {
        let near = self
            .within(point, self.reach_m)
            .filter(|square| square.position.distance(point) <= self.reach_m);
        let vote = |square: &Square| {
            (square.heard - square.missed) / (square.heard + square.missed)
                * (-square.position.distance(point) / BLOCK_M).exp()
        };
        near.map(vote).sum::<f64>() > 0.0
    }

    /// The nearest squares in which the access point was heard, nearest first.
    fn nearest(&self, point: Point, without_block: Option<Cell>) -> Vec<Square> {
        let usable = |square: &&Square| {
            square.heard > 0.0 && Some(tile(square.position, BLOCK_M)) != without_block
        };
        let mut found = Vec::new();
        for radius_m in [BLOCK_M, 2.0 * self.reach_m + 2.0 * BLOCK_M] {
            found = self
                .within(point, radius_m)
                .filter(usable)
                .map(|square| (square.position.distance(point), square))
                .collect();
            if found.iter().filter(|(distance_m, _)| *distance_m <= radius_m).count() >= NEIGHBOURS
            {
                break;
            }
        }
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Collecting from `into_iter` would keep the memory of all that were found.
        found.iter().take(NEIGHBOURS).map(|&(_, square)| *square).collect()
    }

    /// At least the squares within `radius_m`.
    fn within(&self, point: Point, radius_m: f64) -> impl Iterator<Item = &Square> {
        let window = Window::around(tile(point, BLOCK_M), (radius_m / BLOCK_M).ceil() as u32);
        let column = move |x| {
            self.blocks.range(Cell::new(x, window.ys().start)..Cell::new(x, window.ys().end))
        };
        window.xs().flat_map(column).flat_map(|(_, squares)| squares)
    }
}

impl Kernel {
    fn estimate(self, point: Point, neighbours: &[Square], mean_dbm: f64) -> f64 {
        let likeness = |a: Point, b: Point| (-a.distance(b) / self.length_m).exp();
        // The noise on the diagonal makes the covariance positive definite.
        let covariance = |i: usize, j: usize| {
            if i == j {
                1.0 + self.noise * (LASTING_NOISE + (1.0 - LASTING_NOISE) / neighbours[i].heard)
            } else {
                likeness(neighbours[i].position, neighbours[j].position)
            }
        };
        let residuals: Vec<_> =
            neighbours.iter().map(|square| square.mean_dbm - mean_dbm).collect();
        let weights = cholesky::solve(covariance, &residuals);
        mean_dbm
            + neighbours
                .iter()
                .zip(&weights)
                .map(|(square, weight)| weight * likeness(square.position, point))
                .sum::<f64>()
    }
}

fn squares(readings: &[Reading]) -> Vec<Square> {
    let mut squares = BTreeMap::<Cell, Square>::new();
    for Reading { position, dbm } in readings {
        let square = squares.entry(tile(*position, SQUARE_M)).or_default();
        let count = square.heard + square.missed + 1.0;
        square.position.x += (position.x - square.position.x) / count;
        square.position.y += (position.y - square.position.y) / count;
        match dbm {
            None => square.missed += 1.0,
            Some(dbm) => {
                // Welford's running mean and variance.
                let surprise = dbm - square.mean_dbm;
                square.heard += 1.0;
                square.mean_dbm += surprise / square.heard;
                square.scatter += surprise * (dbm - square.mean_dbm);
            }
        }
    }
    squares.into_values().collect()
}

fn tile(point: Point, side_m: f64) -> Cell {
    Cell::new((point.x / side_m).floor() as i32, (point.y / side_m).floor() as i32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fit_follows_the_signal_and_claims_nothing_far_away() {
        let truth = |point: Point| -40.0 - 2.0 * point.x - point.y;
        let reading = |cell: Cell| {
            let position = Point::new(f64::from(cell.x) * 0.3, f64::from(cell.y) * 0.3);
            let noise = if (cell.x + cell.y) % 2 == 0 { 2.0 } else { -2.0 };
            Reading { position, dbm: (position.x < 8.0).then(|| truth(position) + noise) }
        };
        let readings: Vec<_> =
            Window::new(Cell::new(0, 0), Cell::new(40, 15)).cells().map(reading).collect();
        let model = SignalModel::fit(&readings, 2.0).unwrap();

        let between = Point::new(3.1, 2.05);
        assert!(
            (model.dbm(between).unwrap() - truth(between)).abs() < 1.0 && model.is_heard(between)
        );
        assert!((2.0..2.5).contains(&model.cross_validated_error_db().unwrap()));
        assert!(!model.is_heard(Point::new(9.0, 2.0)), "it was listened for there, and missed");
        assert!(model.dbm(Point::new(3.0, 7.0)).is_none() && !model.is_heard(Point::new(3.0, 7.0)));
    }
}
