use std::ops::{Index, IndexMut};

use ndarray::{ArrayView2, ArrayViewMut2, s};

use crate::{Cell, Frame, Point, Window};

/// What is known about a cell.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum Occupancy {
    /// Nobody has seen it.
    #[default]
    Unknown,
    /// A beam passed through it.
    Free,
    /// A beam ended in it.
    Occupied,
}

/// A map of what is free and what is not.
pub type OccupancyGrid = Grid<Occupancy>;

/// One value for each cell of a [`Frame`]. Indexing with a cell outside the frame panics.
#[derive(Debug, Clone, PartialEq)]
pub struct Grid<T> {
    frame: Frame,
    /// Row by row from the lower left.
    values: Vec<T>,
}

impl<T: Copy> Grid<T> {
    /// A grid with `value` in every cell.
    pub fn filled(frame: Frame, value: T) -> Self {
        Self { frame, values: vec![value; frame.cell_count()] }
    }

    /// A grid that asks `value` about each cell.
    pub fn from_fn(frame: Frame, mut value: impl FnMut(Cell) -> T) -> Self {
        let mut values = Vec::with_capacity(frame.cell_count());
        for y in frame.window().ys() {
            values.extend(frame.window().xs().map(|x| value(Cell::new(x, y))));
        }
        Self { frame, values }
    }

    /// A grid of `values` in the order of [`Frame::index_of`], if there is one for each cell.
    pub fn from_values(frame: Frame, values: Vec<T>) -> Option<Self> {
        (values.len() == frame.cell_count()).then_some(Self { frame, values })
    }

    /// Where the cells are.
    #[inline]
    pub fn frame(&self) -> &Frame {
        &self.frame
    }

    /// The value of `cell`, if that lies inside the map.
    // Otherwise a lightly optimised crate would call the copy of an unoptimised one, for each cell.
    #[inline(always)]
    pub fn get(&self, cell: Cell) -> Option<T> {
        self.frame.index_of(cell).map(|index| self.values[index])
    }

    /// The value under `point`, if that lies inside the map.
    pub fn at(&self, point: Point) -> Option<T> {
        self.get(self.frame.cell_of(point))
    }

    /// Every value, in the order of [`Frame::index_of`].
    #[inline]
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// Every value, in the order of [`Frame::index_of`].
    #[inline]
    pub fn values_mut(&mut self) -> &mut [T] {
        &mut self.values
    }

    /// The part of `window` that lies inside the map, indexed by `[row, column]`.
    pub fn view(&self, window: Window) -> ArrayView2<'_, T> {
        let window = window.overlap(self.frame.window());
        ArrayView2::from_shape(self.shape(), &self.values)
            .expect("a grid has one value for each cell")
            .slice_move(s![window.ys(), window.xs()])
    }

    /// Like [`Grid::view`], for writing.
    pub fn view_mut(&mut self, window: Window) -> ArrayViewMut2<'_, T> {
        let window = window.overlap(self.frame.window());
        ArrayViewMut2::from_shape(self.shape(), &mut self.values)
            .expect("a grid has one value for each cell")
            .slice_move(s![window.ys(), window.xs()])
    }

    /// A grid of the same frame with each value converted.
    pub fn map<U>(&self, convert: impl FnMut(T) -> U) -> Grid<U> {
        Grid { frame: self.frame, values: self.values.iter().copied().map(convert).collect() }
    }

    /// The cell nearest to `from` that `accept` takes, no more than `max_cells` away.
    pub fn nearest(
        &self,
        from: Cell,
        max_cells: u32,
        mut accept: impl FnMut(Cell, T) -> bool,
    ) -> Option<Cell> {
        // Looking in squares of doubling size keeps the work in step with the distance found.
        let mut radius = 1;
        loop {
            let window = Window::around(from, radius).overlap(self.frame.window());
            let whole_map = window == self.frame.window();
            let limit = f64::from(if whole_map { max_cells } else { radius.min(max_cells) });
            let mut best: Option<(f64, Cell)> = None;
            for cell in window.cells() {
                let distance = from.distance(cell);
                let closer = distance <= limit && best.is_none_or(|(least, _)| distance < least);
                if closer && accept(cell, self[cell]) {
                    best = Some((distance, cell));
                }
            }
            if best.is_some() || whole_map || radius >= max_cells {
                return best.map(|(_, cell)| cell);
            }
            radius = radius.saturating_mul(2);
        }
    }

    fn shape(&self) -> (usize, usize) {
        (self.frame.height() as usize, self.frame.width() as usize)
    }
}

impl<T> Index<Cell> for Grid<T> {
    type Output = T;

    #[inline]
    fn index(&self, cell: Cell) -> &T {
        &self.values[self.frame.index_of(cell).expect("the cell lies inside the map")]
    }
}

impl<T> IndexMut<Cell> for Grid<T> {
    #[inline]
    fn index_mut(&mut self, cell: Cell) -> &mut T {
        &mut self.values[self.frame.index_of(cell).expect("the cell lies inside the map")]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Pose;

    #[test]
    fn the_nearest_cell_is_nearest_by_straight_line() {
        let mut grid = Grid::filled(Frame::new(50, 50, 1.0, Pose::default()).unwrap(), false);
        grid[Cell::new(28, 28)] = true;
        grid[Cell::new(20, 30)] = true;
        let nearest = |max| grid.nearest(Cell::new(20, 20), max, |_, set| set);
        assert_eq!(nearest(u32::MAX), Some(Cell::new(20, 30)));
        assert_eq!(nearest(9), None);
    }
}
