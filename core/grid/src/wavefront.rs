use crate::{Cell, Frame, Grid};

/// Visits the cells that can be driven to from a start, nearest first, for as long as it is asked.
///
/// This is the search for questions with no single goal, such as "the nearest cell in coverage".
/// It cuts no corners. A diagonal counts as 7/5 of a straight step, which is 1% short.
#[derive(Debug)]
pub struct Wavefront<F> {
    passable: F,
    /// The distance in fifths of a cell, plus one. Zero means not reached, so that the operating
    /// system never has to supply the memory for the parts of a large map that stay unvisited.
    marks: Grid<u32>,
    /// Cells to visit, by mark modulo the length. No step is long enough to wrap around.
    ring: [Vec<Cell>; DIAGONAL as usize + 1],
    mark: u32,
    waiting: usize,
}

const STRAIGHT: u32 = 5;
const DIAGONAL: u32 = 7;

impl<F: Fn(Cell) -> bool> Wavefront<F> {
    /// `passable` is asked only about cells inside the map, and not about `start`.
    pub fn new(frame: &Frame, start: Cell, passable: F) -> Self {
        Self::from_all(frame, [start], passable)
    }

    /// A wavefront that spreads from several cells at once.
    pub fn from_all(frame: &Frame, starts: impl IntoIterator<Item = Cell>, passable: F) -> Self {
        let marks = Grid::filled(*frame, 0);
        let mut wavefront = Self { passable, marks, ring: Default::default(), mark: 1, waiting: 0 };
        starts
            .into_iter()
            .filter(|&start| frame.contains(start))
            .for_each(|start| wavefront.reach(start, 1));
        wavefront
    }

    /// The distance driven to `cell`, if it has been reached.
    pub fn distance_m(&self, cell: Cell) -> Option<f64> {
        let fifths = self.marks.get(cell)?.checked_sub(1)?;
        Some(f64::from(fifths) / f64::from(STRAIGHT) * self.marks.frame().resolution_m())
    }

    /// Visits cells for as long as they are no further than `limit_m`.
    pub fn within(&mut self, limit_m: f64) -> impl Iterator<Item = Cell> {
        std::iter::from_fn(move || {
            self.next().filter(|&cell| self.distance_m(cell) <= Some(limit_m))
        })
    }

    /// The cells from the start to `goal`, both included, if that has been reached.
    pub fn path_to(&self, goal: Cell) -> Option<Vec<Cell>> {
        let mut path = vec![goal];
        let mut cell = goal;
        while self.marks.get(cell)? != 1 {
            let mark = self.marks[cell];
            let leads_here =
                |from: Cell, step| self.marks[from] != 0 && self.marks[from] + step == mark;
            let reached = |cell| self.marks.get(cell).is_some_and(|mark| mark != 0);
            (cell, _) = steps(cell, &reached).find(|&(from, step)| leads_here(from, step))?;
            path.push(cell);
        }
        path.reverse();
        Some(path)
    }

    fn reach(&mut self, cell: Cell, mark: u32) {
        if mark < self.marks[cell] || self.marks[cell] == 0 {
            self.marks[cell] = mark;
            self.ring[mark as usize % self.ring.len()].push(cell);
            self.waiting += 1;
        }
    }
}

impl<F: Fn(Cell) -> bool> Iterator for Wavefront<F> {
    type Item = Cell;

    fn next(&mut self) -> Option<Cell> {
        while self.waiting > 0 {
            let Some(cell) = self.ring[self.mark as usize % self.ring.len()].pop() else {
                self.mark += 1;
                continue;
            };
            self.waiting -= 1;
            if self.marks[cell] == self.mark {
                let open = |cell| self.marks.frame().contains(cell) && (self.passable)(cell);
                for (next, step) in steps(cell, &open) {
                    self.reach(next, self.mark + step);
                }
                return Some(cell);
            }
        }
        None
    }
}

/// The neighbours that a step from `cell` can lead to, each with the length of that step.
#[inline(always)]
fn steps(cell: Cell, open: &dyn Fn(Cell) -> bool) -> impl Iterator<Item = (Cell, u32)> + use<> {
    let sides = cell.sides();
    let side_open = sides.map(open);
    let corners = [(1, 1), (-1, 1), (-1, -1), (1, -1)].map(|(dx, dy)| cell.offset(dx, dy));
    let corner_open =
        [0, 1, 2, 3].map(|i| side_open[i] && side_open[(i + 1) % 4] && open(corners[i]));
    let straight = (0..4).filter(move |&i| side_open[i]).map(move |i| (sides[i], STRAIGHT));
    straight.chain((0..4).filter(move |&i| corner_open[i]).map(move |i| (corners[i], DIAGONAL)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Pose;

    #[test]
    fn the_way_round_a_wall_cuts_no_corner() {
        let frame = Frame::new(3, 3, 0.5, Pose::default()).unwrap();
        let mut wavefront = Wavefront::new(&frame, Cell::new(0, 0), |c| c.x != 1 || c.y == 2);
        assert_eq!(wavefront.by_ref().last(), Some(Cell::new(2, 0)));
        assert_eq!(wavefront.distance_m(Cell::new(2, 0)), Some(3.0));
        assert_eq!(wavefront.path_to(Cell::new(2, 0)).unwrap().len(), 7);
        assert_eq!(wavefront.path_to(Cell::new(1, 0)), None);
    }
}
