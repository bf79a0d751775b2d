//! Lowers a table's costs wherever new steps, or cheaper ones, give a shorter way.
//!
//! Each entry stands for a true value that is less than one unit above it. A wave starts from the
//! entry itself, and goes on for as long as it may be below that true value. So rounding errors never
//! add up, however many repairs there are.

use std::sync::{Arc, Weak};

use super::flood::{FINE_BITS, Flood, Metric, Visit};
use super::table::{LANDMARKS, Table};
use crate::graph::{Direction, Directions, Graph, Node};
use crate::ground::Ground;
use crate::prices::Layer;

#[derive(Debug)]
pub(super) struct Repairs {
    /// The states of the map that the table is known to hold on, while they are in use.
    seen: Vec<(Weak<Graph>, Weak<Layer>)>,
    flood: Option<Flood>,
    /// How many nodes had a step when the table was built.
    nodes_at_first: usize,
    /// How many have got their first one since.
    nodes_gained: usize,
    /// How many had less weight than the table's, when weights were last compared.
    nodes_weakened: usize,
}

/// A repair may visit as many nodes as this many floods would. A new table takes 32.
const MAX_FLOODS: usize = 8;
/// A table is worn once this share of its nodes has changed.
const WORN_SHARE: f64 = 0.1;
/// Nodes are compared this many at a time, since nearly all are alike.
const CHUNK: usize = 256;

impl Repairs {
    pub(super) fn new(ground: &Ground) -> Self {
        Self {
            seen: vec![(Arc::downgrade(&ground.graph), Arc::downgrade(ground.weights()))],
            flood: None,
            nodes_at_first: ground.graph.all_exits().iter().filter(|&&exits| exits != 0).count(),
            nodes_gained: 0,
            nodes_weakened: 0,
        }
    }

    pub(super) fn has_seen(&self, ground: &Ground) -> bool {
        let own = (Arc::as_ptr(&ground.graph), Arc::as_ptr(ground.weights()));
        self.seen.iter().any(|(graph, weights)| (graph.as_ptr(), weights.as_ptr()) == own)
    }

    /// Makes the table hold on `ground` too, and says whether it is worn. `None` if it gave up.
    pub(super) fn fit(&mut self, table: &mut Table, ground: &Ground) -> Option<bool> {
        let mut cheaper = Vec::new();
        let nodes_lost = self.take_steps(table, &ground.graph, &mut cheaper);
        if !self.seen.iter().any(|(_, weights)| weights.as_ptr() == Arc::as_ptr(ground.weights())) {
            self.take_weights(table, ground.weights(), &mut cheaper);
        }
        self.seen.retain(|(graph, weights)| graph.strong_count() > 0 && weights.strong_count() > 0);
        self.seen.push((Arc::downgrade(&ground.graph), Arc::downgrade(ground.weights())));
        if !cheaper.is_empty() {
            self.lower(table, &cheaper)?;
        }
        let changed = self.nodes_gained + self.nodes_weakened + nodes_lost;
        Some(changed as f64 > WORN_SHARE * self.nodes_at_first as f64)
    }

    /// Adds the steps that are new to the table. Gives the number of its nodes that have none now.
    fn take_steps(
        &mut self,
        table: &mut Table,
        graph: &Graph,
        new: &mut Vec<(Node, Direction)>,
    ) -> usize {
        let mut nodes_lost = 0;
        for node in unlike(graph.all_exits(), table.graph.all_exits()) {
            let (known, now) = (table.graph.exits(node).0, graph.exits(node).0);
            self.nodes_gained += usize::from(known == 0);
            nodes_lost += usize::from(now == 0);
            if now & !known != 0 {
                new.extend(Directions(now & !known).map(|direction| (node, direction)));
                Arc::make_mut(&mut table.graph).add_exits(node, Directions(now));
            }
        }
        nodes_lost
    }

    /// Raises the table's weights to these, and notes the steps that get cheaper by that.
    fn take_weights(
        &mut self,
        table: &mut Table,
        weights: &Layer,
        cheaper: &mut Vec<(Node, Direction)>,
    ) {
        self.nodes_weakened = 0;
        for node in unlike(&weights.values, &table.weights.values) {
            let (weight, exits) = (weights.values[node.index()], table.graph.exits(node));
            if weight < table.weights.values[node.index()] {
                self.nodes_weakened += usize::from(exits.0 != 0 && table.alpha > 0.0);
                continue;
            }
            let known = Arc::make_mut(&mut table.weights);
            known.values[node.index()] = weight;
            known.greatest = known.greatest.max(weight);
            for direction in exits.filter(|_| table.alpha > 0.0) {
                cheaper.extend([
                    (node, direction),
                    (table.graph.step(node, direction), direction.reversed()),
                ]);
            }
        }
    }

    fn lower(&mut self, table: &mut Table, cheaper: &[(Node, Direction)]) -> Option<()> {
        let (graph, weights) = (Arc::clone(&table.graph), Arc::clone(&table.weights));
        let metric = Metric::of(table, &graph, &weights);
        let flood = self.flood.get_or_insert_with(|| Flood::new(&graph));
        let mut visits_left =
            (MAX_FLOODS * graph.node_count()).checked_sub(cheaper.len() * LANDMARKS / 8)?;
        let step =
            |&(from, direction)| (from, graph.step(from, direction), metric.step(from, direction));
        let steps: Vec<_> = cheaper.iter().map(step).collect();
        let mut visited = Vec::new();
        for column in 0..LANDMARKS {
            let entry = |node: Node| table.rows[node.index()].0[column] as u32;
            let source = |&(from, to, step): &(Node, Node, u32)| {
                let cost = (entry(from) << FINE_BITS) + step;
                (cost >> FINE_BITS <= entry(to)).then_some((cost, to))
            };
            let sources = steps.iter().filter_map(source).collect();
            let has_ended = flood.run(&metric, sources, |node, cost| {
                visited.push(node);
                let (entry, lower) =
                    (&mut table.rows[node.index()].0[column], (cost >> FINE_BITS) as i16);
                if visited.len() > visits_left {
                    return Visit::Abort;
                } else if lower > *entry {
                    return Visit::Skip;
                }
                *entry = lower;
                Visit::Spread
            });
            visits_left = visits_left.checked_sub(visited.len()).filter(|_| has_ended)?;
            visited.drain(..).for_each(|node| flood.costs[node.index()] = u32::MAX);
        }
        Some(())
    }
}

/// The nodes at which two layers differ.
fn unlike<T: PartialEq>(one: &[T], other: &[T]) -> Vec<Node> {
    let mut nodes = Vec::new();
    for (chunk, (one, other)) in one.chunks(CHUNK).zip(other.chunks(CHUNK)).enumerate() {
        if one != other {
            let places = (0..one.len()).filter(|&place| one[place] != other[place]);
            nodes.extend(places.map(|place| Node::at(chunk * CHUNK + place)));
        }
    }
    nodes
}
