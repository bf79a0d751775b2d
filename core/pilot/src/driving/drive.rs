//! Follows a path, but turns back in time if the vehicle may be without a link only so long.

use std::task::{Poll, ready};

use radioway_grid::Cell;
use radioway_planner::{CurvePoint, Smoothing};

use super::follow::{DriveEnd, Follow};
use super::follow_curve::FollowCurve;
use super::paths::{Path, path_to_blockage};
use super::reconnect::{Reconnect, distance_to_coverage_m};
use crate::context::Context;

#[derive(Debug)]
pub(crate) struct Drive(State);

#[derive(Debug)]
enum State {
    Outward(Follow),
    OnCurve(Box<FollowCurve>),
    /// The vehicle set off with no link, and stops as soon as it has one. It never turns back.
    UntilOnline(Follow),
    Recalled(Reconnect),
}

impl Drive {
    pub(crate) fn along(context: &mut Context<'_>, path: Path) -> Self {
        Self(State::Outward(Follow::new(context, path)))
    }

    /// There must be at least one point, and the first must be in the anchor.
    pub(crate) fn along_curve(
        context: &mut Context<'_>,
        points: Vec<CurvePoint>,
        smoothing: &Smoothing,
    ) -> Self {
        Self(State::OnCurve(Box::new(FollowCurve::new(context, points, smoothing))))
    }

    /// If the way to `goal` was once open, drives up to what has closed it, to see if that is still
    /// there.
    pub(crate) fn to_blockage(context: &mut Context<'_>, goal: Cell) -> Option<Self> {
        let path = path_to_blockage(context, |cell| cell == goal)?;
        let follow = Follow::new(context, path);
        Some(Self(if context.senses.online {
            State::Outward(follow)
        } else {
            State::UntilOnline(follow)
        }))
    }

    /// Drives to the end. It takes at least one step.
    pub(crate) fn poll(&mut self, context: &mut Context<'_>) -> Poll<DriveEnd> {
        self.poll_until(context, |_| false)
    }

    /// Like [`Drive::poll`], but ends early if `should_stop` says so.
    pub(super) fn poll_until(
        &mut self,
        context: &mut Context<'_>,
        should_stop: impl FnOnce(&Context<'_>) -> bool,
    ) -> Poll<DriveEnd> {
        let mut is_recalled = false;
        let must_stop = |context: &mut Context<'_>| {
            should_stop(context) || {
                is_recalled = must_turn_back(context);
                is_recalled
            }
        };
        let end = ready!(match &mut self.0 {
            State::Outward(follow) => follow.poll(context, must_stop),
            State::OnCurve(follow) => follow.poll(context, must_stop),
            State::UntilOnline(follow) => follow.poll(context, |context| context.senses.online),
            State::Recalled(reconnect) => reconnect.poll(context).map(|_| DriveEnd::Recalled),
        });
        if !is_recalled {
            return Poll::Ready(end);
        }
        self.0 = State::Recalled(Reconnect::default());
        self.poll(context)
    }
}

/// Whether the way back to coverage takes all the time that the vehicle may still be offline.
fn must_turn_back(context: &mut Context<'_>) -> bool {
    let link = &context.memory.link;
    let Some((online_at_s, allowance_s)) =
        link.online_at_s.zip(context.config.offline_allowance_s())
    else {
        return false;
    };
    if context.senses.online || context.is_before(link.safe_until_s) {
        return false;
    }
    let Some(way_back_m) = distance_to_coverage_m(context) else { return false };
    let way_back_s = way_back_m / context.config.offline_mps();
    let spare_s = online_at_s + allowance_s - context.now_s() - way_back_s;
    // Each second further on costs at most one more on the way back.
    context.memory.link.safe_until_s = Some(context.now_s() + spare_s / 2.0);
    spare_s <= 0.0
}
