use std::fmt;

use crate::InvalidValue;

/// A position in the map frame, in metres.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Point {
    /// To the right.
    pub x: f64,
    /// Upwards.
    pub y: f64,
}

/// A position and a heading in the map frame.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Pose {
    /// In metres.
    pub position: Point,
    /// In radians, anticlockwise from the x axis. It need not be wrapped.
    pub yaw: f64,
}

/// A cell, counted from the lower-left one of a map. It may lie outside that map.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cell {
    /// The column.
    pub x: i32,
    /// The row.
    pub y: i32,
}

impl Point {
    /// The largest coordinate: wide enough for UTM, and narrow enough that no sum overflows.
    pub const LIMIT_M: f64 = 1e8;

    /// The point at `x`, `y`.
    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// Passes the point through if it is finite and within 100,000 km of the origin.
    pub fn checked(self) -> Result<Self, InvalidValue> {
        InvalidValue::check("x", self.x, -Self::LIMIT_M..=Self::LIMIT_M)?;
        InvalidValue::check("y", self.y, -Self::LIMIT_M..=Self::LIMIT_M)?;
        Ok(self)
    }

    /// The straight-line distance in metres.
    #[inline]
    pub fn distance(self, other: Self) -> f64 {
        ((other.x - self.x).powi(2) + (other.y - self.y).powi(2)).sqrt()
    }

    /// Whether the way from `before` to `after` through this point is straight, to a tenth of a millimetre
    /// of its length.
    pub fn lies_between(self, before: Self, after: Self) -> bool {
        before.distance(self) + self.distance(after) < before.distance(after) + 1e-4
    }

    /// The heading that leads to `other`.
    pub fn bearing(self, other: Self) -> f64 {
        (other.y - self.y).atan2(other.x - self.x)
    }

    /// The point `metres` away along the heading `yaw`.
    #[must_use]
    #[inline]
    pub fn moved(self, yaw: f64, metres: f64) -> Self {
        let (sin, cos) = yaw.sin_cos();
        Self::new(self.x + metres * cos, self.y + metres * sin)
    }
}

impl fmt::Display for Point {
    /// Rounds to a tenth of a millimetre.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rounded = |metres: f64| (metres * 1e4).round() / 1e4 + 0.0;
        write!(f, "({}, {})", rounded(self.x), rounded(self.y))
    }
}

impl Pose {
    /// The pose at `x`, `y` that heads along `yaw`.
    pub const fn new(x: f64, y: f64, yaw: f64) -> Self {
        Self { position: Point::new(x, y), yaw }
    }

    /// Passes the pose through if its position is [checked](Point::checked) and its yaw finite.
    pub fn checked(self) -> Result<Self, InvalidValue> {
        self.position.checked()?;
        InvalidValue::check("yaw", self.yaw, -1e9..=1e9)?;
        Ok(self)
    }
}

impl Cell {
    /// The cell in column `x` of row `y`.
    pub const fn new(x: i32, y: i32) -> Self {
        Self { x, y }
    }

    /// The cell `dx` columns and `dy` rows further on.
    #[must_use]
    pub const fn offset(self, dx: i32, dy: i32) -> Self {
        Self::new(self.x + dx, self.y + dy)
    }

    /// The distance between the centres, in cells.
    #[inline]
    pub fn distance(self, other: Self) -> f64 {
        let dx = f64::from(other.x) - f64::from(self.x);
        let dy = f64::from(other.y) - f64::from(self.y);
        (dx * dx + dy * dy).sqrt()
    }

    /// The four cells that share an edge with this one.
    #[inline]
    pub fn sides(self) -> [Self; 4] {
        [self.offset(1, 0), self.offset(0, 1), self.offset(-1, 0), self.offset(0, -1)]
    }
}
