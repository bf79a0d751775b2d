//! The open lanes, cell by cell.

use std::collections::HashMap;
use std::sync::Arc;

use radioway_grid::{Cell, Grid, Point, bresenham};

use super::{Lane, Lanes};
use crate::graph::Graph;

#[derive(Debug)]
pub(crate) struct Network {
    lanes: Arc<Lanes>,
    /// The places in `lanes` of those that are not open.
    blocked: Vec<usize>,
    pub(super) stops: Stops,
    pub(super) stops_by_cell: HashMap<Cell, Vec<u32>>,
}

/// A directed graph. Each stop is a junction, or one cell of one lane or of a way over free floor.
#[derive(Debug, Clone, Default)]
pub(super) struct Stops {
    pub(super) cells: Vec<Cell>,
    /// In the order of their starts, once they are sorted.
    links: Vec<Link>,
}

/// It leads to a neighbouring cell, or to another stop in the same one.
#[derive(Debug, Clone, Copy)]
pub(super) struct Link {
    from: u32,
    pub(super) to: u32,
    /// The lane's place in the list, if the link is on one.
    lane: Option<u32>,
    /// Its share of that lane's penalty.
    pub(super) penalty_m: f64,
}

impl Network {
    pub(crate) fn new(lanes: Arc<Lanes>, drivable: &Grid<bool>, graph: &Graph) -> Self {
        let (mut stops, mut blocked, mut junctions) =
            (Stops::default(), Vec::new(), HashMap::new());
        for (place, (lane, ends)) in lanes.iter().enumerate() {
            let Some(cells) = open_cells(ends, drivable, graph) else {
                blocked.push(place);
                continue;
            };
            let mut junction = |id, cell| *junctions.entry(id).or_insert_with(|| stops.add(cell));
            let (first, last) =
                (junction(lane.from, cells[0]), junction(lane.to, cells[cells.len() - 1]));
            let inner = cells.get(1..cells.len() - 1).unwrap_or_default();
            stops.chain(first, inner, last, Some(place as u32), lane.penalty_m);
        }
        let mut stops_by_cell = HashMap::<_, Vec<_>>::new();
        for (stop, &cell) in stops.cells.iter().enumerate() {
            stops_by_cell.entry(cell).or_default().push(stop as u32);
        }
        stops.sort();
        Self { lanes, blocked, stops, stops_by_cell }
    }

    pub(crate) fn blocked_lanes(&self) -> impl Iterator<Item = &Lane> {
        self.blocked.iter().map(|&place| &self.lanes.lanes[place])
    }

    pub(super) fn lane_of(&self, link: &Link) -> Option<&Lane> {
        link.lane.map(|place| &self.lanes.lanes[place as usize])
    }
}

impl Stops {
    pub(super) fn add(&mut self, cell: Cell) -> u32 {
        self.cells.push(cell);
        self.cells.len() as u32 - 1
    }

    /// Leads from one stop to another, through new stops in the `inner` cells.
    pub(super) fn chain(
        &mut self,
        first: u32,
        inner: &[Cell],
        last: u32,
        lane: Option<u32>,
        penalty_m: f64,
    ) {
        let penalty_m = penalty_m / (inner.len() + 1) as f64;
        let mut from = first;
        for &cell in inner {
            let to = self.add(cell);
            self.links.push(Link { from, to, lane, penalty_m });
            from = to;
        }
        self.links.push(Link { from, to: last, lane, penalty_m });
    }

    pub(super) fn sort(&mut self) {
        self.links.sort_by_key(|link| link.from);
    }

    pub(super) fn links_from(&self, stop: u32) -> impl Iterator<Item = &Link> {
        let first = self.links.partition_point(|link| link.from < stop);
        self.links[first..].iter().take_while(move |link| link.from == stop)
    }
}

/// The cells of a lane, if a vehicle can step through them. The lane back has the very same ones.
fn open_cells(ends: [Point; 2], drivable: &Grid<bool>, graph: &Graph) -> Option<Vec<Cell>> {
    let [from, to] = ends.map(|end| drivable.frame().cell_of(end));
    if !(drivable.get(from)? && drivable.get(to)?) {
        return None;
    }
    let mut cells: Vec<_> = bresenham(from.min(to), from.max(to)).collect();
    if from > to {
        cells.reverse();
    }
    cells.array_windows().all(|&[from, to]| graph.can_step(from, to)).then_some(cells)
}
