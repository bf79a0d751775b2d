//! Puts an arc into each corner of a polyline.
//!
//! A taut line touches the obstacle that it turns round, which leaves no room inside its corner. Such a
//! corner is first moved outwards, so that the arc passes where the corner was.

use super::bend::{Bend, Vector};
use super::terrain::Terrain;

/// A corner, as its arcs see it.
struct Corner {
    at: Vector,
    /// The directions of the lines to it and from it.
    inwards: Vector,
    onwards: Vector,
    turn: f64,
    /// The most of each line that an arc may take.
    room: f64,
}

/// An arc of up to this radius, in cells, is taken whatever it costs.
const LEAST_RADIUS: f64 = 2.0;
/// For a wider arc, a corner may add this share of its lines' length, and this many cells.
const DETOUR_SHARE: f64 = 0.002;
const DETOUR: f64 = 0.03;
/// A wider arc may cost this share more than the corner that it replaces.
const EXTRA_COST_SHARE: f64 = 0.003;
/// A shorter arc would be a jolt, and not a turn.
const LEAST_TANGENT: f64 = 0.05;
/// Nearer to a half turn than this, a vehicle turns on the spot.
const MAX_TURN: f64 = 175_f64.to_radians();
const MAX_OUTWARD_MOVE: f64 = 4.0;
/// How far an arc may leave the lanes. A turn radius can take it further.
const MAX_OFF_LANE_M: f64 = 0.2;

pub(super) fn round(mut points: Vec<Vector>, terrain: &Terrain<'_>) -> Vec<Bend> {
    points.dedup();
    for index in 1..points.len() - 1 {
        make_room(&mut points, index, terrain);
    }
    let mut bends: Vec<Bend> = Vec::with_capacity(2 * points.len());
    // The outlines of all bends so far.
    let mut outline = vec![points[0]];
    for index in 1..points.len() {
        let (here, yaw) = (outline[outline.len() - 1], (points[index] - points[index - 1]).yaw());
        let arc = (index + 1 < points.len()).then(|| {
            let keeps_bound = |arc: &Bend| {
                terrain.keeps_bound(
                    outline.iter().rev().copied(),
                    arc.outline(),
                    points[index + 1..].iter().copied(),
                )
            };
            let corner = Corner::of(&points, index, terrain);
            corner.widest_arc(terrain, keeps_bound).unwrap_or_else(|| corner.arc(0.0))
        });
        let length = (arc.map_or(points[index], |arc| arc.start) - here).length();
        bends.extend((length > 1e-9).then_some(Bend { start: here, yaw, length, turn: 0.0 }));
        bends.extend(arc);
        outline.extend(arc.iter().flat_map(Bend::outline));
    }
    if bends.is_empty() {
        bends.push(Bend { start: points[0], yaw: 0.0, length: 0.0, turn: 0.0 });
    }
    bends
}

fn make_room(points: &mut [Vector], index: usize, terrain: &Terrain<'_>) {
    let (before, after) = (points[index - 1], points[index + 1]);
    let corner = Corner::of(points, index, terrain);
    let half_turn = corner.turn.abs() / 2.0;
    if !(1e-6..MAX_TURN / 2.0).contains(&half_turn) {
        return;
    }
    let allowance = DETOUR
        + DETOUR_SHARE * ((corner.at - before).length() + (after - corner.at).length()) / 2.0;
    let detour_per_radius = 2.0 * (half_turn - half_turn.sin());
    let radius = (allowance / detour_per_radius).max(LEAST_RADIUS);
    let mut tangent = (radius * half_turn.tan()).min(corner.room);
    let outwards = (corner.inwards - corner.onwards).unit();
    while tangent >= LEAST_TANGENT && !terrain.are_free(corner.arc(tangent).outline()) {
        let distance = tangent * (half_turn / 2.0).tan();
        let moved = corner.at + outwards * distance;
        let extra_cost = || {
            terrain.cost_through([before, moved, after].into_iter())
                - terrain.cost_through([before, corner.at, after].into_iter())
        };
        if distance <= MAX_OUTWARD_MOVE
            && terrain.is_free(before, moved, terrain.arc_margin)
            && terrain.is_free(moved, after, terrain.arc_margin)
            && extra_cost() <= 2.0 * distance * terrain.prices.least.max(1.0) + allowance
            && terrain.keeps_bound(
                points[..index].iter().rev().copied(),
                [moved],
                points[index + 1..].iter().copied(),
            )
        {
            points[index] = moved;
            return;
        }
        tangent /= 2.0;
    }
}

impl Corner {
    fn of(points: &[Vector], index: usize, terrain: &Terrain<'_>) -> Self {
        let (inwards, onwards) =
            (points[index] - points[index - 1], points[index + 1] - points[index]);
        // Two arcs share a line, unless it leads to an end.
        let share = |is_last_line: bool| if is_last_line { 1.0 } else { 0.5 };
        let mut room = (inwards.length() * share(index == 1))
            .min(onwards.length() * share(index + 2 == points.len()));
        let turn = inwards.turn_to(onwards);
        if terrain.query.on_lanes {
            // The middle of an arc is the furthest from the lines.
            let off_per_tangent = (turn.abs() / 4.0).tan() * (turn / 2.0).cos();
            room =
                room.min(MAX_OFF_LANE_M / terrain.ground.frame().resolution_m() / off_per_tangent);
        }
        Self { at: points[index], inwards: inwards.unit(), onwards: onwards.unit(), turn, room }
    }

    /// The arc that leaves and meets the lines this far from the corner.
    fn arc(&self, tangent: f64) -> Bend {
        let half_turn = self.turn.abs() / 2.0;
        let length = if half_turn < 1e-9 {
            2.0 * tangent
        } else {
            2.0 * tangent * half_turn / half_turn.tan()
        };
        Bend {
            start: self.at - self.inwards * tangent,
            yaw: self.inwards.yaw(),
            length,
            turn: self.turn,
        }
    }

    fn widest_arc(
        &self,
        terrain: &Terrain<'_>,
        keeps_bound: impl Fn(&Bend) -> bool,
    ) -> Option<Bend> {
        let is_cheap = |arc: &Bend| {
            let corner = [arc.start, self.at, arc.end()].into_iter();
            terrain.prices.are_even()
                || arc.length <= LEAST_RADIUS * arc.turn.abs()
                || terrain.cost_through(arc.outline())
                    <= (1.0 + EXTRA_COST_SHARE) * terrain.cost_through(corner)
        };
        let tangents = std::iter::successors(Some(self.room), |tangent| Some(0.7 * tangent));
        let mut arcs = tangents
            .take_while(|&tangent| tangent >= LEAST_TANGENT && self.turn.abs() <= MAX_TURN)
            .map(|tangent| self.arc(tangent));
        arcs.find(|arc| {
            // Most arcs fail at their middle.
            let middle = arc.at(0.5);
            terrain.is_free(middle, middle, terrain.arc_margin)
                && terrain.are_free(arc.outline())
                && is_cheap(arc)
                && keeps_bound(arc)
        })
    }
}
