//! Costs as integers, so that equal routes compare equal whatever the order of their steps.

use std::f64::consts::SQRT_2;
use std::hint::select_unpredictable;

use crate::graph::Direction;

/// A cost in units of 2^-31 of a cell. The longest route on the largest map stays below 2^58.
pub(crate) type Cost = u64;

/// The cost of a straight step where there is no coverage, give or take [`TIE_BREAK`].
pub(crate) const CELL: f64 = (1_u64 << 31) as f64;

/// What every step costs on top, per cell of length. It makes the shortest of equally cheap routes
/// win, and is 200 times too small to count against exactness.
const TIE_BREAK: f64 = 1.0 / (1 << 21) as f64;

/// The costs of the two kinds of step into one cell.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Steps {
    pub(crate) straight: Cost,
    pub(crate) diagonal: Cost,
}

impl Steps {
    /// Steps into a cell of this price, with the tie break.
    #[inline]
    pub(crate) fn priced(price: f64) -> Self {
        Self::at(price + TIE_BREAK)
    }

    /// Steps that cost `factor` times their length.
    #[inline]
    pub(crate) fn at(factor: f64) -> Self {
        let per_cell = factor * CELL;
        Self { straight: nearest(per_cell), diagonal: nearest(per_cell * SQRT_2) }
    }

    #[inline]
    pub(crate) fn along(self, direction: Direction) -> Cost {
        select_unpredictable(direction.is_diagonal(), self.diagonal, self.straight)
    }

    /// The cost of crossing `dx` columns and `dy` rows if every step cost this much.
    #[inline]
    pub(crate) fn across(self, dx: i32, dy: i32) -> Cost {
        let (dx, dy) = (Cost::from(dx.unsigned_abs()), Cost::from(dy.unsigned_abs()));
        dx.min(dy) * self.diagonal + dx.abs_diff(dy) * self.straight
    }
}

/// What a metre costs in a cell: the paper's max(1 - alpha R, 0).
#[inline]
pub(crate) fn factor(alpha: f64, radio_weight: f32) -> f64 {
    (1.0 - alpha * f64::from(radio_weight)).max(0.0)
}

/// Rounds down. Going through `i64` takes one instruction on x86, and `u64` takes ten.
#[inline]
pub(crate) fn whole(cost: f64) -> Cost {
    cost as i64 as Cost
}

/// Rounds a cost from 0 to 2^52. A cast checks the range, which makes a search wait twice as long for it.
#[inline]
pub(crate) fn nearest(cost: f64) -> Cost {
    /// From here to twice as much, floats are the whole numbers.
    const OFFSET: f64 = (1_u64 << 52) as f64;
    (cost + OFFSET).to_bits() - OFFSET.to_bits()
}
