//! What a vehicle is to do after its grant.
//!
//! All times are estimates, in seconds from the start of the round. They serve to choose good ways, and to
//! say who passes a place before whom. Nothing is granted because its time has come.

use super::network::{Network, PlaceId};
use crate::Stop;

/// The steps from the end of a vehicle's grant to a place where it may stay for good.
#[derive(Debug, Clone, Default)]
pub(super) struct Plan {
    pub(super) steps: Vec<Step>,
}

/// The drive along one edge, or a stop at the place of the step before.
#[derive(Debug, Clone)]
pub(super) struct Step {
    pub(super) place: PlaceId,
    pub(super) stop: Option<Box<Stop>>,
    /// Whether it stays where the vehicle is, which it holds already.
    pub(super) stays: bool,
    /// Whether the vehicle can hear there, and so wait for more.
    pub(super) ends_move: bool,
    pub(super) duration_s: f32,
    /// What it costs besides.
    pub(super) surcharge_s: f32,
    pub(super) speed_limit_mps: f32,
    /// When the move that it belongs to begins.
    pub(super) move_begins_s: f32,
    pub(super) ends_s: f32,
}

/// The time from when one vehicle leaves a place until the next has been told that it may go there.
pub(super) const HANDOVER_S: f32 = 0.9;
/// The way to the parking place is seldom driven, since another order comes first. So it counts this little.
pub(super) const PARKING_WEIGHT: f32 = 0.2;

impl Plan {
    /// The steps in the groups in which they are granted: from one covered place to the next.
    pub(super) fn moves(&self) -> impl Iterator<Item = &[Step]> {
        self.steps.split_inclusive(|step| step.ends_move)
    }

    pub(super) fn stops(&self) -> impl Iterator<Item = &Stop> {
        self.steps.iter().filter_map(|step| step.stop.as_deref())
    }

    pub(super) fn last_stop(&self) -> Option<&Step> {
        self.steps.iter().rfind(|step| step.stop.is_some())
    }

    /// When the place that it starts from is free for another vehicle.
    pub(super) fn start_is_free_s(&self) -> f32 {
        let first = self.moves().next().and_then(<[Step]>::last);
        first.map_or(f32::INFINITY, |last| last.ends_s + HANDOVER_S)
    }

    /// Each place, with the times from and until which it is held. Nobody hears that the vehicle has left
    /// a place until it comes to the next one with a link.
    pub(super) fn stays(&self) -> impl Iterator<Item = (PlaceId, f32, f32)> {
        let mut next_link = 0;
        self.steps.iter().enumerate().map(move |(index, step)| {
            while next_link <= index
                || self.steps.get(next_link).is_some_and(|step| !step.ends_move)
            {
                next_link += 1;
            }
            let until_s =
                self.steps.get(next_link).map_or(f32::INFINITY, |link| link.ends_s + HANDOVER_S);
            (step.place, step.move_begins_s, until_s)
        })
    }

    /// What a search minimises: times and surcharges, and `parking_s` for where it ends.
    pub(super) fn cost_s(&self, ready_s: f32, parking_s: f32) -> f32 {
        let mut stops_left = self.stops().count();
        let (mut cost_s, mut time_s) = (0.0, ready_s);
        for steps in self.moves() {
            let weight = if stops_left > 0 { 1.0 } else { PARKING_WEIGHT };
            for step in steps {
                cost_s += weight * (step.ends_s - time_s + step.surcharge_s);
                time_s = step.ends_s;
                stops_left -= usize::from(step.stop.is_some());
            }
        }
        cost_s + PARKING_WEIGHT * parking_s
    }

    /// Before each move up to the last stop: how long the vehicle waits, and that move.
    pub(super) fn waits(&self, ready_s: f32) -> impl Iterator<Item = (f32, &[Step])> {
        let until_s = self.last_stop().map_or(f32::NEG_INFINITY, |step| step.move_begins_s);
        let moves = self.moves().take_while(move |steps| steps[0].move_begins_s <= until_s);
        moves.scan(ready_s, |time_s, steps| {
            let wait_s =
                steps[0].move_begins_s - std::mem::replace(time_s, steps[steps.len() - 1].ends_s);
            Some((wait_s, steps))
        })
    }
}

/// Whether steps that begin at `from` take an edge that is closed, or wait where there is no link.
pub(super) fn is_cut(network: &Network, mut from: PlaceId, steps: &[Step]) -> bool {
    let packed = network.packed();
    steps.iter().any(|step| {
        let from = std::mem::replace(&mut from, step.place);
        (step.ends_move && !packed.is_covered[step.place])
            || (!step.stays && !packed.has_open_edge(from, step.place))
    })
}
