use std::collections::VecDeque;

use radioway_grid::{Cell, Grid};

/// The places where a vehicle may stand, and the moves between them. Each move can be made both ways.
#[derive(Debug, Clone)]
pub struct Roadmap {
    cells: Vec<Cell>,
    places: Grid<Option<Place>>,
    /// The neighbours of all places in a row, and where those of each place begin.
    neighbours: Vec<Place>,
    first_neighbour: Vec<u32>,
}

/// The number of a place.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Place(u32);

/// The distance between places that no way joins.
pub(crate) const UNREACHABLE: u32 = u32::MAX;

impl Roadmap {
    /// A place in each cell that is `true`, with moves to the four cells around it.
    pub fn of_cells(drivable: &Grid<bool>) -> Self {
        let frame = *drivable.frame();
        let cells: Vec<_> = frame.window().cells().filter(|&cell| drivable[cell]).collect();
        let mut places = Grid::filled(frame, None);
        for (number, &cell) in (0..).zip(&cells) {
            places[cell] = Some(Place(number));
        }
        let mut neighbours = Vec::new();
        let mut first_neighbour = vec![0];
        for cell in &cells {
            neighbours.extend(cell.sides().into_iter().filter_map(|other| places.get(other)?));
            first_neighbour.push(neighbours.len() as u32);
        }
        Self { cells, places, neighbours, first_neighbour }
    }

    pub(crate) fn place_count(&self) -> usize {
        self.cells.len()
    }

    pub(crate) fn place_at(&self, cell: Cell) -> Option<Place> {
        self.places.get(cell)?
    }

    pub(crate) fn cell_of(&self, place: Place) -> Cell {
        self.cells[place.index()]
    }

    #[inline]
    pub(crate) fn neighbours(&self, place: Place) -> &[Place] {
        let (first, end) =
            (self.first_neighbour[place.index()], self.first_neighbour[place.index() + 1]);
        &self.neighbours[first as usize..end as usize]
    }

    /// The neighbours of a place, and then the place itself.
    #[inline]
    pub(crate) fn next_places(&self, place: Place) -> impl Iterator<Item = Place> {
        self.neighbours(place).iter().copied().chain([place])
    }

    /// The fewest moves from each place to `goal`.
    pub(crate) fn distances_to(&self, goal: Place) -> Vec<u32> {
        let mut distances = vec![UNREACHABLE; self.place_count()];
        distances[goal.index()] = 0;
        let mut waiting = VecDeque::from([goal]);
        while let Some(place) = waiting.pop_front() {
            for &next in self.neighbours(place) {
                if distances[next.index()] == UNREACHABLE {
                    distances[next.index()] = distances[place.index()] + 1;
                    waiting.push_back(next);
                }
            }
        }
        distances
    }
}

impl Place {
    #[inline]
    pub(crate) fn at_index(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}
