//! Places in units of cells, and the lines and arcs between them.

use std::f64::consts::{PI, TAU};
use std::ops::{Add, Mul, Sub};

use radioway_grid::Cell;

/// A place or a displacement, in cells from the corner of the map.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Vector {
    pub(super) x: f64,
    pub(super) y: f64,
}

/// An arc. With no turn it is a straight line, and with no length a turn on the spot.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bend {
    pub(super) start: Vector,
    pub(super) yaw: f64,
    pub(super) length: f64,
    /// To the left.
    pub(super) turn: f64,
}

/// The longest chord. Rounding must not make it more than a cell.
const MAX_CHORD: f64 = 0.999;
const MAX_CHORD_TURN: f64 = 15_f64.to_radians();

impl Vector {
    pub(super) fn centre_of(cell: Cell) -> Self {
        Self { x: f64::from(cell.x) + 0.5, y: f64::from(cell.y) + 0.5 }
    }

    pub(super) fn heading(yaw: f64) -> Self {
        let (y, x) = yaw.sin_cos();
        Self { x, y }
    }

    /// The cell that holds it, which must be within the map.
    #[inline]
    pub(super) fn cell(self) -> Cell {
        Cell::new(self.x as i32, self.y as i32)
    }

    #[inline]
    pub(super) fn length(self) -> f64 {
        (self.x * self.x + self.y * self.y).sqrt()
    }

    /// The same direction with a length of 1, or nothing if it has none.
    #[inline]
    pub(super) fn unit(self) -> Self {
        self * (1.0 / self.length().max(f64::MIN_POSITIVE))
    }

    pub(super) fn yaw(self) -> f64 {
        self.y.atan2(self.x)
    }

    /// Turned left by a right angle.
    pub(super) fn left(self) -> Self {
        Self { x: -self.y, y: self.x }
    }

    pub(super) fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    /// The turn from this direction to another, from -pi to pi.
    pub(super) fn turn_to(self, other: Self) -> f64 {
        self.left().dot(other).atan2(self.dot(other))
    }
}

impl Bend {
    pub(super) fn at(&self, share: f64) -> Vector {
        let (turn, length) = (share * self.turn, share * self.length);
        let chord =
            if turn.abs() < 1e-9 { length } else { 2.0 * length / turn * (turn / 2.0).sin() };
        self.start + Vector::heading(self.yaw + turn / 2.0) * chord
    }

    pub(super) fn end(&self) -> Vector {
        self.at(1.0)
    }

    pub(super) fn end_yaw(&self) -> f64 {
        self.yaw + self.turn
    }

    /// One of `count` equal parts.
    pub(super) fn part(&self, number: usize, count: usize) -> Self {
        let (before, share) = (number as f64 / count as f64, 1.0 / count as f64);
        let (length, turn) = (share * self.length, share * self.turn);
        Self { start: self.at(before), yaw: self.yaw + before * self.turn, length, turn }
    }

    /// The ends of the chords that stand for it in a curve, each with the heading there.
    pub(super) fn points(&self) -> impl Iterator<Item = (Vector, f64)> + Clone + use<> {
        let count = (self.length / MAX_CHORD).max(self.turn.abs() / MAX_CHORD_TURN).ceil();
        let count = if self.length > 0.0 { count as usize } else { 0 };
        let Self { start, yaw, turn, .. } = *self;
        let turn = turn / count.max(1) as f64;
        let first = (start, self.at(1.0 / count.max(1) as f64) - start, yaw);
        let rotation = Vector::heading(turn);
        (0..count).scan(first, move |(at, chord, yaw), _| {
            (*at, *yaw) = (*at + *chord, *yaw + turn);
            *chord = *chord * rotation.x + chord.left() * rotation.y;
            Some((*at, *yaw))
        })
    }

    /// Its start, and then as few points as give the same chords.
    pub(super) fn outline(&self) -> impl Iterator<Item = Vector> + Clone + use<> {
        let is_straight = self.turn == 0.0;
        let arc = (!is_straight).then(|| self.points().map(|(point, _)| point));
        let line = is_straight.then(|| self.end());
        std::iter::once(self.start).chain(arc.into_iter().flatten()).chain(line)
    }
}

/// The same heading or turn, from -pi to pi.
pub(super) fn wrapped(angle: f64) -> f64 {
    if angle.abs() <= PI { angle } else { (angle + PI).rem_euclid(TAU) - PI }
}

impl Add for Vector {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y }
    }
}

impl Sub for Vector {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self { x: self.x - other.x, y: self.y - other.y }
    }
}

impl Mul<f64> for Vector {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self { x: self.x * factor, y: self.y * factor }
    }
}
