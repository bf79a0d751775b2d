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
/// Each of them, with its sine and its cosine.
static TURNS: LazyLock<[(f64, (f64, f64)); HEADINGS]> = LazyLock::new(|| {
    let yaws = std::array::from_fn(|i| FRAC_PI_2 * i as f64 / HEADINGS as f64);
    yaws.map(|yaw| (yaw, yaw.sin_cos()))
});

/// How points lie along one heading and across it.
struct Extent {
    yaw: f64,
    low: [f64; 2],
    high: [f64; 2],
    /// The summed distance of the points from the nearest side.
    misfit_m: f64,
}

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
        let extents = TURNS.iter().map(|&(yaw, turn)| Extent::of(points, yaw, turn));
        let best = extents.min_by(|a, b| a.misfit_m.total_cmp(&b.misfit_m));
        let Extent { yaw, low, high, .. } = best.expect("there are headings to try");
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

impl Extent {
    fn of(points: &[Point], yaw: f64, turn: (f64, f64)) -> Self {
        // No point is NaN, and `f64::min` takes several times as long for allowing that.
        let min = |a: f64, b: f64| if b < a { b } else { a };
        let max = |a: f64, b: f64| if b > a { b } else { a };
        let projected = || points.iter().map(|&point| project(point, turn));
        let (mut low, mut high) = ([f64::MAX; 2], [f64::MIN; 2]);
        for [u, v] in projected() {
            low = [min(low[0], u), min(low[1], v)];
            high = [max(high[0], u), max(high[1], v)];
        }
        let from_side_m =
            |[u, v]: [f64; 2]| min(min(u - low[0], high[0] - u), min(v - low[1], high[1] - v));
        Self { yaw, low, high, misfit_m: projected().map(from_side_m).sum() }
    }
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
