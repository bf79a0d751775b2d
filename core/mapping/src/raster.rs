//! Turns the beams of a scan into runs of cells.

use radioway_grid::{Beam, Frame, Point, Ray, Window};

use crate::Observation;
use crate::bitmap::Bitmap;

/// The cells that some beams passed through, and those that they ended in.
pub(crate) struct Raster {
    pub(crate) free: Bitmap,
    pub(crate) occupied: Bitmap,
}

impl Raster {
    pub(crate) fn of(frame: &Frame, sensor: Point, beams: &[Beam]) -> Self {
        let mut raster = Self::empty(Self::reach(frame, sensor, beams));
        raster.add(frame, sensor, beams.iter().copied());
        raster.free.remove_all(&raster.occupied);
        raster
    }

    pub(crate) fn empty(window: Window) -> Self {
        Self { free: Bitmap::new(window), occupied: Bitmap::new(window) }
    }

    /// A window that holds every cell of the map that the beams touch.
    pub(crate) fn reach(frame: &Frame, sensor: Point, beams: &[Beam]) -> Window {
        let longest_m = beams.iter().map(|beam| beam.range_m).fold(0.0, f64::max);
        let cells = (longest_m / frame.resolution_m()) as u32 + 2;
        Window::around(frame.cell_of(sensor), cells).overlap(frame.window())
    }

    /// This may leave a cell in both sets.
    pub(crate) fn add(&mut self, frame: &Frame, sensor: Point, beams: impl Iterator<Item = Beam>) {
        if frame.contains(frame.cell_of(sensor)) {
            let mut ray_along = Ray::fan(frame, sensor);
            return beams
                .for_each(|beam| self.add_ray(ray_along(beam.yaw), beam.range_m, beam.hit));
        }
        for beam in beams {
            if let Some(skipped_m) = distance_to_map(frame, sensor, beam) {
                let ray = Ray::new(frame, sensor.moved(beam.yaw, skipped_m), beam.yaw);
                self.add_ray(ray, beam.range_m - skipped_m, beam.hit);
            }
        }
    }

    #[inline]
    fn add_ray(&mut self, ray: Ray, range_m: f64, is_hit: bool) {
        for crossing in ray {
            if crossing.leave_m > range_m {
                if is_hit {
                    self.occupied.set(crossing.cell);
                }
                break;
            }
            if !self.free.set(crossing.cell) {
                break;
            }
        }
    }

    pub(crate) fn observation(&self, frame: &Frame) -> Observation {
        Observation { free: self.free.runs(frame), occupied: self.occupied.runs(frame) }
    }
}

/// How far a beam from outside the map travels before it is inside, if it ever is.
fn distance_to_map(frame: &Frame, sensor: Point, beam: Beam) -> Option<f64> {
    let (from, ahead) = (frame.to_cells(sensor), frame.to_cells(sensor.moved(beam.yaw, 1.0)));
    let to_border = |axis: usize, size: u32| {
        let gap = from[axis].clamp(1e-6, f64::from(size) - 1e-6) - from[axis];
        if gap == 0.0 { 0.0 } else { gap / (ahead[axis] - from[axis]) }
    };
    let distance_m = to_border(0, frame.width()).max(to_border(1, frame.height()));
    (distance_m > 0.0 && distance_m <= beam.range_m).then_some(distance_m)
}

#[cfg(test)]
mod tests {
    use radioway_grid::{LaserScan, Pose};

    use super::*;

    /// The free and the occupied cells of a map of one row, after one beam along it.
    fn seen(from_x: f64, range: f32) -> (Vec<usize>, Vec<usize>) {
        let frame = Frame::new(200, 1, 1.0, Pose::default()).unwrap();
        let scan =
            LaserScan::new(Pose::new(from_x, 0.5, 0.0), 0.0, 0.0, 100.0, vec![range]).unwrap();
        let observation = Observation::of_scan(&frame, &scan);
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
    fn exactly_the_sensors_reach_marks_nothing() {
        assert_eq!(seen(2.5, 100.0), seen(2.5, f32::INFINITY));
    }

    #[test]
    fn an_error_code_below_the_least_range_changes_nothing() {
        assert_eq!(seen(2.5, 0.007), (vec![], vec![]));
        let scan = LaserScan::new(Pose::default(), 0.0, 1.0, 9.0, vec![0.09, 0.1]).unwrap();
        assert_eq!(scan.with_range_min(0.1).unwrap().beams().count(), 1);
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
