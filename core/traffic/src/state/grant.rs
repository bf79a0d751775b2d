use radioway_grid::Point;

use super::Stop;

/// The stretch that one vehicle may drive: straight lines from waypoint to waypoint.
///
/// It grows at its end, and shrinks at its start as the vehicle reports that it has moved on. The
/// waypoints keep their numbers meanwhile.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Grant {
    /// Never 0. A grant with another id replaces this one, and starts where the vehicle stands.
    pub id: u64,
    /// The number of the first waypoint.
    pub first: u64,
    /// There is at least one.
    pub waypoints: Vec<Waypoint>,
}

/// A corner of a [`Grant`].
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Waypoint {
    /// Where it is. That may be where the one before is.
    pub position: Point,
    /// The limit that a lane sets on the way to it.
    pub speed_limit_mps: Option<f64>,
    /// The stop to make on arriving.
    pub stop: Option<Stop>,
}

impl Grant {
    /// The room between the rims of two vehicles, wherever on their grants they are.
    pub const MARGIN_M: f64 = 0.2;

    /// The grant of a vehicle that stands.
    pub fn at(id: u64, position: Point) -> Self {
        Self { id, first: 0, waypoints: vec![Waypoint::at(position)] }
    }

    /// The number of the last waypoint.
    pub fn last(&self) -> u64 {
        self.first + self.waypoints.len().saturating_sub(1) as u64
    }

    /// The waypoint with this number.
    pub fn waypoint(&self, number: u64) -> Option<&Waypoint> {
        self.waypoints.get(usize::try_from(number.checked_sub(self.first)?).ok()?)
    }

    /// Where it ends.
    pub fn end(&self) -> Point {
        self.waypoints.last().map_or(Point::default(), |last| last.position)
    }

    /// Whether it is all in one place.
    pub(crate) fn is_standing(&self) -> bool {
        self.waypoints.iter().all(|waypoint| waypoint.position == self.end())
    }

    /// The least distance between this grant and a line.
    pub(crate) fn distance_m(&self, line: [Point; 2]) -> f64 {
        let own = self.waypoints.array_windows().map(|[from, to]| [from.position, to.position]);
        let distances = own.chain([[self.end(); 2]]).map(|own| between_lines(own, line));
        distances.fold(f64::INFINITY, f64::min)
    }

    /// Whether it comes nearer than `distance_m` to a line. This is quick for one that is far away.
    pub(crate) fn comes_within(&self, distance_m: f64, line: [Point; 2]) -> bool {
        !self.is_beyond(distance_m, line) && self.distance_m(line) < distance_m
    }

    /// Whether all of it lies at least `distance_m` beyond one side of the rectangle with these corners.
    #[inline]
    pub(crate) fn is_beyond(&self, distance_m: f64, [from, to]: [Point; 2]) -> bool {
        let all_beyond = |axis: fn(Point) -> f64| {
            let limit = axis(from).max(axis(to)) + distance_m;
            self.waypoints.iter().all(|waypoint| axis(waypoint.position) >= limit)
        };
        all_beyond(|point| point.x)
            || all_beyond(|point| -point.x)
            || all_beyond(|point| point.y)
            || all_beyond(|point| -point.y)
    }
}

impl Waypoint {
    /// A waypoint with no limit and no stop.
    pub fn at(position: Point) -> Self {
        Self { position, ..Self::default() }
    }
}

fn between_lines(one: [Point; 2], other: [Point; 2]) -> f64 {
    if straddles(one, other) && straddles(other, one) {
        return 0.0;
    }
    let from_ends =
        one.map(|end| to_line(end, other)).into_iter().chain(other.map(|end| to_line(end, one)));
    from_ends.fold(f64::INFINITY, f64::min)
}

/// Whether the two ends lie on different sides of the line.
fn straddles(ends: [Point; 2], [from, to]: [Point; 2]) -> bool {
    let side = |end: Point| (to.x - from.x) * (end.y - from.y) - (to.y - from.y) * (end.x - from.x);
    side(ends[0]) * side(ends[1]) < 0.0
}

/// Replicas must agree to the last bit, so this keeps to the operations that IEEE 754 fixes.
fn to_line(point: Point, [from, to]: [Point; 2]) -> f64 {
    let along = Point::new(to.x - from.x, to.y - from.y);
    let offset = Point::new(point.x - from.x, point.y - from.y);
    let squared_length = (along.x * along.x + along.y * along.y).max(f64::MIN_POSITIVE);
    let share = ((offset.x * along.x + offset.y * along.y) / squared_length).clamp(0.0, 1.0);
    let aside = Point::new(offset.x - share * along.x, offset.y - share * along.y);
    (aside.x * aside.x + aside.y * aside.y).sqrt()
}
