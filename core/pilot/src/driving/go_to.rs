use std::task::{Poll, ready};

use radioway_grid::Cell;

use super::drive::Drive;
use super::follow::DriveEnd;
use super::paths::shortest_path;
use crate::context::Context;

/// Drives to a cell by the local map, and finds a new path whenever the map closes the old one.
#[derive(Debug)]
pub(crate) struct GoTo {
    goal: Cell,
    paths_tried: u32,
    state: State,
}

#[derive(Debug)]
enum State {
    Planning,
    Driving(Drive),
    /// There is no way. The vehicle stands for a step, so that its next goal comes from a new scan.
    Halted,
}

/// A way that keeps closing is given up after this many paths.
const MAX_PATHS: u32 = 20;

impl GoTo {
    pub(crate) fn new(goal: Cell) -> Self {
        Self { goal, paths_tried: 0, state: State::Planning }
    }

    /// Drives on, unless `should_stop` says otherwise. It takes at least one step.
    pub(crate) fn poll(
        &mut self,
        context: &mut Context<'_>,
        mut should_stop: impl FnMut(&Context<'_>) -> bool,
    ) -> Poll<DriveEnd> {
        loop {
            self.state = match &mut self.state {
                State::Planning => {
                    if self.paths_tried < MAX_PATHS
                        && let Some(path) = shortest_path(context, |cell| cell == self.goal)
                    {
                        self.paths_tried += 1;
                        State::Driving(Drive::along(context, path))
                    } else {
                        self.state = State::Halted;
                        return Poll::Pending;
                    }
                }
                State::Driving(drive) => {
                    match ready!(drive.poll_until(context, &mut should_stop)) {
                        DriveEnd::Blocked => State::Planning,
                        end => return Poll::Ready(end),
                    }
                }
                State::Halted => return Poll::Ready(DriveEnd::Blocked),
            };
        }
    }
}
