//! Decides what to do about a vehicle that is in the way, with nothing but proximity sensors.
//!
//! A vehicle drives round the other if there is room. If not, the one without the right of way backs
//! off. If that one is cornered, the two swap roles. All waits are random, so that no pattern of
//! moves repeats for ever.

use std::ops::Range;

use radioway_grid::Wavefront;
use rand::RngExt;

use super::back_off::BackOff;
use super::paths::Path;
use super::spacing::has_room;
use crate::context::Context;
use crate::memory::{ParkedVehicle, YieldState};
use crate::senses::Neighbour;

/// The chance that a vehicle does nothing in a step. Without it, two that meet would mirror each
/// other's detours.
const HESITATION_CHANCE: f64 = 0.4;
/// How long a vehicle waits for the other to back off, before it takes that one to be cornered.
const WAIT_FOR_OTHER_S: Range<f64> = 5.0..20.0;
/// How long swapped roles last: time enough to back out of an aisle.
const ROLE_SWAP_S: Range<f64> = 10.0..30.0;
/// A way round that is longer than this is no detour, but another route.
const MAX_DETOUR_M: f64 = 10.0;
/// A detour rejoins the path this far on, so that it does not hug the other vehicle's back.
const REJOIN_BEYOND_M: f64 = 1.0;
/// How long paths lead round a vehicle that would not make way.
const PARKED_FOR_S: f64 = 60.0;

/// Makes one attempt to get past `blocker`. That may change `path`, or start a retreat.
/// `stalled_s` is how long there has been no progress.
pub(super) fn get_past(
    context: &mut Context<'_>,
    blocker: Neighbour,
    path: &mut Path,
    stalled_s: f64,
) -> Option<BackOff> {
    if context.memory.rng.random_bool(HESITATION_CHANCE) {
        return None;
    }
    if let Some(detour) = with_detour(context, path) {
        *path = detour;
        return None;
    }
    let insists = context.is_before(context.memory.yielding.insists_until_s);
    let defers = context.is_before(context.memory.yielding.defers_until_s);
    if (blocker.has_right_of_way || defers) && !insists {
        let back_off = BackOff::from(context, blocker);
        if back_off.is_none() {
            insist(context);
        }
        return back_off;
    }
    if stalled_s > context.random(WAIT_FOR_OTHER_S) {
        let until_s = context.now_s() + context.random(ROLE_SWAP_S);
        context.memory.yielding =
            YieldState { insists_until_s: None, defers_until_s: Some(until_s) };
    }
    None
}

/// Makes a cornered vehicle hold its ground for a while.
pub(super) fn insist(context: &mut Context<'_>) {
    context.memory.yielding.insists_until_s = Some(context.now_s() + context.random(ROLE_SWAP_S));
}

/// After a jam, takes all neighbours to have broken down, until it is time to try again.
pub(super) fn note_parked(context: &mut Context<'_>) {
    let now_s = context.now_s();
    let parked = &mut context.memory.parked;
    parked.retain(|parked| parked.avoid_until_s > now_s);
    parked.extend(context.senses.neighbours.iter().map(|other| ParkedVehicle {
        position: other.position,
        avoid_until_s: now_s + PARKED_FOR_S,
    }));
}

/// `path` with its start replaced by a way round all neighbours, if there is a short one.
fn with_detour(context: &Context<'_>, path: &Path) -> Option<Path> {
    let has_room_at = |index: usize| has_room(context, path[index]);
    let conflict = (0..path.len()).find(|&index| !has_room_at(index))?;
    let past_conflict = (conflict..path.len()).find(|&index| has_room_at(index))?;
    let beyond = past_conflict + (REJOIN_BEYOND_M / context.frame().resolution_m()) as usize;
    let beyond = beyond.min(path.len() - 1);
    let rejoin = if has_room_at(beyond) { beyond } else { past_conflict };

    let passable = |cell| context.is_drivable(cell) && has_room(context, cell);
    let mut way = Wavefront::new(context.frame(), context.anchor(), passable);
    way.within(MAX_DETOUR_M).find(|&cell| cell == path[rejoin])?;
    let mut detour = Path::from(way.path_to(path[rejoin])?);
    detour.extend(path.range(rejoin + 1..));
    Some(detour)
}
