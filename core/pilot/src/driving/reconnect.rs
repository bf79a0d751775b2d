//! Gets a vehicle back into coverage.

use std::task::{Poll, ready};

use super::follow::{DriveEnd, Follow};
use super::paths::{Path, path_to_blockage, shortest_path};
use crate::context::Context;
use crate::memory::DeadSpot;

/// Drives to the nearest place where a link is expected, and on to the next if it has none.
#[derive(Debug, Default)]
pub(crate) struct Reconnect {
    /// How many places have turned out to have no link.
    dead_spots: i32,
    state: State,
}

#[derive(Debug, Default)]
enum State {
    #[default]
    Planning,
    Driving(Follow),
    /// No way to coverage is open, so the vehicle goes to look at one that was.
    CheckingBlockage(Follow),
}

/// The radius that is written off around the first place that turns out to have no link.
const DEAD_SPOT_M: f64 = 1.5;
/// Each further dead spot is this many times as wide, so that the whole area of a failed access
/// point is soon left behind.
const DEAD_SPOT_GROWTH: f64 = 1.5;

impl Reconnect {
    /// Says whether there is a link in the end. With one from the start, it takes no step.
    pub(crate) fn poll(&mut self, context: &mut Context<'_>) -> Poll<bool> {
        let is_online = |context: &mut Context<'_>| context.senses.online;
        loop {
            self.state = match &mut self.state {
                State::Planning if is_online(context) => return Poll::Ready(true),
                State::Planning => match plan(context) {
                    Some(state) => state,
                    None => return Poll::Ready(false),
                },
                State::Driving(follow) => {
                    let end = ready!(follow.poll(context, is_online));
                    if matches!(end, DriveEnd::Arrived | DriveEnd::Jammed) && !is_online(context) {
                        self.note_dead_spot(context);
                    }
                    State::Planning
                }
                State::CheckingBlockage(follow) => {
                    ready!(follow.poll(context, is_online));
                    return Poll::Ready(is_online(context));
                }
            };
        }
    }

    fn note_dead_spot(&mut self, context: &mut Context<'_>) {
        let radius_m = DEAD_SPOT_M * DEAD_SPOT_GROWTH.powi(self.dead_spots);
        let radius_cells = radius_m / context.frame().resolution_m();
        let centre = context.anchor();
        context.memory.link.dead_spots.push(DeadSpot { centre, radius_cells });
        self.dead_spots += 1;
    }
}

/// The length of [`way_to_coverage`].
pub(crate) fn distance_to_coverage_m(context: &mut Context<'_>) -> Option<f64> {
    let way = way_to_coverage(context)?;
    let cells: f64 = way.iter().zip(way.iter().skip(1)).map(|(a, b)| a.distance(*b)).sum();
    Some(cells * context.frame().resolution_m())
}

/// The shortest way to a cell where a link is expected, outside all dead spots.
pub(super) fn way_to_coverage(context: &mut Context<'_>) -> Option<Path> {
    let expected = (context.expected_coverage)();
    let dead_spots = &context.memory.link.dead_spots;
    shortest_path(context, |cell| {
        expected.covers(cell)
            && dead_spots.iter().all(|spot| spot.centre.distance(cell) > spot.radius_cells)
    })
}

fn plan(context: &mut Context<'_>) -> Option<State> {
    if let Some(path) = way_to_coverage(context) {
        return Some(State::Driving(Follow::new(context, path)));
    }
    // An access point may have come back, and the vehicle has got in somehow. So every place gets another chance.
    context.memory.link.dead_spots.clear();
    context.memory.too_narrow.clear();
    context.memory.pinches.clear();
    let expected = (context.expected_coverage)();
    let path = path_to_blockage(context, |cell| expected.covers(cell))?;
    Some(State::CheckingBlockage(Follow::new(context, path)))
}
