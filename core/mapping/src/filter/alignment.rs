//! Takes the noise out of a scan's pose, by matching its straight stretches with the map's walls.
//!
//! This is no localisation. It corrects a few centimetres, and never remembers a correction.

use radioway_grid::{Occupancy, OccupancyGrid, Point, Pose, Ray};

use super::fan::Fan;

/// A return on a straight stretch of surface.
struct Sample {
    /// From the sensor to the return, along the map frame's axes.
    offset: [f64; 2],
    /// The heading from the surface into the open.
    normal_yaw: f64,
}

/// A sample's distance from the map's wall, as a linear function of the correction.
struct Constraint {
    slopes: [f64; 3],
    target_m: f64,
}

/// A change of x, y and yaw.
type Correction = [f64; 3];

/// The distance between samples, so that each metre of wall counts the same.
const SAMPLE_SPACING_M: f64 = 0.15;
/// A stretch that is longer than this has too few returns to be sure that it is one surface.
const MAX_STRETCH_M: f64 = 1.0;
/// The most that a sample may lie off the line between the ends of its stretch.
const MAX_BEND_M: f64 = 0.06;
/// With fewer constraints than this, the pose stays as it was reported.
const MIN_CONSTRAINTS: usize = 12;
/// For each round: how far from a sample its wall is looked for, and the distance from that wall at
/// which the sample has half its weight.
const ROUNDS_M: [(f64, f64); 2] = [(0.25, 0.08), (0.12, 0.04)];
const REWEIGHTINGS: usize = 3;
/// The reported position counts as much as two samples, and the heading as two that are 7 m away.
/// That keeps the pose still in directions that the walls say nothing about, as along a corridor.
const PRIOR_WEIGHTS: [f64; 3] = [2.0, 2.0, 100.0];
/// A larger correction than these is not noise, and is left for the agreement to judge.
const MAX_SHIFT_M: f64 = 0.2;
const MAX_TURN: f64 = 0.035;
/// The rest of the correction is withheld. New walls are drawn from aligned scans, so the map would
/// otherwise keep the error of its first scan for ever, and drift away from the vehicles' frame.
const APPLIED_SHARE: f64 = 0.75;

/// The pose of the sensor, with most of its error against `map` taken out.
pub(super) fn corrected_pose(fan: &Fan, map: &OccupancyGrid) -> Pose {
    let Pose { position, yaw } = fan.sensor;
    let [dx, dy, turn] = correction(fan, map).unwrap_or_default().map(|part| APPLIED_SHARE * part);
    Pose::new(position.x + dx, position.y + dy, yaw + turn)
}

fn correction(fan: &Fan, map: &OccupancyGrid) -> Option<Correction> {
    let samples = samples(fan);
    let mut correction = Correction::default();
    for (search_m, scale_m) in ROUNDS_M {
        let constrain = |sample| constraint(sample, fan.sensor.position, correction, map, search_m);
        let constraints: Vec<_> = samples.iter().filter_map(constrain).collect();
        if constraints.len() < MIN_CONSTRAINTS {
            return None;
        }
        for _ in 0..REWEIGHTINGS {
            correction = best_fit(&constraints, correction, scale_m);
        }
    }
    let [dx, dy, turn] = correction;
    (dx.hypot(dy) <= MAX_SHIFT_M && turn.abs() <= MAX_TURN).then_some(correction)
}

fn samples(fan: &Fan) -> Vec<Sample> {
    let sensor = fan.sensor.position;
    let returns: Vec<_> = fan.returns().collect();
    let mut spaced: Vec<Point> = Vec::new();
    for &point in &returns {
        if spaced.last().is_none_or(|last| last.distance(point) >= SAMPLE_SPACING_M) {
            spaced.push(point);
        }
    }
    let sample = |&[before, point, after]: &[Point; 3]| {
        let length_m = before.distance(after);
        // The returns run anticlockwise, so the sensor is on the left.
        let normal = [(before.y - after.y) / length_m, (after.x - before.x) / length_m];
        let bend_m = normal[0] * (point.x - before.x) + normal[1] * (point.y - before.y);
        let is_straight =
            (SAMPLE_SPACING_M..=MAX_STRETCH_M).contains(&length_m) && bend_m.abs() <= MAX_BEND_M;
        is_straight.then(|| Sample {
            offset: [point.x - sensor.x, point.y - sensor.y],
            normal_yaw: normal[1].atan2(normal[0]),
        })
    };
    spaced.array_windows().filter_map(sample).collect()
}

/// Looks along the sample's normal for the place where the map's floor meets a wall.
fn constraint(
    sample: &Sample,
    sensor: Point,
    correction: Correction,
    map: &OccupancyGrid,
    search_m: f64,
) -> Option<Constraint> {
    let [x, y] = sample.offset;
    let [dx, dy, turn] = correction;
    let (sin, cos) = sample.normal_yaw.sin_cos();
    let in_the_open = Point::new(
        sensor.x + x + dx - turn * y + search_m * cos,
        sensor.y + y + dy + turn * x + search_m * sin,
    );
    let ray = Ray::new(map.frame(), in_the_open, sample.normal_yaw + std::f64::consts::PI);
    let mut is_on_floor = false;
    let wall = ray.take_while(|crossing| crossing.enter_m < 2.0 * search_m).find(|crossing| {
        let state = map.get(crossing.cell);
        let was_on_floor = std::mem::replace(&mut is_on_floor, state == Some(Occupancy::Free));
        was_on_floor && state == Some(Occupancy::Occupied)
    })?;
    let slopes = [cos, sin, x * sin - y * cos];
    Some(Constraint { slopes, target_m: dot(slopes, correction) + search_m - wall.enter_m })
}

/// Least squares, in which constraints that `guess` misses by much have little weight.
fn best_fit(constraints: &[Constraint], guess: Correction, scale_m: f64) -> Correction {
    let mut matrix = [[0.0; 3]; 3];
    let mut right_side = [0.0; 3];
    (0..3).for_each(|i| matrix[i][i] = PRIOR_WEIGHTS[i]);
    for &Constraint { slopes, target_m } in constraints {
        let weight = 1.0 / (1.0 + ((dot(slopes, guess) - target_m) / scale_m).powi(2));
        for i in 0..3 {
            right_side[i] += weight * slopes[i] * target_m;
            (0..3).for_each(|j| matrix[i][j] += weight * slopes[i] * slopes[j]);
        }
    }
    // Cramer's rule. The prior keeps the determinant above zero.
    std::array::from_fn(|i| {
        let mut replaced = matrix;
        replaced[i] = right_side;
        determinant(replaced) / determinant(matrix)
    })
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn determinant([a, b, c]: [[f64; 3]; 3]) -> f64 {
    dot(a, [b[1] * c[2] - b[2] * c[1], b[2] * c[0] - b[0] * c[2], b[0] * c[1] - b[1] * c[0]])
}
