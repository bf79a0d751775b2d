//! What a search minimises: a price for each length of driving in each cell.

use crate::cost::{self, Steps};
use crate::graph::Node;

/// A number for each node. None is negative.
#[derive(Debug, Clone)]
pub(crate) struct Layer {
    pub(crate) values: Vec<f32>,
    /// No value is above this.
    pub(crate) greatest: f32,
}

/// The price of a cell is `max(1 - discount * value, 0)`, with its value in a layer.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Prices<'a> {
    values: &'a [f32],
    discount: f64,
    pub(crate) least: f64,
    pub(crate) greatest: f64,
    /// No cell is cheaper than its radio weight makes it at this alpha.
    pub(crate) alpha: f64,
}

impl Layer {
    pub(crate) fn new(values: Vec<f32>) -> Self {
        Self { greatest: values.iter().copied().fold(0.0, f32::max), values }
    }
}

impl<'a> Prices<'a> {
    /// The paper's cost.
    pub(crate) fn of_radio(weights: &'a Layer, alpha: f64) -> Self {
        let least = cost::factor(alpha, weights.greatest);
        Self { values: &weights.values, discount: alpha, least, greatest: 1.0, alpha }
    }

    /// Time, with top speed at a price of 1. `delays` has the share of time that each cell adds.
    pub(crate) fn of_time(delays: &'a Layer) -> Self {
        let greatest = 1.0 + f64::from(delays.greatest);
        Self { values: &delays.values, discount: -1.0, least: 1.0, greatest, alpha: 0.0 }
    }

    /// Whether every cell has the price 1.
    pub(crate) fn are_even(&self) -> bool {
        self.least == self.greatest
    }

    #[inline]
    pub(crate) fn at(&self, node: Node) -> f64 {
        cost::factor(self.discount, self.values[node.index()])
    }

    #[inline]
    pub(crate) fn steps_into(&self, node: Node) -> Steps {
        Steps::priced(self.at(node))
    }
}
