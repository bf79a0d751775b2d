use std::f64::consts::FRAC_PI_2;
use std::sync::LazyLock;

use radioway_grid::{Point, Pose};

/// A box on the ground.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rectangle {
    /// Its centre, heading along its length.
    pub centre: Pose,
    /// The longer side.
    pub length_m: f64,
    /// The shorter side. It is near zero if only one face was seen.
    pub width_m: f64,
}

/// The number of headings tried in a quarter turn.
const HEADINGS: usize = 45;
/// A number for each of them. A loop over all at once uses vector instructions.
type ByHeading = [f32; HEADINGS];
static SINES_AND_COSINES: LazyLock<[ByHeading; 2]> =
    LazyLock::new(|| [f64::sin, f64::cos].map(|of| std::array::from_fn(|i| of(heading(i)) as f32)));

impl Rectangle {
    /// Whether `point` lies within `margin_m` of the box along both of its sides.
    pub fn contains(&self, point: Point, margin_m: f64) -> bool {
        let turn = self.centre.yaw.sin_cos();
        let ([u, v], [centre_u, centre_v]) =
            (project(point, turn), project(self.centre.position, turn));
        (u - centre_u).abs() <= self.length_m / 2.0 + margin_m
            && (v - centre_v).abs() <= self.width_m / 2.0 + margin_m
    }

    /// The box whose sides the points lie closest to. The box of least area would not do: around
    /// the L that a lidar sees of a corner, a box along the diagonal is just as small.
    pub(crate) fn fit(points: &[Point]) -> Self {
        let misfits_m = misfits_m(points);
        let best = (0..HEADINGS).min_by(|&a, &b| misfits_m[a].total_cmp(&misfits_m[b]));
        let yaw = heading(best.expect("there are headings to try"));
        let turn = yaw.sin_cos();
        let (mut low, mut high) = ([f64::MAX; 2], [f64::MIN; 2]);
        for [u, v] in points.iter().map(|&point| project(point, turn)) {
            (low, high) = ([low[0].min(u), low[1].min(v)], [high[0].max(u), high[1].max(v)]);
        }
        let [u, v] = [0, 1].map(|axis| (low[axis] + high[axis]) / 2.0);
        let position = Point::default().moved(yaw, u).moved(yaw + FRAC_PI_2, v);
        let [along, across] = [0, 1].map(|axis| high[axis] - low[axis]);
        let yaw = if along >= across { yaw } else { yaw + FRAC_PI_2 };
        Self {
            centre: Pose { position, yaw },
            length_m: along.max(across),
            width_m: along.min(across),
        }
    }
}

/// For the box along each heading, the summed distance of the points from its nearest side.
fn misfits_m(points: &[Point]) -> ByHeading {
    let [sines, cosines] = &*SINES_AND_COSINES;
    // Counted from one of the points, an `f32` is exact enough however far the map's origin is.
    let offsets =
        || points.iter().map(|it| [it.x - points[0].x, it.y - points[0].y].map(|m| m as f32));
    let turned =
        |[x, y]: [f32; 2], i: usize| [x * cosines[i] + y * sines[i], y * cosines[i] - x * sines[i]];
    let mut low = [[f32::MAX; HEADINGS]; 2];
    let mut high = [[f32::MIN; HEADINGS]; 2];
    for offset in offsets() {
        for i in 0..HEADINGS {
            let [u, v] = turned(offset, i);
            [low[0][i], low[1][i]] = [min(low[0][i], u), min(low[1][i], v)];
            [high[0][i], high[1][i]] = [max(high[0][i], u), max(high[1][i], v)];
        }
    }
    let mut sums_m = [0.0; HEADINGS];
    for offset in offsets() {
        for i in 0..HEADINGS {
            let [u, v] = turned(offset, i);
            sums_m[i] +=
                min(min(u - low[0][i], high[0][i] - u), min(v - low[1][i], high[1][i] - v));
        }
    }
    sums_m
}

fn heading(index: usize) -> f64 {
    FRAC_PI_2 * index as f64 / HEADINGS as f64
}

/// No point is NaN, and `f32::min` takes several times as long for allowing that.
fn min(a: f32, b: f32) -> f32 {
    if b < a { b } else { a }
}

fn max(a: f32, b: f32) -> f32 {
    if b > a { b } else { a }
}

fn project(point: Point, (sin, cos): (f64, f64)) -> [f64; 2] {
    [point.x * cos + point.y * sin, point.y * cos - point.x * sin]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_faces_of_a_turned_crate_give_the_crate() {
        let (corner, yaw) = (Point::new(3.0, 1.0), 30.0_f64.to_radians());
        let long = (0..=20).map(|i| corner.moved(yaw, f64::from(i) * 0.1));
        let short = (0..=10).map(|i| corner.moved(yaw + FRAC_PI_2, f64::from(i) * 0.1));
        let found = Rectangle::fit(&long.chain(short).collect::<Vec<_>>());
        assert!((found.length_m - 2.0).abs() < 1e-6 && (found.width_m - 1.0).abs() < 1e-6);
        assert!(
            found.centre.position.distance(corner.moved(yaw, 1.0).moved(yaw + FRAC_PI_2, 0.5))
                < 1e-6
        );
        assert!(found.contains(corner, 1e-6) && !found.contains(corner.moved(yaw, -0.1), 0.05));
    }
}
