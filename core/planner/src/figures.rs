//! What is measured along a route or a curve.

use radioway_grid::Cell;

use crate::forecast::forecast;
use crate::ground::Ground;
use crate::{Stretch, cost};

/// The figures of a [`Curve`](crate::Curve). Each is as in a [`Route`](crate::Route), with every cell
/// counted for the length that the curve has in it.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// Its length.
    pub length_m: f64,
    /// The integral of the radio weight R.
    pub radio_m: f64,
    /// The integral of `max(1 - alpha * R, 0)`.
    pub cost_m: f64,
    /// The time that it takes at the speeds of its points.
    pub duration_s: f64,
    /// The share of the length that is covered.
    pub covered_fraction: f64,
    /// The longest stretch without coverage.
    pub longest_outage_m: f64,
    /// The fewest changes of access point.
    pub handovers: u32,
    /// The link to expect, stretch by stretch.
    pub forecast: Vec<Stretch>,
}

impl Figures {
    /// Measures at least one cell, each with the length that it counts for.
    pub(crate) fn of(
        cells: &[Cell],
        lengths_m: &[f64],
        duration_s: f64,
        ground: &Ground,
        alpha: f64,
    ) -> Self {
        let (coverage, weights) = (&ground.coverage, &ground.weights().values);
        let (forecast, handovers) = forecast(cells, lengths_m, coverage, &ground.load);
        let mut figures = Self { duration_s, handovers, forecast, ..Self::default() };
        let (mut covered_m, mut outage_m) = (0.0, 0.0);
        for (&cell, &length_m) in cells.iter().zip(lengths_m) {
            let weight = weights[ground.graph.node(cell).index()];
            figures.length_m += length_m;
            figures.radio_m += length_m * f64::from(weight);
            figures.cost_m += length_m * cost::factor(alpha, weight);
            if coverage.covers(cell) {
                covered_m += length_m;
                outage_m = 0.0;
            } else {
                outage_m += length_m;
                figures.longest_outage_m = figures.longest_outage_m.max(outage_m);
            }
        }
        figures.covered_fraction = match cells {
            [only] => f64::from(coverage.covers(*only)),
            _ => covered_m / figures.length_m,
        };
        figures
    }
}
