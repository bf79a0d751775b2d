use crate::{Cell, InvalidValue, Point, Pose, Window};

/// The size of a map and its place in the world.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Frame {
    width: u32,
    height: u32,
    resolution_m: f64,
    origin: Pose,
    sin_yaw: f64,
    cos_yaw: f64,
}

impl Frame {
    /// The most cells in one map: 8192 x 8192.
    pub const MAX_CELLS: usize = 1 << 26;
    /// The most cells along one side.
    pub const MAX_SIDE: u32 = 1 << 15;

    /// `origin` is the lower-left corner of the lower-left cell.
    pub fn new(
        width: u32,
        height: u32,
        resolution_m: f64,
        origin: Pose,
    ) -> Result<Self, InvalidValue> {
        InvalidValue::check("width", width, 1..=Self::MAX_SIDE)?;
        InvalidValue::check("height", height, 1..=Self::MAX_SIDE)?;
        InvalidValue::check(
            "width x height",
            width as usize * height as usize,
            1..=Self::MAX_CELLS,
        )?;
        InvalidValue::check("resolution", resolution_m, 1e-3..=1e3)?;
        origin.checked().map_err(|error| error.within("origin"))?;
        let (sin_yaw, cos_yaw) = origin.yaw.sin_cos();
        Ok(Self { width, height, resolution_m, origin, sin_yaw, cos_yaw })
    }

    /// The number of columns.
    #[inline]
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The number of rows.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// The side of a cell.
    #[inline]
    pub fn resolution_m(&self) -> f64 {
        self.resolution_m
    }

    /// The lower-left corner of the lower-left cell.
    #[inline]
    pub fn origin(&self) -> Pose {
        self.origin
    }

    /// The number of cells.
    pub fn cell_count(&self) -> usize {
        self.width as usize * self.height as usize
    }

    /// The window that holds every cell.
    pub fn window(&self) -> Window {
        Window::new(Cell::new(0, 0), Cell::new(self.width as i32, self.height as i32))
    }

    /// Whether `cell` lies inside the map.
    #[inline]
    pub fn contains(&self, cell: Cell) -> bool {
        (cell.x as u32) < self.width && (cell.y as u32) < self.height
    }

    /// The place of `cell` when cells are counted row by row from the lower left.
    #[inline]
    pub fn index_of(&self, cell: Cell) -> Option<usize> {
        self.contains(cell).then(|| cell.y as usize * self.width as usize + cell.x as usize)
    }

    /// The inverse of [`Frame::index_of`].
    #[inline]
    pub fn cell_at(&self, index: usize) -> Cell {
        let index = index as u32;
        Cell::new((index % self.width) as i32, (index / self.width) as i32)
    }

    /// The cell that contains `point`, inside the map or not.
    #[inline]
    pub fn cell_of(&self, point: Point) -> Cell {
        // A point on a border belongs to the higher cell, even if rounding left it a hair short.
        // The clamp keeps arithmetic on far-away cells from overflowing, and sends NaN outside.
        let whole = |cells: f64| {
            let cells = if cells.is_nan() { -1.0 } else { (cells + 1e-9).clamp(-5e8, 5e8) };
            // Without SSE 4.1, `floor` is a call into libm.
            cells as i32 - i32::from(cells < f64::from(cells as i32))
        };
        let [x, y] = self.to_cells(point);
        Cell::new(whole(x), whole(y))
    }

    /// The centre of `cell`.
    #[inline]
    pub fn centre(&self, cell: Cell) -> Point {
        self.to_point([f64::from(cell.x) + 0.5, f64::from(cell.y) + 0.5])
    }

    /// `point` as fractional columns and rows from the origin.
    #[inline]
    pub fn to_cells(&self, point: Point) -> [f64; 2] {
        let dx = point.x - self.origin.position.x;
        let dy = point.y - self.origin.position.y;
        [
            (dx * self.cos_yaw + dy * self.sin_yaw) / self.resolution_m,
            (dy * self.cos_yaw - dx * self.sin_yaw) / self.resolution_m,
        ]
    }

    /// The inverse of [`Frame::to_cells`].
    #[inline]
    pub fn to_point(&self, [x, y]: [f64; 2]) -> Point {
        let (x, y) = (x * self.resolution_m, y * self.resolution_m);
        Point::new(
            self.origin.position.x + x * self.cos_yaw - y * self.sin_yaw,
            self.origin.position.y + x * self.sin_yaw + y * self.cos_yaw,
        )
    }

    /// The lowest and the highest x and y that the map reaches.
    pub fn bounds(&self) -> (Point, Point) {
        self.bounds_of(self.window())
    }

    /// The lowest and the highest x and y that the cells of a window reach.
    pub fn bounds_of(&self, window: Window) -> (Point, Point) {
        let [left, right] = [window.xs().start, window.xs().end].map(f64::from);
        let [bottom, top] = [window.ys().start, window.ys().end].map(f64::from);
        let first = self.to_point([left, bottom]);
        [[right, bottom], [left, top], [right, top]]
            .map(|corner| self.to_point(corner))
            .iter()
            .fold((first, first), |(low, high), p| {
                (
                    Point::new(low.x.min(p.x), low.y.min(p.y)),
                    Point::new(high.x.max(p.x), high.y.max(p.y)),
                )
            })
    }

    /// Whether the two have the same cells, each in the same place to a tenth of its side. ROS
    /// keeps the resolution in single precision, so exact equality would be too much to ask.
    pub fn matches(&self, other: &Self) -> bool {
        let (w, h) = (f64::from(self.width), f64::from(self.height));
        let close = |corner| {
            self.to_point(corner).distance(other.to_point(corner)) <= self.resolution_m / 10.0
        };
        (self.width, self.height) == (other.width, other.height)
            && [[0.0, 0.0], [w, 0.0], [0.0, h], [w, h]].into_iter().all(close)
    }

    /// The same area in cells that are `factor` times as wide.
    pub(crate) fn coarsened(&self, factor: u32) -> Self {
        Self {
            width: self.width.div_ceil(factor),
            height: self.height.div_ceil(factor),
            resolution_m: self.resolution_m * f64::from(factor),
            ..*self
        }
    }
}

impl std::fmt::Display for Frame {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { width, height, resolution_m, origin, .. } = self;
        write!(f, "{width} x {height} cells of {resolution_m} m from {}", origin.position)?;
        if origin.yaw != 0.0 {
            write!(f, ", turned by {} rad", origin.yaw)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn yaw_turns_the_map_about_its_origin() {
        let frame =
            Frame::new(10, 4, 0.5, Pose::new(1.0, 2.0, std::f64::consts::FRAC_PI_2)).unwrap();
        let centre = frame.centre(Cell::new(3, 0));
        assert!(centre.distance(Point::new(0.75, 3.75)) < 1e-12);
        assert_eq!(frame.cell_of(centre), Cell::new(3, 0));
    }

    #[test]
    fn a_point_on_a_border_belongs_to_the_higher_cell() {
        let frame = Frame::new(10, 10, 0.1, Pose::default()).unwrap();
        assert_eq!(frame.cell_of(Point::new(0.3, 0.0)), Cell::new(3, 0));
        assert!(!frame.contains(frame.cell_of(Point::new(1.0, 0.5))));
        assert!(!frame.contains(frame.cell_of(Point::new(f64::NAN, 0.5))));
    }

    #[test]
    fn absurd_frames_are_refused_by_field() {
        let field = |frame: Result<Frame, InvalidValue>| frame.unwrap_err().field().to_owned();
        assert_eq!(field(Frame::new(65536, 65536, 0.1, Pose::default())), "width");
        assert_eq!(field(Frame::new(9, 9, 0.0, Pose::default())), "resolution");
        assert_eq!(field(Frame::new(9, 9, 0.1, Pose::new(0.0, 0.0, f64::NAN))), "origin.yaw");
    }
}
