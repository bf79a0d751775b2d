//! Sets points along bends, gives each its speed, and measures the result.

use radioway_grid::Cell;

use super::bend::{Bend, Vector, wrapped};
use super::terrain::{Terrain, cross};
use super::{Curve, CurvePoint, Smoothing, TightTurn};
use crate::Figures;
use crate::route::Way;

/// A point, with the chord that leads to it.
struct Sample {
    at: Vector,
    yaw: f64,
    chord_m: f64,
    /// The heading of that chord.
    chord_yaw: f64,
    /// The radius of the arc that it stands for.
    arc_radius_m: f64,
    /// How far the curve turns between that chord and the next.
    turn: f64,
}

/// Points that are nearer than this many cells would give headings that are mostly rounding errors.
const LEAST_CHORD: f64 = 5e-4;
/// Where a curve turns more at one point, the vehicle stops to turn.
const MAX_ROLLING_TURN: f64 = 20_f64.to_radians();
/// Chords are a little shorter than their arcs, so a turn is tight only below this share of the radius.
const RADIUS_TOLERANCE: f64 = 0.99;
/// A vehicle that is this near to a heading has it.
const HEADING_TOLERANCE: f64 = 0.5_f64.to_radians();
/// How many cells of a way are searched for the one nearest to the next point.
const LOOK_AHEAD: usize = 8;

pub(super) fn curve(
    bends: &[Bend],
    way: &Way,
    terrain: &Terrain<'_>,
    smoothing: &Smoothing,
) -> Curve {
    let frame = terrain.ground.frame();
    let samples = samples(bends, way.cells[way.cells.len() - 1], frame.resolution_m());
    let (mut cells, mut lengths_m) = (vec![way.cells[0]], vec![0.0]);
    let speed_mps = |cell| terrain.ground.speed_mps(&terrain.query.speeds, cell);
    let mut allowed_mps = speed_mps(cells[0]);
    // The limit along the chord to each point.
    let mut limits_mps = lane_limits_mps(&samples, way, terrain);
    for ([from, to], limit_mps) in samples.array_windows().zip(&mut limits_mps[1..]) {
        cross(from.at, to.at, |cell, length| {
            if length > 1e-9 && cell != cells[cells.len() - 1] {
                cells.push(cell);
                lengths_m.push(0.0);
                allowed_mps = speed_mps(cell);
            }
            lengths_m[cells.len() - 1] += length * frame.resolution_m();
            *limit_mps = limit_mps.min(allowed_mps);
        });
    }
    let speeds_mps = speeds_mps(&samples, &limits_mps, smoothing);
    let duration_s = duration_s(&samples, &speeds_mps, &limits_mps, smoothing);

    let point = |(sample, &speed_mps): (&Sample, &f64)| CurvePoint {
        position: frame.to_point([sample.at.x, sample.at.y]),
        yaw_rad: wrapped(sample.yaw + frame.origin().yaw),
        speed_mps,
    };
    let points: Vec<_> = samples.iter().zip(&speeds_mps).map(point).collect();
    Curve {
        figures: Figures::of(&cells, &lengths_m, duration_s, terrain.ground, terrain.query.alpha),
        tight_turns: tight_turns(&samples, &points, smoothing),
        points,
    }
}

fn samples(bends: &[Bend], goal: Cell, resolution_m: f64) -> Vec<Sample> {
    let first = bends.iter().find(|bend| bend.length > 0.0).unwrap_or(&bends[0]);
    let mut samples = Vec::with_capacity(bends.iter().map(|bend| bend.length as usize + 4).sum());
    samples.push(Sample {
        at: bends[0].start,
        yaw: first.yaw,
        chord_m: 0.0,
        chord_yaw: first.yaw,
        arc_radius_m: f64::INFINITY,
        turn: 0.0,
    });
    for bend in bends {
        let mut yaw_before = bend.yaw;
        let arc_radius_m = bend.length / bend.turn.abs() * resolution_m;
        for (at, yaw) in bend.points() {
            let is_first = samples.len() == 1;
            let last = samples.len() - 1;
            let (chord, chord_yaw) = ((at - samples[last].at).length(), (yaw_before + yaw) / 2.0);
            yaw_before = yaw;
            if chord >= LEAST_CHORD {
                samples[last].turn =
                    if is_first { 0.0 } else { wrapped(chord_yaw - samples[last].chord_yaw).abs() };
                samples.push(Sample {
                    at,
                    yaw,
                    chord_m: chord * resolution_m,
                    chord_yaw,
                    arc_radius_m,
                    turn: 0.0,
                });
            }
        }
    }
    let last = samples.len() - 1;
    samples[last].at = Vector::centre_of(goal);
    samples
}

/// For each point, the least limit of the lanes around the cell of the way that is nearest to it.
fn lane_limits_mps(samples: &[Sample], way: &Way, terrain: &Terrain<'_>) -> Vec<f64> {
    let speeds = &terrain.query.speeds;
    if way.lanes.is_empty() {
        return vec![speeds.top_mps; samples.len()];
    }
    let mut nearest = 0;
    let limit_mps = |sample: &Sample| {
        let off = |&index: &usize| (Vector::centre_of(way.cells[index]) - sample.at).length();
        let ahead = nearest..way.cells.len().min(nearest + LOOK_AHEAD);
        nearest = ahead.min_by(|a, b| off(a).total_cmp(&off(b))).unwrap_or(nearest);
        let lanes = [nearest, nearest + 1].into_iter().filter_map(|index| way.lane_into(index));
        lanes.map(|lane| lane.allowed_mps(speeds)).fold(speeds.top_mps, f64::min)
    };
    samples.iter().map(limit_mps).collect()
}

/// The highest speeds within the limits of both chords at each point, the turn rate and the acceleration.
fn speeds_mps(samples: &[Sample], limits_mps: &[f64], smoothing: &Smoothing) -> Vec<f64> {
    // Squares of speeds, which rise and fall in step with the distance.
    let mut squares = vec![0.0; samples.len()];
    let gain = |index: usize| 2.0 * smoothing.acceleration_mps2 * samples[index].chord_m;
    for index in 1..samples.len() - 1 {
        let arcs_m = samples[index].arc_radius_m.min(samples[index + 1].arc_radius_m);
        let by_turn = smoothing.turn_rate_radps * radius_m(samples, index).min(arcs_m);
        let limit_mps = limits_mps[index].min(limits_mps[index + 1]).min(by_turn);
        squares[index] = (limit_mps * limit_mps).min(squares[index - 1] + gain(index));
    }
    for index in (1..samples.len() - 1).rev() {
        squares[index] = squares[index].min(squares[index + 1] + gain(index + 1));
    }
    squares.into_iter().map(f64::sqrt).collect()
}

/// The radius of the turn at a point that is no end.
fn radius_m(samples: &[Sample], index: usize) -> f64 {
    match samples[index].turn {
        turn if turn > MAX_ROLLING_TURN => 0.0,
        turn => (samples[index].chord_m + samples[index + 1].chord_m) / (2.0 * turn),
    }
}

fn duration_s(
    samples: &[Sample],
    speeds_mps: &[f64],
    limits_mps: &[f64],
    smoothing: &Smoothing,
) -> f64 {
    let to_next_s = |index: usize| {
        let Sample { chord_m, turn, .. } = samples[index];
        let mean_mps = match (speeds_mps[index - 1] + speeds_mps[index]) / 2.0 {
            // Between two stops, it speeds up for half of the way.
            0.0 => (smoothing.acceleration_mps2 * chord_m).sqrt().min(limits_mps[index]) / 2.0,
            mean_mps => mean_mps,
        };
        chord_m / mean_mps
            + if turn > MAX_ROLLING_TURN { turn / smoothing.turn_rate_radps } else { 0.0 }
    };
    (1..samples.len()).map(to_next_s).fold(0.0, |sum, seconds| sum + seconds)
}

/// The tightest point of each run of points that are too tight.
fn tight_turns(samples: &[Sample], points: &[CurvePoint], smoothing: &Smoothing) -> Vec<TightTurn> {
    let mut turns: Vec<TightTurn> = Vec::new();
    if smoothing.turn_radius_m == 0.0 {
        return turns;
    }
    let (mut along_m, mut was_tight, last) = (0.0, false, points.len() - 1);
    for (index, point) in points.iter().enumerate() {
        along_m += samples[index].chord_m;
        let misses = |end: usize, yaw: Option<f64>| {
            index == end
                && yaw.is_some_and(|yaw| wrapped(yaw - point.yaw_rad).abs() > HEADING_TOLERANCE)
        };
        let radius_m = match index {
            _ if misses(0, smoothing.start_yaw_rad) || misses(last, smoothing.goal_yaw_rad) => 0.0,
            _ if index == 0 || index == last => f64::INFINITY,
            _ => radius_m(samples, index),
        };
        let is_tight = radius_m < RADIUS_TOLERANCE * smoothing.turn_radius_m;
        let turn = TightTurn { position: point.position, along_m, radius_m };
        match turns.last_mut() {
            Some(tightest) if is_tight && was_tight && radius_m < tightest.radius_m => {
                *tightest = turn
            }
            _ if is_tight && !was_tight => turns.push(turn),
            _ => {}
        }
        was_tight = is_tight;
    }
    turns
}
