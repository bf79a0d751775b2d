//! One zone that an operator has drawn, and the cells that it holds.

use std::ops::Range;

use radioway_grid::{Frame, InvalidValue, Point};

/// A polygon that vehicles keep out of, or drive slowly in. It holds every cell that it overlaps, so none
/// is too thin to count. Where its outline crosses itself, the even-odd rule says what is inside.
#[derive(Debug, Clone, PartialEq)]
pub struct Zone {
    id: String,
    corners: Vec<Point>,
    speed_percent: Option<u8>,
}

/// An outline that enters a cell by less than this share of its side only touches it.
const SLACK_CELLS: f64 = 1e-6;
/// Corners that span less than this lie on one line, but for rounding.
const LEAST_AREA_M2: f64 = 1e-6;

impl Zone {
    /// The most corners of one zone.
    pub const MAX_CORNERS: usize = 64;

    /// A zone in which vehicles may drive `speed_percent` of their top speed. Without that, they keep out.
    ///
    /// # Errors
    ///
    /// If the id is no printable text, the speed is not 1 to 99, or the corners enclose nothing. The error
    /// names the field.
    pub fn new(
        id: String,
        corners: Vec<Point>,
        speed_percent: Option<u32>,
    ) -> Result<Self, InvalidValue> {
        InvalidValue::check_id("id", &id)?;
        InvalidValue::check("corners.length", corners.len(), 3..=Self::MAX_CORNERS)?;
        for (index, corner) in corners.iter().enumerate() {
            corner.checked().map_err(|error| error.within(format_args!("corners[{index}]")))?;
        }
        let first = corners[0];
        let triangle_m2 = |[a, b]: &[Point; 2]| {
            ((a.x - first.x) * (b.y - first.y) - (a.y - first.y) * (b.x - first.x)).abs() / 2.0
        };
        if corners.array_windows().map(triangle_m2).sum::<f64>() < LEAST_AREA_M2 {
            return Err(InvalidValue::new("corners", "lie on one line, and enclose nothing"));
        }
        let check = |percent| InvalidValue::check("speed_percent", percent, 1..=99_u32);
        let speed_percent = speed_percent.map(check).transpose()?.map(|percent| percent as u8);
        Ok(Self { id, corners, speed_percent })
    }

    /// Its name.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Its corners, in their order round it.
    pub fn corners(&self) -> &[Point] {
        &self.corners
    }

    /// The share of its top speed that a vehicle may drive in it. `None` if vehicles keep out.
    pub fn speed_percent(&self) -> Option<u8> {
        self.speed_percent
    }

    /// Whether it holds any cell of a map.
    pub fn is_on(&self, frame: &Frame) -> bool {
        !self.runs(frame).is_empty()
    }

    /// The indices of the cells that it holds, as runs that may overlap each other.
    ///
    /// Those are the cells whose centre is inside, and the cells that the outline passes through.
    pub(crate) fn runs(&self, frame: &Frame) -> Vec<Range<usize>> {
        let mut outline: Vec<_> =
            self.corners.iter().map(|&corner| frame.to_cells(corner)).collect();
        outline.push(outline[0]);
        let ys = || outline.iter().map(|&[_, y]| y);
        let lowest = ys().fold(f64::INFINITY, f64::min);
        let highest = ys().fold(f64::NEG_INFINITY, f64::max);
        let width = frame.width() as usize;
        let mut runs = Vec::new();
        for row in cells_between(lowest, highest, frame.height() as usize) {
            let bottom = row as f64;
            let edges = || outline.array_windows().copied();
            let mut crossings: Vec<_> =
                edges().filter_map(|edge| crossing(edge, bottom + 0.5)).collect();
            crossings.sort_by(f64::total_cmp);
            let inside = crossings.as_chunks().0.iter().copied();
            let passed = edges().filter_map(|edge| span_in_row(edge, bottom));
            let columns =
                inside.chain(passed).map(|[left, right]| cells_between(left, right, width));
            let columns = columns.filter(|columns| !columns.is_empty());
            runs.extend(
                columns.map(|columns| row * width + columns.start..row * width + columns.end),
            );
        }
        runs
    }
}

/// Of `count` cells in a line, those that the stretch from `low` to `high` enters.
fn cells_between(low: f64, high: f64, count: usize) -> Range<usize> {
    let first = (low + SLACK_CELLS).floor() as usize;
    let end = (high - SLACK_CELLS).ceil() as usize;
    first.min(count)..end.min(count)
}

/// The x at which an edge crosses the height `y`, if it does.
fn crossing(edge: [[f64; 2]; 2], y: f64) -> Option<f64> {
    let [[_, from_y], [_, to_y]] = edge;
    ((from_y <= y) != (to_y <= y)).then(|| x_at(edge, y))
}

/// The least and the greatest x that an edge has inside the row that begins at the height `bottom`.
fn span_in_row(edge: [[f64; 2]; 2], bottom: f64) -> Option<[f64; 2]> {
    let [[from_x, from_y], [to_x, to_y]] = edge;
    let low = from_y.min(to_y).max(bottom + SLACK_CELLS);
    let high = from_y.max(to_y).min(bottom + 1.0 - SLACK_CELLS);
    let [one, other] =
        if from_y == to_y { [from_x, to_x] } else { [x_at(edge, low), x_at(edge, high)] };
    (low <= high).then(|| [one.min(other), one.max(other)])
}

fn x_at([[from_x, from_y], [to_x, to_y]]: [[f64; 2]; 2], y: f64) -> f64 {
    from_x + (to_x - from_x) * (y - from_y) / (to_y - from_y)
}
