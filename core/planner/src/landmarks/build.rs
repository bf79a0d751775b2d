//! Chooses landmarks, each far from those before, and floods the map from them on every core.

use std::num::NonZero;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use super::flood::{FINE_BITS, Flood, Metric, Visit};
use super::table::{LANDMARKS, Row, Table};
use crate::PlanError;
use crate::cost::CELL;
use crate::graph::Node;
use crate::ground::Ground;

/// The landmarks of one round are chosen together, and flooded side by side. The rounds are the same on
/// every machine, and so is the index.
const ROUNDS: [Range<usize>; 5] = [2..4, 4..8, 8..16, 16..24, 24..LANDMARKS];
/// Landmarks are chosen among about this many nodes.
const CANDIDATES: usize = 30_000;
/// The units of the first two floods, which find the extent of the map and so the unit of the table.
const ROUGH_UNITS_PER_CELL: f64 = 1024.0;
/// Threads fill in their columns in stripes of this many rows, so they seldom wait for each other.
const STRIPE: usize = 1 << 14;
const VISITS_PER_CHECK: u32 = 4096;

pub(super) fn build(
    ground: &Ground,
    alpha: f64,
    seed: Node,
    cancelled: &dyn Fn() -> bool,
) -> Result<Table, PlanError> {
    let (graph, weights) = (&ground.graph, ground.weights());
    let mut floods = vec![Flood::new(graph), Flood::new(graph)];
    let rough = Metric::new(graph, weights, alpha, ROUGH_UNITS_PER_CELL);
    let (far_end, _) = flood_from(seed, &mut floods[0], &rough, cancelled)?;
    let (_, extent) = flood_from(far_end, &mut floods[1], &rough, cancelled)?;
    // Costs beyond the table's range are cut off, which only weakens bounds.
    let extent = f64::from(extent) / ROUGH_UNITS_PER_CELL * CELL;
    let unit = (1.1 * extent / f64::from(i16::MAX)).max(CELL / 1e4);

    let reached = || graph.nodes().filter(|node| floods[0].costs[node.index()] != u32::MAX);
    let candidates: Vec<_> = reached().step_by(reached().count().div_ceil(CANDIDATES)).collect();
    let scale = CELL / ROUGH_UNITS_PER_CELL / unit;
    let entry =
        |cost: u32| if cost == u32::MAX { i16::MAX } else { (f64::from(cost) * scale) as i16 };
    let row = |(&first, &second)| {
        let mut row = Row([i16::MAX; LANDMARKS]);
        (row.0[0], row.0[1]) = (entry(first), entry(second));
        row
    };
    let rows = floods[0].costs.iter().zip(&floods[1].costs).map(row).collect();
    let mut table =
        Table { alpha, unit, rows, graph: Arc::clone(graph), weights: Arc::clone(weights) };
    let metric = Metric::of(&table, graph, weights);
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    for round in ROUNDS {
        floods.resize_with(cores.min(round.len()), || Flood::new(graph));
        let landmarks = choose(&table.rows, &candidates, round);
        fill(&mut table.rows, &landmarks, &mut floods, &metric, cancelled)?;
    }
    Ok(table)
}

/// A landmark for each column of a round. The bounds of the columns before stand in for the costs from
/// those that have no flood yet.
fn choose(rows: &[Row], candidates: &[Node], round: Range<usize>) -> Vec<(usize, Node)> {
    let to_nearest = |node: &Node| rows[node.index()].0.into_iter().min().unwrap_or(0);
    let mut remoteness: Vec<_> = candidates.iter().map(to_nearest).collect();
    let choose_next = |column| {
        let farthest = (0..candidates.len()).max_by_key(|&place| remoteness[place]).unwrap_or(0);
        let landmark = candidates[farthest];
        for (remoteness, node) in remoteness.iter_mut().zip(candidates) {
            *remoteness = rows[node.index()].widest_gap(&rows[landmark.index()]).min(*remoteness);
        }
        (column, landmark)
    };
    round.map(choose_next).collect()
}

/// Fills in the columns of these landmarks, with a thread for each flood. Only this thread may ask
/// whether the work is cancelled.
fn fill(
    rows: &mut [Row],
    landmarks: &[(usize, Node)],
    floods: &mut [Flood],
    metric: &Metric<'_>,
    cancelled: &dyn Fn() -> bool,
) -> Result<(), PlanError> {
    let stripes: Vec<_> = rows.chunks_mut(STRIPE).map(Mutex::new).collect();
    let (next, is_cancelled) = (AtomicUsize::new(0), AtomicBool::new(false));
    let work = |flood: &mut Flood, cancelled: &dyn Fn() -> bool| {
        while let Some(&(column, landmark)) = landmarks.get(next.fetch_add(1, Relaxed)) {
            flood_from(landmark, flood, metric, cancelled)?;
            for (stripe, costs) in stripes.iter().zip(flood.costs.chunks(STRIPE)) {
                let mut stripe = stripe.lock().unwrap_or_else(PoisonError::into_inner);
                for (row, &cost) in
                    stripe.iter_mut().zip(costs).filter(|(_, cost)| **cost != u32::MAX)
                {
                    row.0[column] = (cost >> FINE_BITS) as i16;
                }
            }
        }
        Ok(())
    };
    std::thread::scope(|scope| {
        let (own, others) = floods.split_at_mut(1);
        for flood in others {
            scope.spawn(|| work(flood, &|| is_cancelled.load(Relaxed)));
        }
        work(&mut own[0], cancelled).inspect_err(|_| is_cancelled.store(true, Relaxed))
    })
}

/// Gives one of the farthest nodes, and its cost.
fn flood_from(
    source: Node,
    flood: &mut Flood,
    metric: &Metric<'_>,
    cancelled: &dyn Fn() -> bool,
) -> Result<(Node, u32), PlanError> {
    flood.costs.fill(u32::MAX);
    let (mut last, mut visits) = ((source, 0), 0);
    let has_ended = flood.run(metric, vec![(0, source)], |node, cost| {
        last = (node, cost);
        visits += 1;
        if visits % VISITS_PER_CHECK == 1 && cancelled() { Visit::Abort } else { Visit::Spread }
    });
    has_ended.then_some(last).ok_or(PlanError::Cancelled)
}
