use std::ops::Range;

use crate::{Cell, Frame};

/// A rectangle of cells.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Window {
    start: Cell,
    end: Cell,
}

impl Window {
    /// The cells from `start` up to, but without, the column and the row of `end`.
    pub fn new(start: Cell, end: Cell) -> Self {
        Self { start, end: Cell::new(end.x.max(start.x), end.y.max(start.y)) }
    }

    /// The square that reaches `radius` cells from `centre` to each side.
    pub fn around(centre: Cell, radius: u32) -> Self {
        Self::new(centre, centre.offset(1, 1)).grown(radius)
    }

    /// The lower-left cell.
    pub fn start(&self) -> Cell {
        self.start
    }

    /// The columns.
    pub fn xs(&self) -> Range<i32> {
        self.start.x..self.end.x
    }

    /// The rows.
    pub fn ys(&self) -> Range<i32> {
        self.start.y..self.end.y
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.xs().len() * self.ys().len()
    }

    /// The place of `cell` in [`Window::cells`].
    #[inline]
    pub fn index_of(&self, cell: Cell) -> Option<usize> {
        (self.xs().contains(&cell.x) && self.ys().contains(&cell.y)).then(|| {
            (cell.y - self.start.y) as usize * self.xs().len() + (cell.x - self.start.x) as usize
        })
    }

    /// The window with `margin` more cells on each side.
    #[must_use]
    pub fn grown(&self, margin: u32) -> Self {
        let margin = margin.min(1 << 30) as i32;
        Self { start: self.start.offset(-margin, -margin), end: self.end.offset(margin, margin) }
    }

    /// The smallest window that holds this one and `cell`.
    #[must_use]
    pub fn including(&self, cell: Cell) -> Self {
        if self.cell_count() == 0 {
            return Self::around(cell, 0);
        }
        let start = Cell::new(self.start.x.min(cell.x), self.start.y.min(cell.y));
        Self { start, end: Cell::new(self.end.x.max(cell.x + 1), self.end.y.max(cell.y + 1)) }
    }

    /// The cells that lie in both windows.
    #[must_use]
    pub fn overlap(&self, other: Self) -> Self {
        let clamp = |cell: Cell| {
            Cell::new(
                cell.x.clamp(other.start.x, other.end.x),
                cell.y.clamp(other.start.y, other.end.y),
            )
        };
        Self::new(clamp(self.start), clamp(self.end))
    }

    /// Every cell, row by row from the lower left.
    pub fn cells(&self) -> impl Iterator<Item = Cell> + use<> {
        let xs = self.xs();
        self.ys().flat_map(move |y| xs.clone().map(move |x| Cell::new(x, y)))
    }
}

/// A set of tiles: the squares in which maps travel and changes are tracked.
#[derive(Debug, Clone)]
pub struct Tiles {
    map: Window,
    per_row: usize,
    marked: Vec<bool>,
}

impl Tiles {
    /// The side of a tile in cells. Tiles at the top and right of a map are cut short.
    pub const SIDE: u32 = 64;

    /// How many tiles a map has.
    pub fn count_in(frame: &Frame) -> usize {
        frame.width().div_ceil(Self::SIDE) as usize * frame.height().div_ceil(Self::SIDE) as usize
    }

    /// The empty set for a map.
    pub fn none(frame: &Frame) -> Self {
        let per_row = frame.width().div_ceil(Self::SIDE) as usize;
        Self { map: frame.window(), per_row, marked: vec![false; Self::count_in(frame)] }
    }

    /// Every tile of a map.
    pub fn all(frame: &Frame) -> Self {
        let mut tiles = Self::none(frame);
        tiles.marked.fill(true);
        tiles
    }

    /// Adds the tile that holds `cell`, which must lie inside the map.
    #[inline]
    pub fn mark(&mut self, cell: Cell) {
        let number = self.number_of(cell);
        self.marked[number] = true;
    }

    /// Adds every tile that `window` touches.
    pub fn mark_window(&mut self, window: Window) {
        let window = window.overlap(self.map);
        if window.cell_count() > 0 {
            let side = Self::SIDE as i32;
            let first = Cell::new(window.start.x / side, window.start.y / side);
            let last = Cell::new((window.end.x - 1) / side, (window.end.y - 1) / side);
            for tile in Window::new(first, last.offset(1, 1)).cells() {
                self.mark(Cell::new(tile.x * side, tile.y * side));
            }
        }
    }

    /// Adds the tiles of another set for the same map.
    pub fn mark_all(&mut self, other: &Self) {
        self.marked.iter_mut().zip(&other.marked).for_each(|(ours, theirs)| *ours |= theirs);
    }

    /// The number of the tile that holds `cell`, which must lie inside the map.
    #[inline]
    pub fn number_of(&self, cell: Cell) -> usize {
        let side = Self::SIDE as usize;
        cell.y as usize / side * self.per_row + cell.x as usize / side
    }

    /// Whether no tile is in the set.
    pub fn is_empty(&self) -> bool {
        !self.marked.contains(&true)
    }

    /// The tiles in the set, each with its number: tiles count row by row from the lower left.
    pub fn iter(&self) -> impl Iterator<Item = (usize, Window)> {
        let numbers = (0..self.marked.len()).filter(|&number| self.marked[number]);
        numbers.map(|number| (number, self.window(number)))
    }

    /// The cells of the tile with this number, whether or not it is in the set.
    pub fn window(&self, number: usize) -> Window {
        let side = Self::SIDE as usize;
        let start =
            Cell::new((number % self.per_row * side) as i32, (number / self.per_row * side) as i32);
        Window::new(start, start.offset(side as i32, side as i32)).overlap(self.map)
    }
}
