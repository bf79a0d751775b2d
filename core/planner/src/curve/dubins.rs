//! Dubins's ways between two poses: an arc, a straight line and an arc, at the least radius.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::bend::{Bend, Vector};

#[derive(Debug, Clone, Copy)]
pub(super) struct Pose {
    pub(super) at: Vector,
    pub(super) yaw: f64,
    pub(super) heading: Vector,
}

impl Pose {
    pub(super) fn new(at: Vector, yaw: f64) -> Self {
        Self { at, yaw, heading: Vector::heading(yaw) }
    }
}

/// One way for each choice of left and right that has one, unless an arc turns by more than `max_turn`.
pub(super) fn ways(
    from: Pose,
    to: Pose,
    radius: f64,
    max_turn: f64,
) -> impl Iterator<Item = [Bend; 3]> {
    [(1.0, 1.0), (-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0)].into_iter().filter_map(
        move |(first_side, last_side)| {
            let first_centre = from.at + from.heading.left() * (first_side * radius);
            let last_centre = to.at + to.heading.left() * (last_side * radius);
            let between = last_centre - first_centre;
            let (length, yaw) = if first_side == last_side {
                (between.length(), if between.length() < 1e-9 { from.yaw } else { between.yaw() })
            } else {
                let length = Some(between.dot(between) - 4.0 * radius * radius)
                    .filter(|&square| square >= 0.0)?
                    .sqrt();
                (
                    length,
                    between.yaw() + first_side * (FRAC_PI_2 - (length / (2.0 * radius)).atan()),
                )
            };
            // A hair short of a full circle is a rounding error.
            let turn =
                |by: f64, side: f64| side * ((side * by + 1e-9).rem_euclid(TAU) - 1e-9).max(0.0);
            let (first_turn, last_turn) =
                (turn(yaw - from.yaw, first_side), turn(to.yaw - yaw, last_side));
            if first_turn.abs().max(last_turn.abs()) > max_turn {
                return None;
            }
            let aside = Vector::heading(yaw).left() * radius;
            let arc =
                |start, yaw, turn: f64| Bend { start, yaw, length: radius * turn.abs(), turn };
            Some([
                arc(from.at, from.yaw, first_turn),
                Bend { start: first_centre - aside * first_side, yaw, length, turn: 0.0 },
                arc(last_centre - aside * last_side, yaw, last_turn),
            ])
        },
    )
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::curve::bend::wrapped;

    #[test]
    fn every_way_is_unbroken_and_ends_in_the_pose() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(19);
        let mut pose = || {
            Pose::new(
                Vector { x: rng.random_range(0.0..20.0), y: rng.random_range(0.0..20.0) },
                rng.random_range(-4.0..4.0),
            )
        };
        for _ in 0..200 {
            let (from, to) = (pose(), pose());
            let ways: Vec<_> = ways(from, to, 3.0, TAU).collect();
            assert!(ways.len() >= 2);
            for [first, line, last] in ways {
                for (bend, (at, yaw)) in [
                    (first, (line.start, line.yaw)),
                    (line, (last.start, last.yaw)),
                    (last, (to.at, to.yaw)),
                ] {
                    assert!(
                        (bend.end() - at).length() < 1e-6
                            && wrapped(bend.end_yaw() - yaw).abs() < 1e-6
                    );
                }
            }
        }
    }
}
