//! The grid as a graph, padded by one cell so that every cell has eight neighbours in memory.

use prefetch_index::prefetch_index;
use radioway_grid::{Cell, Frame, Grid, Window};

use crate::bitmap::Bitmap;

/// The place of a cell in the padded grid.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Node(u32);

/// One of the eight steps. The first four are straight.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Direction(u8);

/// A set of directions, as bits.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Directions(pub(crate) u8);

/// The steps that can be taken. Each can be taken both ways.
#[derive(Debug, Clone)]
pub(crate) struct Graph {
    frame: Frame,
    stride: u32,
    offsets: [i32; 8],
    exits: Vec<u8>,
    pub(crate) rows: Bitmap,
    pub(crate) columns: Bitmap,
}

const DELTAS: [(i32, i32); 8] =
    [(1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)];

impl Node {
    #[inline]
    pub(crate) fn at(index: usize) -> Self {
        Self(index as u32)
    }

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Direction {
    /// Each of the two is -1, 0 or 1, and not both are 0.
    #[inline]
    pub(crate) fn of(dx: i32, dy: i32) -> Self {
        Self([[6, 3, 7], [2, 0, 0], [5, 1, 4]][(dy + 1) as usize][(dx + 1) as usize])
    }

    /// The two that are an eighth of a turn away.
    #[inline]
    pub(crate) fn neighbours(self) -> [Self; 2] {
        const NEIGHBOURS: [[u8; 2]; 8] =
            [[4, 7], [5, 4], [6, 5], [7, 6], [1, 0], [2, 1], [3, 2], [0, 3]];
        let [left, right] = NEIGHBOURS[usize::from(self.0 & 7)];
        [Self(left), Self(right)]
    }

    #[inline]
    pub(crate) fn reversed(self) -> Self {
        Self(self.0 ^ 2)
    }

    #[inline]
    pub(crate) fn is_diagonal(self) -> bool {
        self.0 >= 4
    }

    #[inline]
    pub(crate) fn delta(self) -> (i32, i32) {
        DELTAS[usize::from(self.0 & 7)]
    }
}

impl Directions {
    pub(crate) const ALL: Self = Self(u8::MAX);

    #[inline]
    pub(crate) fn contains(self, direction: Direction) -> bool {
        self.0 >> direction.0 & 1 == 1
    }
}

impl Iterator for Directions {
    type Item = Direction;

    #[inline]
    fn next(&mut self) -> Option<Direction> {
        let direction = (self.0 != 0).then(|| Direction(self.0.trailing_zeros() as u8));
        self.0 &= self.0.wrapping_sub(1);
        direction
    }
}

impl Graph {
    pub(crate) fn new(drivable: &Grid<bool>, cut_corners: bool) -> Self {
        let frame = *drivable.frame();
        let stride = frame.width() + 2;
        let exits = vec![0; stride as usize * (frame.height() as usize + 2)];
        let offsets = DELTAS.map(|(dx, dy)| dy * stride as i32 + dx);
        let rows = Bitmap::new(frame.height(), frame.width());
        let columns = Bitmap::new(frame.width(), frame.height());
        let mut graph = Self { frame, stride, offsets, exits, rows, columns };
        graph.update(drivable, frame.window(), cut_corners);
        graph
    }

    /// Finds the steps out of the cells in `window` afresh.
    pub(crate) fn update(&mut self, drivable: &Grid<bool>, window: Window, cut_corners: bool) {
        window.overlap(self.frame.window()).cells().for_each(|cell| {
            let mut exits = 0;
            if drivable[cell] {
                for (bit, (dx, dy)) in DELTAS.into_iter().enumerate() {
                    exits |= u8::from(drivable.get(cell.offset(dx, dy)) == Some(true)) << bit;
                }
            }
            if !cut_corners {
                // Diagonal i lies between the straight directions i and i + 1.
                let straight = exits & 0x0f;
                let flanked = straight & (straight >> 1 | straight << 3);
                exits &= flanked << 4 | 0x0f;
            }
            let node = self.node(cell);
            self.exits[node.index()] = exits;
            self.rows.set(cell.y, cell.x, drivable[cell]);
            self.columns.set(cell.x, cell.y, drivable[cell]);
        });
    }

    /// The exits of every node, as bits.
    pub(crate) fn all_exits(&self) -> &[u8] {
        &self.exits
    }

    /// Allows further steps out of a node. The bitmaps stay as they are.
    pub(crate) fn add_exits(&mut self, node: Node, exits: Directions) {
        self.exits[node.index()] |= exits.0;
    }

    /// Whether one step leads from one cell of the map to another.
    pub(crate) fn can_step(&self, from: Cell, to: Cell) -> bool {
        self.exits(self.node(from))
            .any(|direction| direction.delta() == (to.x - from.x, to.y - from.y))
    }

    /// Every node, padding included.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = Node> + use<> {
        (0..self.exits.len() as u32).map(Node)
    }

    /// The values of a node's eight neighbours, in the order of the directions.
    #[inline]
    pub(crate) fn around<T: Copy>(&self, node: Node, values: &[T]) -> [T; 8] {
        let stride = self.stride as usize;
        let row = |middle: usize| -> &[T] { &values[middle - 1..middle + 2] };
        let (below, level, above) =
            (row(node.index() - stride), row(node.index()), row(node.index() + stride));
        [level[2], above[1], level[0], below[1], above[2], above[0], below[0], below[2]]
    }

    /// Starts to fetch the values of a node's row, and of those above and below it.
    #[inline(always)]
    pub(crate) fn prefetch_around<T>(&self, node: Node, values: &[T]) {
        prefetch_index(values, node.index() - self.stride as usize);
        prefetch_index(values, node.index());
        prefetch_index(values, node.index() + self.stride as usize);
    }

    /// The number of nodes, padding included.
    pub(crate) fn node_count(&self) -> usize {
        self.exits.len()
    }

    /// `cell` must lie inside the map.
    #[inline]
    pub(crate) fn node(&self, cell: Cell) -> Node {
        Node((cell.y as u32 + 1) * self.stride + cell.x as u32 + 1)
    }

    #[inline]
    pub(crate) fn cell(&self, node: Node) -> Cell {
        Cell::new((node.0 % self.stride) as i32 - 1, (node.0 / self.stride) as i32 - 1)
    }

    #[inline]
    pub(crate) fn exits(&self, node: Node) -> Directions {
        Directions(self.exits[node.index()])
    }

    #[inline]
    pub(crate) fn step(&self, node: Node, direction: Direction) -> Node {
        Node(node.0.wrapping_add_signed(self.offsets[usize::from(direction.0 & 7)]))
    }

    /// Writes the values of the cells in `window`, row by row, to their nodes' places.
    pub(crate) fn paste<T: Copy>(&self, window: Window, values: &[T], by_node: &mut [T]) {
        for (y, row) in window.ys().zip(values.chunks(window.xs().len().max(1))) {
            let first = self.node(Cell::new(window.start().x, y)).index();
            by_node[first..first + row.len()].copy_from_slice(row);
        }
    }
}
