//! Turns the beams of a scan into runs of cells.

use radioway_grid::{Beam, Cell, Frame, LaserScan, Point, Ray, Window};

use crate::{Observation, Runs};

pub(crate) fn rasterise(frame: &Frame, scan: &LaserScan) -> Observation {
    let sensor = scan.pose().position;
    let longest_m = scan.beams().map(|beam| beam.range_m).fold(0.0, f64::max);
    let reach = (longest_m / frame.resolution_m()) as u32 + 2;
    let window = Window::around(frame.cell_of(sensor), reach).overlap(frame.window());
    let (mut free, mut occupied) = (Bitmap::new(window), Bitmap::new(window));

    for beam in scan.beams() {
        let Some(skipped_m) = distance_to_map(frame, sensor, beam) else { continue };
        let range_m = beam.range_m - skipped_m;
        let origin = if skipped_m > 0.0 { sensor.moved(beam.yaw, skipped_m) } else { sensor };
        for crossing in Ray::new(frame, origin, beam.yaw) {
            if crossing.leave_m > range_m {
                if beam.hit {
                    occupied.set(crossing.cell);
                }
                break;
            }
            if !free.set(crossing.cell) {
                break;
            }
        }
    }
    for (free, occupied) in free.words.iter_mut().zip(&occupied.words) {
        *free &= !occupied;
    }
    Observation { free: free.runs(frame), occupied: occupied.runs(frame) }
}

/// How far the beam travels before it is inside the map, if it ever is.
fn distance_to_map(frame: &Frame, sensor: Point, beam: Beam) -> Option<f64> {
    if frame.contains(frame.cell_of(sensor)) {
        return Some(0.0);
    }
    let (from, ahead) = (frame.to_cells(sensor), frame.to_cells(sensor.moved(beam.yaw, 1.0)));
    let to_border = |axis: usize, size: u32| {
        let gap = from[axis].clamp(1e-6, f64::from(size) - 1e-6) - from[axis];
        if gap == 0.0 { 0.0 } else { gap / (ahead[axis] - from[axis]) }
    };
    let distance_m = to_border(0, frame.width()).max(to_border(1, frame.height()));
    (distance_m > 0.0 && distance_m <= beam.range_m).then_some(distance_m)
}

/// One bit for each cell of a window: small enough to stay in the cache while beams cross it.
struct Bitmap {
    start: Cell,
    width: u32,
    height: u32,
    words_per_row: usize,
    words: Vec<u64>,
}

impl Bitmap {
    fn new(window: Window) -> Self {
        let (width, height) = (window.xs().len(), window.ys().len());
        let words_per_row = width / 64 + 1;
        let words = vec![0; words_per_row * height];
        Self {
            start: window.start(),
            width: width as u32,
            height: height as u32,
            words_per_row,
            words,
        }
    }

    /// Says whether the cell lies in the window.
    #[inline]
    fn set(&mut self, cell: Cell) -> bool {
        let (x, y) = ((cell.x - self.start.x) as u32, (cell.y - self.start.y) as u32);
        let inside = x < self.width && y < self.height;
        if inside {
            self.words[y as usize * self.words_per_row + x as usize / 64] |= 1 << (x % 64);
        }
        inside
    }

    fn runs(&self, frame: &Frame) -> Runs {
        let mut runs = Runs::default();
        for (row, y) in self.words.chunks(self.words_per_row).zip(self.start.y as usize..) {
            let row_start = y * frame.width() as usize + self.start.x as usize;
            for (mut word, first) in row.iter().copied().zip((row_start..).step_by(64)) {
                while word != 0 {
                    let start = word.trailing_zeros();
                    let end = start + (word >> start).trailing_ones();
                    runs.push(first + start as usize..first + end as usize);
                    word &= u64::MAX.checked_shl(end).unwrap_or(0);
                }
            }
        }
        runs
    }
}

#[cfg(test)]
mod tests {
    use radioway_grid::Pose;

    use super::*;

    /// The free and the occupied cells of a map of one row, after one beam along it.
    fn seen(from_x: f64, range: f32) -> (Vec<usize>, Vec<usize>) {
        let frame = Frame::new(200, 1, 1.0, Pose::default()).unwrap();
        let scan =
            LaserScan::new(Pose::new(from_x, 0.5, 0.0), 0.0, 0.0, 100.0, vec![range]).unwrap();
        let observation = rasterise(&frame, &scan);
        (
            observation.free.iter().flatten().collect(),
            observation.occupied.iter().flatten().collect(),
        )
    }

    #[test]
    fn a_return_clears_the_way_and_marks_its_cell() {
        assert_eq!(seen(2.5, 70.0), ((2..72).collect(), vec![72]));
    }

    #[test]
    fn infinity_clears_up_to_the_range_limit_and_draws_no_wall() {
        assert_eq!(seen(2.5, f32::INFINITY), ((2..102).collect(), vec![]));
        assert_eq!(seen(150.5, f32::INFINITY), ((150..200).collect(), vec![]));
    }

    #[test]
    fn nan_and_negative_infinity_change_nothing() {
        for range in [f32::NAN, f32::NEG_INFINITY, 0.0] {
            assert_eq!(seen(2.5, range), (vec![], vec![]));
        }
    }

    #[test]
    fn a_sensor_outside_the_map_sees_into_it() {
        assert_eq!(seen(-5.5, 8.0), (vec![0, 1], vec![2]));
        assert_eq!(seen(-5.5, 4.0), (vec![], vec![]));
        assert_eq!(seen(205.0, 8.0), (vec![], vec![]));
    }
}
