//! Drives what traffic control grants, and makes the stops on it.
//!
//! A vehicle that cannot go on gives its grant up where it stands, and gets a new one from there. To be
//! heard, one without a link first backs up to where it last reported. That stretch is still its own. It
//! does the same with a grant that has been withdrawn.

use radioway_grid::Point;
use radioway_traffic::Stop;

use crate::context::Context;
use crate::driving::{Mark, steer_along};
use crate::orders::GrantProgress;
use crate::task::Status;
use crate::track::ARRIVAL_TOLERANCE_M;

#[derive(Debug, Default)]
pub(crate) struct Carry {
    /// The grant that the rest is about.
    grant_id: u64,
    /// Where the last motion began, and its marks.
    last_motion: Option<(Point, Vec<Mark>)>,
    /// The stop that it is making, and since when.
    stopping: Option<(Stop, f64)>,
    /// Since when it has been unable to go on.
    held_up_since_s: Option<f64>,
    /// While it backs up: what had been in its way, if anything.
    retreat: Option<Option<Point>>,
    /// The number of the last waypoint that operators have been told of.
    announced: Option<u64>,
}

/// A vehicle that is further than this from its grant has been moved, or its pose has jumped.
const OFF_GRANT_M: f64 = 0.35;
/// How long it waits for its way to clear, or for its pose to come right.
const PATIENCE_S: f64 = 4.0;
/// How long it waits without a link, since the way back is long.
const OFFLINE_PATIENCE_S: f64 = 10.0;

impl Carry {
    pub(super) fn step(&mut self, context: &mut Context<'_>) {
        let is_idle = context.memory.orders.is_idle();
        context.memory.task.status = if is_idle { Status::Done } else { Status::Working };
        let Some(mut progress) = context.memory.orders.progress.take() else { return };
        if progress.grant.id != self.grant_id {
            *self = Self { grant_id: progress.grant.id, ..Self::default() };
        }
        self.catch_up(context, &mut progress);
        match self.drive(context, &mut progress) {
            Ok(()) => context.memory.orders.progress = Some(progress),
            Err(blocked_at) => {
                context.memory.orders.give_up_grant(blocked_at);
                context.output.itinerary = Some(Vec::new());
            }
        }
    }

    /// Finds how much of the last motion the vehicle has really driven.
    fn catch_up(&mut self, context: &Context<'_>, progress: &mut GrantProgress) {
        let Some((start, marks)) = self.last_motion.take() else { return };
        let position = context.senses.position;
        let off_m = |mark: &Mark| mark.position.distance(position);
        let nearest_m = marks.iter().map(off_m).fold(start.distance(position), f64::min);
        let Some(mark) = marks.iter().rfind(|mark| off_m(mark) <= nearest_m + ARRIVAL_TOLERANCE_M)
        else {
            return;
        };
        let corners = mark.corners as u64;
        if self.retreat.is_none() {
            progress.beyond_m = mark.beyond_m + if corners == 0 { progress.beyond_m } else { 0.0 };
            progress.reached = (progress.reached + corners).min(progress.grant.last());
        } else if corners == 0 {
            progress.beyond_m = (progress.beyond_m - mark.beyond_m).max(0.0);
        } else {
            // The first corner of the way back is the waypoint that it had come to.
            let passed = (progress.reached + 1 - corners).max(progress.grant.first);
            let ends =
                [passed.wrapping_sub(1), passed].map(|number| progress.grant.waypoint(number));
            (progress.reached, progress.beyond_m) = match ends {
                [Some(from), Some(to)] => {
                    (passed - 1, (from.position.distance(to.position) - mark.beyond_m).max(0.0))
                }
                _ => (passed, 0.0),
            };
        }
    }

    /// Gives an error to give the grant up, with the place that is blocked if one is.
    fn drive(
        &mut self,
        context: &mut Context<'_>,
        progress: &mut GrantProgress,
    ) -> Result<(), Option<Point>> {
        let is_online = context.senses.online;
        if progress.is_withdrawn {
            self.retreat.get_or_insert(None);
        }
        if let Some(blocked_at) = self.retreat.filter(|_| is_online) {
            return Err(blocked_at);
        } else if progress.point().distance(context.senses.position) > OFF_GRANT_M {
            // Without a link it could get no other grant, so it keeps this one in case its pose comes right.
            return if self.has_waited(context, PATIENCE_S) && is_online {
                Err(None)
            } else {
                Ok(())
            };
        } else if self.retreat.is_none() && self.is_stopping(context, progress) {
            return Ok(());
        }
        self.announce(context, progress);
        let corners = self.corners(context, progress);
        let (marks, obstacle) = steer_along(context, progress.point(), &corners);
        let has_moved = !marks.is_empty();
        self.last_motion = Some((context.senses.position, marks));
        if has_moved && obstacle.is_none() {
            context.memory.orders.blocked_at = None;
        }
        if obstacle.is_none() && (has_moved || is_online) {
            self.held_up_since_s = None;
        } else if is_online && self.has_waited(context, PATIENCE_S) {
            return Err(obstacle);
        } else if !is_online && self.has_waited(context, OFFLINE_PATIENCE_S) {
            // If the way back is blocked as well, or has no link at its end, it tries forwards again.
            self.retreat = if self.retreat.is_some() { None } else { Some(obstacle) };
            (self.held_up_since_s, self.last_motion) = (None, None);
            context.output.motion.moves.clear();
        }
        Ok(())
    }

    fn has_waited(&mut self, context: &Context<'_>, seconds: f64) -> bool {
        context.now_s() - *self.held_up_since_s.get_or_insert(context.now_s()) >= seconds
    }

    fn is_stopping(&mut self, context: &mut Context<'_>, progress: &GrantProgress) -> bool {
        let stop =
            progress.grant.waypoint(progress.reached).and_then(|waypoint| waypoint.stop.as_ref());
        let Some(stop) =
            stop.filter(|stop| progress.beyond_m == 0.0 && !context.memory.orders.has_made(stop))
        else {
            return false;
        };
        self.stopping.take_if(|(begun, _)| begun != stop);
        let (_, since_s) = self.stopping.get_or_insert_with(|| (stop.clone(), context.now_s()));
        let is_over = context.now_s() - *since_s >= stop.standing_s();
        if is_over {
            context.memory.orders.note_made(stop.clone());
            (self.stopping, self.held_up_since_s) = (None, None);
        }
        !is_over
    }

    /// The corners up to the next stop or, on a retreat, back to the start.
    fn corners(&self, context: &Context<'_>, progress: &GrantProgress) -> Vec<(Point, f64)> {
        let (behind, ahead) = progress
            .grant
            .waypoints
            .split_at((progress.reached - progress.grant.first) as usize + 1);
        let limit_mps = |limit: Option<f64>| limit.unwrap_or(f64::INFINITY);
        if self.retreat.is_some() {
            let is_back = behind.len() == 1 && progress.beyond_m == 0.0;
            let way_back = behind.iter().rev().filter(|_| !is_back);
            return way_back
                .map(|waypoint| (waypoint.position, limit_mps(waypoint.speed_limit_mps)))
                .collect();
        }
        let is_to_make = |stop: &Stop| !context.memory.orders.has_made(stop);
        let next_stop =
            ahead.iter().position(|waypoint| waypoint.stop.as_ref().is_some_and(is_to_make));
        let ahead = &ahead[..next_stop.map_or(ahead.len(), |index| index + 1)];
        ahead
            .iter()
            .map(|waypoint| (waypoint.position, limit_mps(waypoint.speed_limit_mps)))
            .collect()
    }

    fn announce(&mut self, context: &mut Context<'_>, progress: &GrantProgress) {
        let grant = &progress.grant;
        let last = Some(grant.last()).filter(|&last| last > progress.reached);
        if std::mem::replace(&mut self.announced, last) != last {
            let ahead = grant.waypoints.iter().filter(|_| last.is_some());
            context.output.itinerary = Some(ahead.map(|waypoint| waypoint.position).collect());
        }
    }
}
