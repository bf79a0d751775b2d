//! Moves out of another vehicle's way.

use std::f64::consts::TAU;
use std::ops::Range;
use std::task::Poll;

use radioway_grid::{Cell, Wavefront};

use super::paths::Path;
use super::spacing::{has_room, spacing_m};
use super::steer::{is_clear, steer};
use crate::context::Context;
use crate::senses::Neighbour;
use crate::track::{MAX_DEVIATION_M, Progress};

/// A retreat to a nearby refuge, and a pause there.
#[derive(Debug)]
pub(super) struct BackOff {
    /// The whole way to the refuge, from the anchor at the start.
    planned: Vec<Cell>,
    /// The part of it that the vehicle has not yet passed.
    remaining: Path,
    state: State,
}

#[derive(Debug)]
enum State {
    Starting,
    Retreating { is_cut_short: bool },
    Pausing { until_s: f64 },
}

/// How long the vehicle waits in its refuge. It is random, so that no dance repeats for ever.
const PAUSE_S: Range<f64> = 0.0..1.25;
/// How far beyond the spacing it looks for a refuge. It is random for the same reason.
const REACH_M: Range<f64> = 0.8..2.0;
/// A refuge is at least this much further from the other vehicle.
const MIN_GAIN_M: f64 = 0.2;
/// Room beyond the spacing counts for a refuge up to this much.
const USEFUL_ROOM_M: f64 = 1.0;
/// Distance from the other vehicle's line, beyond the spacing, counts up to this much.
const USEFUL_SIDESTEP_M: f64 = 0.2;
/// The weight of a random direction, which breaks ties between refuges.
const TIE_BREAK_WEIGHT: f64 = 0.1;

impl BackOff {
    /// Gives `None` if the vehicle is cornered.
    pub(super) fn from(context: &mut Context<'_>, other: Neighbour) -> Option<Self> {
        let start = start_of_retreat(context);
        let planned = way_to_refuge(context, start, other)?;
        if start != context.anchor() {
            context.memory.track.set_anchor(start);
        }
        Some(Self { remaining: planned.clone().into(), planned, state: State::Starting })
    }

    /// Gives the cells that the vehicle has passed, the last of which it stands at or just beyond.
    /// It takes at least one step.
    pub(super) fn poll(&mut self, context: &mut Context<'_>) -> Poll<&[Cell]> {
        let may_go_on = match (&self.state, context.progress) {
            (State::Starting, _) => true,
            (&State::Retreating { is_cut_short }, Progress::Passed(cells)) => {
                self.remaining.drain(..cells);
                !is_cut_short
            }
            (State::Retreating { .. }, Progress::Displaced) => false,
            (&State::Pausing { until_s }, _) if context.now_s() < until_s => return Poll::Pending,
            (State::Pausing { .. }, _) => {
                return Poll::Ready(&self.planned[..self.planned.len() - self.remaining.len()]);
            }
        };
        self.state = if may_go_on && is_clear(context, &self.remaining) {
            State::Retreating { is_cut_short: steer(context, &mut self.remaining).is_some() }
        } else {
            State::Pausing { until_s: context.now_s() + context.random(PAUSE_S) }
        };
        Poll::Pending
    }
}

/// A vehicle that steers by its scans may stand short of its anchor. If that is too near to a neighbour, it starts
/// from a cell beside it that is not.
fn start_of_retreat(context: &Context<'_>) -> Cell {
    let (frame, anchor) = (context.frame(), context.anchor());
    if context.local_map.surfaces().is_empty() || has_room(context, anchor) {
        return anchor;
    }
    let own = frame.cell_of(context.senses.position);
    let reach = (MAX_DEVIATION_M / frame.resolution_m()) as u32;
    let is_clear = |cell, is_drivable| is_drivable && has_room(context, cell);
    context.local_map.drivable().nearest(own, reach, is_clear).unwrap_or(anchor)
}

/// The best refuge has room around it, and lies off the line on which `other` is coming.
fn way_to_refuge(context: &mut Context<'_>, start: Cell, other: Neighbour) -> Option<Vec<Cell>> {
    let frame = context.frame();
    let here = context.senses.position;
    let spacing_m = spacing_m(context);
    let reach_m = spacing_m + frame.resolution_m() + context.random(REACH_M);
    let tie_break_bearing = context.random(0.0..TAU);
    let approach_bearing = other.position.bearing(here);

    let gains_room = |&cell: &Cell| {
        frame.centre(cell).distance(other.position) > here.distance(other.position) + MIN_GAIN_M
    };
    let score = |cell: Cell| {
        let refuge = frame.centre(cell);
        let neighbours = context.senses.neighbours.iter();
        let room_m = neighbours
            .map(|neighbour| neighbour.position.distance(refuge))
            .fold(spacing_m + USEFUL_ROOM_M, f64::min);
        let away_m = here.distance(refuge);
        let bearing = here.bearing(refuge);
        let sidestep_m = (away_m * (bearing - approach_bearing).sin()).abs();
        room_m
            + sidestep_m.min(spacing_m + USEFUL_SIDESTEP_M)
            + TIE_BREAK_WEIGHT * away_m * (bearing - tie_break_bearing).cos()
    };
    let passable = |cell| context.is_drivable(cell) && has_room(context, cell);
    let mut way = Wavefront::new(frame, start, passable);
    let scored = way.within(reach_m).filter(gains_room).map(|cell| (score(cell), cell));
    let (_, refuge) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    way.path_to(refuge)
}
