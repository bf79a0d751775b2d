//! What a straight line may cross, and what it costs.

use radioway_grid::Cell;

use super::bend::Vector;
use crate::Query;
use crate::ground::Ground;
use crate::prices::Prices;

pub(crate) struct Terrain<'a> {
    pub(super) ground: &'a Ground,
    pub(super) prices: Prices<'a>,
    pub(super) query: &'a Query,
    /// How far straight lines keep from cells that are not drivable, along either axis.
    pub(super) line_margin: f64,
    /// The same for arcs. If it is less, a small arc fits any corner.
    pub(super) arc_margin: f64,
    /// The longest outage, if there is a bound.
    outage_limit: Option<f64>,
}

/// Follows the outage that a curve is in.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Outage {
    length: f64,
    /// The covered length since the last cell that was not.
    covered: f64,
}

/// Between the centres of drivable cells, every point has the clearance that those have.
const CENTRES_MARGIN: f64 = 0.499;
const LINE_MARGIN: f64 = 0.2;
/// This is more than a chord is ever away from its arc.
const ARC_MARGIN: f64 = 0.05;
/// A step counts for the cell that it enters, and a line half for each. So the same way can have an
/// outage that is longer by half a diagonal step.
const OUTAGE_SLACK: f64 = 0.75;
/// To clip the corner of a covered cell gives no link. It takes about a cell to end an outage.
const LEAST_CONTACT: f64 = 0.999_9;
/// What a length costs on top, so that lines get shorter where cells are free of cost.
const TIE_BREAK: f64 = 1e-3;

impl<'a> Terrain<'a> {
    pub(crate) fn new(ground: &'a Ground, prices: Prices<'a>, query: &'a Query) -> Self {
        let is_full = query.smooth.is_some_and(|smoothing| smoothing.full_clearance);
        let (line_margin, arc_margin) =
            if is_full { (CENTRES_MARGIN, CENTRES_MARGIN) } else { (LINE_MARGIN, ARC_MARGIN) };
        let outage_limit =
            query.max_outage_m.map(|metres| metres / ground.frame().resolution_m() + OUTAGE_SLACK);
        Self { ground, prices, query, line_margin, arc_margin, outage_limit }
    }

    /// Whether a line lies in drivable cells, with a margin.
    pub(super) fn is_free(&self, from: Vector, to: Vector, margin: f64) -> bool {
        if !(self.is_inside(from, margin) && self.is_inside(to, margin)) {
            return false;
        }
        // The line is tested one row at a time, or one column, whichever are fewer.
        let graph = &self.ground.graph;
        let (bitmap, one, other) = match (to.x - from.x).abs() >= (to.y - from.y).abs() {
            true => (&graph.rows, (from.y, from.x), (to.y, to.x)),
            false => (&graph.columns, (from.x, from.y), (to.x, to.y)),
        };
        let ((low, at_low), (high, at_high)) =
            if one.0 <= other.0 { (one, other) } else { (other, one) };
        let slope = (at_high - at_low) / (high - low).max(1e-12);
        let along = |across: f64| match across {
            _ if across <= low => at_low,
            _ if across >= high => at_high,
            _ => at_low + (across - low) * slope,
        };
        ((low - margin) as i32..(high + margin) as i32 + 1).all(|line| {
            let (enters, leaves) =
                (along(f64::from(line) - margin), along(f64::from(line + 1) + margin));
            let (first, last) = if slope >= 0.0 { (enters, leaves) } else { (leaves, enters) };
            bitmap.is_open(line, (first - margin) as i32, (last + margin) as i32)
        })
    }

    /// Whether the lines through these points are free, with the margin for arcs.
    pub(super) fn are_free(&self, points: impl Iterator<Item = Vector>) -> bool {
        lines(points).all(|(from, to)| self.is_free(from, to, self.arc_margin))
    }

    pub(super) fn is_inside(&self, point: Vector, margin: f64) -> bool {
        let frame = self.ground.frame();
        (margin..f64::from(frame.width()) - margin).contains(&point.x)
            && (margin..f64::from(frame.height()) - margin).contains(&point.y)
    }

    /// The integral of the price along a line within the map.
    pub(super) fn cost(&self, from: Vector, to: Vector) -> f64 {
        if self.prices.are_even() {
            return (to - from).length();
        }
        let mut cost = 0.0;
        cross(from, to, |cell, length| {
            cost += length * (self.prices.at(self.ground.graph.node(cell)) + TIE_BREAK);
        });
        cost
    }

    pub(super) fn cost_through(&self, points: impl Iterator<Item = Vector>) -> f64 {
        lines(points).map(|(from, to)| self.cost(from, to)).sum()
    }

    /// The outage at the end of the lines through these points. `None` if one gets too long.
    pub(super) fn outage_after(
        &self,
        mut outage: Outage,
        points: impl Iterator<Item = Vector>,
    ) -> Option<Outage> {
        let Some(limit) = self.outage_limit else { return Some(outage) };
        let mut longest = 0.0_f64;
        for (from, to) in lines(points) {
            cross(from, to, |cell, length| {
                if self.ground.coverage.covers(cell) {
                    outage.covered += length;
                } else if length > 0.0 {
                    let goes_on = outage.length > 0.0 && outage.covered < LEAST_CONTACT;
                    let before = if goes_on { outage.length + outage.covered } else { 0.0 };
                    outage = Outage { length: before + length, covered: 0.0 };
                    longest = longest.max(outage.length);
                }
            });
        }
        (longest <= limit).then_some(outage)
    }

    /// Whether a polyline keeps the bound on outages with `new` points between those `before` and those
    /// `after`. Each of those two starts next to the new ones.
    pub(super) fn keeps_bound(
        &self,
        before: impl Iterator<Item = Vector>,
        new: impl IntoIterator<Item = Vector>,
        after: impl Iterator<Item = Vector>,
    ) -> bool {
        let Some(limit) = self.outage_limit else { return true };
        let reach = limit + 2.0 * LEAST_CONTACT;
        let before: Vec<_> = within(before, reach).collect();
        let points = before.into_iter().rev().chain(new).chain(within(after, reach));
        self.outage_after(Outage::default(), points).is_some()
    }
}

/// Calls `visit` with each cell that a line crosses, and its length in there.
#[inline]
pub(super) fn cross(from: Vector, to: Vector, mut visit: impl FnMut(Cell, f64)) {
    let (mut cell, last, length) = (from.cell(), to.cell(), (to - from).length());
    // The step along an axis, the length to its next border, and that between its borders.
    let axis = |from: f64, to: f64, cell: i32, last: i32| {
        let spacing = length / (to - from).abs();
        match last.cmp(&cell) {
            std::cmp::Ordering::Equal => (0, f64::INFINITY, 0.0),
            std::cmp::Ordering::Greater => (1, (f64::from(cell + 1) - from) * spacing, spacing),
            std::cmp::Ordering::Less => (-1, (from - f64::from(cell)) * spacing, spacing),
        }
    };
    let (step_x, mut border_x, spacing_x) = axis(from.x, to.x, cell.x, last.x);
    let (step_y, mut border_y, spacing_y) = axis(from.y, to.y, cell.y, last.y);
    let mut entered = 0.0;
    for _ in 0..cell.x.abs_diff(last.x) + cell.y.abs_diff(last.y) {
        let sideways = border_x < border_y;
        let left = if sideways { border_x } else { border_y };
        visit(cell, left - entered);
        entered = left;
        if sideways {
            (cell.x, border_x) = (cell.x + step_x, border_x + spacing_x);
        } else {
            (cell.y, border_y) = (cell.y + step_y, border_y + spacing_y);
        }
    }
    visit(last, length - entered);
}

fn lines(mut points: impl Iterator<Item = Vector>) -> impl Iterator<Item = (Vector, Vector)> {
    let first = points.next();
    points.scan(first, |from, to| Some((from.replace(to)?, to)))
}

/// The points of a polyline, up to the first that is further than `reach` along it.
fn within(points: impl Iterator<Item = Vector>, reach: f64) -> impl Iterator<Item = Vector> {
    points.scan((None, 0.0), move |(last, along): &mut (Option<Vector>, f64), point| {
        let is_wanted = *along <= reach;
        *along += last.replace(point).map_or(0.0, |last| (point - last).length());
        is_wanted.then_some(point)
    })
}
