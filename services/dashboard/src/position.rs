//! Positions as the page gets them: `[x, y]` to the centimetre, which keeps the JSON short.

use radioway_grid::Point;
use radioway_proto::v1;

pub(crate) fn rounded(point: Point) -> [f64; 2] {
    [point.x, point.y].map(|metres| (metres * 100.0).round() / 100.0)
}

pub(crate) fn rounded_message(point: &v1::Point) -> [f64; 2] {
    rounded(point_of(point))
}

/// Coordination has checked what it sends.
pub(crate) fn point_of(message: &v1::Point) -> Point {
    Point::new(message.x_m, message.y_m)
}
