use std::collections::BTreeMap;

use crate::Point;

/// A value for some of the squares of the plane, which finds those in a rectangle without looking at the rest.
///
/// ```
/// use radioway_grid::{Point, Squares};
///
/// let mut squares = Squares::<&str, 4>::default();
/// squares.insert(Point::new(1.0, -9.0), "dock");
/// squares.insert(Point::new(30.0, 2.0), "yard");
/// assert!(squares.within(Point::new(0.0, -10.0), Point::new(10.0, 10.0)).eq([&"dock"]));
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Squares<T, const SIDE_M: u32>(BTreeMap<[i32; 2], T>);

impl<T, const SIDE_M: u32> Default for Squares<T, SIDE_M> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T, const SIDE_M: u32> Squares<T, SIDE_M> {
    /// The value of the square that holds `point`.
    pub fn get(&self, point: Point) -> Option<&T> {
        self.0.get(&Self::square(point))
    }

    /// The same to change, which is the default if the square had none.
    pub fn entry(&mut self, point: Point) -> &mut T
    where
        T: Default,
    {
        self.0.entry(Self::square(point)).or_default()
    }

    /// Gives the value that the square had before.
    pub fn insert(&mut self, point: Point, value: T) -> Option<T> {
        self.0.insert(Self::square(point), value)
    }

    /// Takes the value of the square that holds `point` away.
    pub fn remove(&mut self, point: Point) -> Option<T> {
        self.0.remove(&Self::square(point))
    }

    /// Every value, by x and then by y.
    pub fn values(&self) -> impl ExactSizeIterator<Item = &T> {
        self.0.values()
    }

    /// The values of the squares that the rectangle from `low` to `high` touches, in the same order.
    pub fn within(&self, low: Point, high: Point) -> impl Iterator<Item = &T> {
        let [left, bottom] = Self::square(low);
        let [right, top] = Self::square(high);
        let first_column_from = move |x: i32| {
            let (&[column, _], _) = self.0.range([x, bottom]..).next()?;
            (column <= right && bottom <= top).then_some(column)
        };
        let columns = std::iter::successors(first_column_from(left), move |x| {
            first_column_from(x.checked_add(1)?)
        });
        columns.flat_map(move |x| self.0.range([x, bottom]..=[x, top]).map(|(_, value)| value))
    }

    fn square(point: Point) -> [i32; 2] {
        [point.x, point.y].map(|metres| (metres / f64::from(SIDE_M)).floor() as i32)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(6), ..Default::default() })]

        #[test]
        fn a_rectangle_finds_what_a_search_of_all_does(
            places in prop::collection::vec([-9..9, -9..9], 0..60),
            [left, bottom, right, top] in [-9..9, -9..9, -9..9, -9..9],
        ) {
            let point = |x: i32, y: i32| Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5);
            let mut squares = Squares::<[i32; 2], 1>::default();
            for [x, y] in places {
                squares.insert(point(x, y), [x, y]);
            }
            let inside = squares.values().filter(|[x, y]| (left..=right).contains(x) && (bottom..=top).contains(y));
            prop_assert!(squares.within(point(left, bottom), point(right, top)).eq(inside));
        }
    }
}
