//! Dijkstra's algorithm with the cost that is the same both ways, for whole maps.
//!
//! Its buckets are as wide as the cheapest step, so their order within does not matter. Neighbours on
//! the wavefront then stay together, which spares the cache.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f32::consts::FRAC_1_SQRT_2;
use std::f64::consts::SQRT_2;

use prefetch_index::prefetch_index;

use super::table::{HALF_STEP, Table};
use crate::cost::{self, CELL};
use crate::graph::{Direction, Directions, Graph, Node};
use crate::prices::Layer;

/// The costs of steps, in whole units that are never too many.
pub(super) struct Metric<'a> {
    pub(super) graph: &'a Graph,
    weights: &'a [f32],
    /// The units of a cell without weight, and those that a weight of 1 takes off.
    full_price: f32,
    discount: f32,
    /// No straight step is cheaper than the first, and no diagonal one than the second.
    least_steps: (u32, u32),
    width_bits: u32,
    /// A power of two. So many buckets span any step, and fewer keep less memory.
    buckets: usize,
}

/// The memory of floods. The costs of one stay until they are cleared.
#[derive(Debug)]
pub(super) struct Flood {
    /// `u32::MAX` where it has not come.
    pub(super) costs: Vec<u32>,
    ring: Vec<Vec<(u32, Node)>>,
    /// Steps that are so cheap that they end in the bucket that they start from.
    within_bucket: BinaryHeap<Reverse<(u32, Node)>>,
}

/// What a flood does at a node that it has come to.
pub(super) enum Visit {
    Spread,
    Skip,
    Abort,
}

/// A unit of the table is this many bits above one of a flood.
pub(super) const FINE_BITS: u32 = 16;
/// No flood goes beyond this, the end of the table's range.
const LIMIT: u32 = (i16::MAX as u32) << FINE_BITS;
/// No bucket is narrower than half of this share of a cell.
const NARROWEST_BUCKET: f64 = 1.0 / 64.0;
/// On a large map a flood mostly waits for memory, so it asks for that of a node this many entries ahead.
const LOOK_AHEAD: usize = 6;

impl<'a> Metric<'a> {
    pub(super) fn new(
        graph: &'a Graph,
        weights: &'a Layer,
        alpha: f64,
        units_per_cell: f64,
    ) -> Self {
        let cheapest = cost::factor(alpha, weights.greatest).max(NARROWEST_BUCKET);
        let width_bits = ((cheapest * units_per_cell) as u32).max(1).ilog2();
        let buckets = (((SQRT_2 * units_per_cell) as usize >> width_bits) + 2).next_power_of_two();
        // This makes up for the rounding of 32-bit floats.
        let full_price = (units_per_cell * (1.0 - 2e-6)) as f32;
        let discount = (units_per_cell * alpha) as f32;
        let least = (full_price - discount * weights.greatest).max(0.0) * (1.0 - 1e-6);
        let least_steps = (least as u32, (least * std::f32::consts::SQRT_2) as u32);
        Self {
            graph,
            weights: &weights.values,
            full_price,
            discount,
            least_steps,
            width_bits,
            buckets,
        }
    }

    /// The units of a flood for a table whose unit stands for this cost.
    pub(super) fn units_per_cell(table_unit: f64) -> f64 {
        CELL / table_unit * f64::from(1 << FINE_BITS)
    }

    pub(super) fn of(table: &Table, graph: &'a Graph, weights: &'a Layer) -> Self {
        Self::new(graph, weights, table.alpha, Self::units_per_cell(table.unit))
    }

    #[inline]
    pub(super) fn step(&self, from: Node, direction: Direction) -> u32 {
        Self::between(self.price(from), self.price(self.graph.step(from, direction)), direction)
    }

    #[inline]
    fn place_of(&self, bucket: usize) -> usize {
        bucket & (self.buckets - 1)
    }

    #[inline]
    fn price(&self, node: Node) -> f32 {
        (self.full_price - self.discount * self.weights[node.index()]).max(0.0)
    }

    #[inline]
    fn between(here: f32, there: f32, direction: Direction) -> u32 {
        let half = if direction.is_diagonal() { FRAC_1_SQRT_2 } else { 0.5 };
        (half * (here + there) - (HALF_STEP as f32 - 0.5) * (there - here).abs()) as u32
    }
}

impl Flood {
    pub(super) fn new(graph: &Graph) -> Self {
        Self {
            costs: vec![u32::MAX; graph.node_count()],
            ring: Vec::new(),
            within_bucket: BinaryHeap::new(),
        }
    }

    /// Spreads out from `sources`, each with its cost. `visit` sees every node that gets a cost, with
    /// its least one last. Says whether it ran to its end: if not, it must not be used again.
    #[inline]
    pub(super) fn run(
        &mut self,
        metric: &Metric<'_>,
        mut sources: Vec<(u32, Node)>,
        mut visit: impl FnMut(Node, u32) -> Visit,
    ) -> bool {
        let bucket_of = |cost: u32| (cost >> metric.width_bits) as usize;
        self.ring.resize_with(metric.buckets, Vec::new);
        sources.sort_unstable_by(|a, b| b.cmp(a));
        let (mut current, mut in_ring) = (0, 0);
        while in_ring > 0 || !sources.is_empty() {
            current =
                if in_ring > 0 { current + 1 } else { bucket_of(sources[sources.len() - 1].0) };
            let mut bucket = std::mem::take(&mut self.ring[metric.place_of(current)]);
            in_ring -= bucket.len();
            while let Some((cost, node)) = sources.pop_if(|(cost, _)| bucket_of(*cost) == current) {
                if cost < self.costs[node.index()].min(LIMIT) {
                    self.costs[node.index()] = cost;
                    bucket.push((cost, node));
                }
            }
            let mut listed = bucket.drain(..);
            while let Some((cost, node)) =
                listed.next().or_else(|| Some(self.within_bucket.pop()?.0))
            {
                if let Some(&(_, soon)) = listed.as_slice().get(LOOK_AHEAD) {
                    metric.graph.prefetch_around(soon, &self.costs);
                    metric.graph.prefetch_around(soon, metric.weights);
                    prefetch_index(metric.graph.all_exits(), soon.index());
                }
                if cost != self.costs[node.index()] {
                    continue;
                }
                match visit(node, cost) {
                    Visit::Spread => in_ring += self.spread(metric, node, cost),
                    Visit::Skip => {}
                    Visit::Abort => return false,
                }
            }
            drop(listed);
            self.ring[metric.place_of(current)] = bucket;
        }
        true
    }

    /// Gives the number of entries that have gone into the ring.
    #[inline(always)]
    fn spread(&mut self, metric: &Metric<'_>, node: Node, so_far: u32) -> usize {
        let (graph, here) = (metric.graph, metric.price(node));
        // A neighbour that is no dearer than the cheapest step makes it needs no closer look.
        let (straight, diagonal) = (so_far + metric.least_steps.0, so_far + metric.least_steps.1);
        let mut dearer = 0;
        for (bit, cost) in graph.around(node, &self.costs).into_iter().enumerate() {
            let least = if bit < 4 { straight } else { diagonal };
            dearer |= u8::from(cost > least) << bit;
        }
        let mut added = 0;
        for direction in Directions(dearer & graph.exits(node).0) {
            let next = graph.step(node, direction);
            let cost = so_far + Metric::between(here, metric.price(next), direction);
            if cost < self.costs[next.index()].min(LIMIT) {
                self.costs[next.index()] = cost;
                let bucket = cost >> metric.width_bits;
                if bucket == so_far >> metric.width_bits {
                    self.within_bucket.push(Reverse((cost, next)));
                } else {
                    self.ring[metric.place_of(bucket as usize)].push((cost, next));
                    added += 1;
                }
            }
        }
        added
    }
}
