//! Lays places over the floor: a square lattice, bent away from walls, with a way of its own through
//! each gap that is too narrow for that.

use std::collections::{BTreeMap, VecDeque};

use radioway_grid::{Cell, Grid, Window};

use super::ground::Fit;
use super::{Network, PlaceId};

/// The steps that `way_to_lattice` numbers. The first is for the cells of the lattice itself.
const STEPS: [(i32, i32); 9] =
    [(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)];
/// Two places that share a border need no way of their own if they are within so many edges.
const NEAR_EDGES: u32 = 4;
const NO_PLACE: u32 = u32::MAX;

impl Network {
    pub(super) fn lay_lattice(&mut self, spacing: i32) {
        let frame = *self.ground.frame();
        let count = |cells: u32| cells.div_ceil(spacing as u32) as i32;
        let mut blocks = BTreeMap::new();
        for block in
            Window::new(Cell::new(0, 0), Cell::new(count(frame.width()), count(frame.height())))
                .cells()
        {
            let corner = Cell::new(block.x * spacing, block.y * spacing);
            let Some(cell) = self.best_cell(corner, spacing) else { continue };
            let place = self.add_place(frame.centre(cell));
            blocks.insert(block, place);
            for (dx, dy) in [(-1, 0), (0, -1), (-1, -1), (1, -1)] {
                let Some(&other) = blocks.get(&block.offset(dx, dy)) else { continue };
                let is_stretched = dx != 0
                    && dy != 0
                    && cell.distance(self.cell_of(other)) > 1.415 * f64::from(spacing);
                if let Some(fit) =
                    self.ground.fit_along(cell, self.cell_of(other)).filter(|_| !is_stretched)
                {
                    self.join(place, other, fit);
                }
            }
        }
        for ([one, other], cells) in self.share_out_floor(blocks.into_values()) {
            if !self.is_within_edges(one, other) {
                let [mut way, rest] = cells.map(|cell| self.cells_to_lattice(cell));
                way.reverse();
                way.extend(rest);
                self.join_along(one, other, &way);
            }
        }
    }

    /// The way from a drivable cell to the nearest cell of the lattice, with both. Where there is none,
    /// it is the cell alone.
    pub(super) fn cells_to_lattice(&self, from: Cell) -> Vec<Cell> {
        let next = |&cell: &Cell| {
            let (dx, dy) = STEPS[usize::from(self.way_to_lattice[cell])];
            Some(cell.offset(dx, dy)).filter(|&next| next != cell)
        };
        std::iter::successors(Some(from), next).collect()
    }

    /// Joins two places by the cells of a way between them, with as few corners as the room allows.
    pub(super) fn join_along(&mut self, first: PlaceId, last: PlaceId, way: &[Cell]) {
        let mut place = first;
        for (end, fit) in self.ground.straight_lines(way).collect::<Vec<_>>() {
            let next = if end + 1 == way.len() {
                last
            } else {
                self.add_place(self.ground.frame().centre(way[end]))
            };
            self.join(place, next, fit);
            place = next;
        }
    }

    /// The cell of a block that has most room, and is nearest to its middle. It is tight only if it is
    /// the middle, or else every wall would be lined with places that are of no use.
    fn best_cell(&self, corner: Cell, spacing: i32) -> Option<Cell> {
        let middle = corner.offset(spacing / 2, spacing / 2);
        if self.ground.fit(middle) == Some(Fit::Roomy) {
            return Some(middle);
        }
        let cells = Window::new(corner, corner.offset(spacing, spacing)).cells();
        let fits = cells.filter_map(|cell| Some((self.ground.fit(cell)?, cell)));
        let fits = fits.filter(|&(fit, cell)| fit > Fit::Tight || cell == middle);
        let nearness = |cell: Cell| -(cell.x - middle.x).pow(2) - (cell.y - middle.y).pow(2);
        fits.max_by_key(|&(fit, cell)| (fit, nearness(cell))).map(|(_, cell)| cell)
    }

    /// Gives each drivable cell to the nearest of these places. For each two whose shares touch, gives
    /// the first two cells that did.
    fn share_out_floor(
        &mut self,
        places: impl Iterator<Item = PlaceId>,
    ) -> BTreeMap<[PlaceId; 2], [Cell; 2]> {
        let mut owners = Grid::filled(*self.ground.frame(), NO_PLACE);
        let mut waiting = VecDeque::new();
        for place in places {
            owners[self.cell_of(place)] = place as u32;
            waiting.push_back(self.cell_of(place));
        }
        let mut borders = BTreeMap::new();
        while let Some(cell) = waiting.pop_front() {
            let owner = owners[cell];
            for (number, &(dx, dy)) in (0..).zip(&STEPS).skip(1) {
                let next = cell.offset(-dx, -dy);
                match owners.get(next) {
                    Some(NO_PLACE) if self.ground.can_step(cell, next) => {
                        (owners[next], self.way_to_lattice[next]) = (owner, number);
                        waiting.push_back(next);
                    }
                    Some(other) if other != NO_PLACE && other != owner && dx * dy == 0 => {
                        let (places, cells) = match owner < other {
                            true => ([owner, other], [cell, next]),
                            false => ([other, owner], [next, cell]),
                        };
                        let places = places.map(|place| place as PlaceId);
                        if self.edge(places[0], places[1]).is_none() {
                            borders.entry(places).or_insert(cells);
                        }
                    }
                    _ => {}
                }
            }
        }
        borders
    }

    fn is_within_edges(&self, from: PlaceId, to: PlaceId) -> bool {
        let mut reached = vec![from];
        let mut done = 0;
        for _ in 0..NEAR_EDGES {
            for index in std::mem::replace(&mut done, reached.len())..reached.len() {
                for edge in &self.places[reached[index]].edges {
                    if edge.to == to {
                        return true;
                    } else if !reached.contains(&edge.to) {
                        reached.push(edge.to);
                    }
                }
            }
        }
        false
    }
}
