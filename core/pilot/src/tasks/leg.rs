//! Drives to one goal by navigation's routes, and gets a new one whenever the way is blocked.

use std::task::{Poll, ready};

use radioway_planner::{Curve, Query, Route, Rules};

use crate::context::Context;
use crate::driving::{Drive, DriveEnd, Idle, Path, is_open, shortest_path};
use crate::request::{Answer, Request};

#[derive(Debug)]
pub(crate) struct Leg {
    /// What new routes are asked for with. They start wherever the vehicle then is.
    query: Query,
    rules: Rules,
    new_routes: u32,
    state: State,
}

#[derive(Debug)]
enum State {
    Planning,
    AwaitingRoute,
    Driving(Drive),
    CheckingBlockage(Drive),
    Resting(Idle),
}

/// A way that keeps closing is given up after this many new routes.
const MAX_NEW_ROUTES: u32 = 200;
/// The wait before the vehicle looks again for a way, when there was none.
const NO_WAY_WAIT_S: f64 = 1.0;

impl Leg {
    /// A leg that begins with `route`, if there is one and it starts where the vehicle is.
    pub(super) fn new(
        context: &mut Context<'_>,
        query: Query,
        rules: Rules,
        route: Option<Route>,
    ) -> Self {
        context.renew_patience();
        let state =
            route.and_then(|route| drive_route(context, &query, route)).unwrap_or(State::Planning);
        Self { query, rules, new_routes: 0, state }
    }

    /// Gives the number of new routes that it took, or the reason for giving up.
    pub(super) fn poll(&mut self, context: &mut Context<'_>) -> Poll<Result<u32, String>> {
        loop {
            self.state = match &mut self.state {
                State::Planning if self.new_routes >= MAX_NEW_ROUTES => {
                    return Poll::Ready(Err(self.stayed_blocked()));
                }
                State::Planning if context.senses.online => {
                    let mut query = self.query;
                    query.from = context.frame().centre(context.anchor());
                    if let Some(smoothing) =
                        query.smooth.as_mut().filter(|smoothing| smoothing.turn_radius_m > 0.0)
                    {
                        smoothing.start_yaw_rad = context.memory.track.heading;
                    }
                    context.ask(Request::Routes(vec![query], self.rules));
                    State::AwaitingRoute
                }
                State::Planning => self.plan_on_board(context)?,
                State::AwaitingRoute => {
                    let route = match ready!(context.poll_answer()) {
                        Answer::Routes(mut routes) => routes.pop(),
                        _ => None,
                    };
                    // Navigation may not yet believe what the vehicle sees.
                    let route = route.filter(|route| is_open_throughout(context, route));
                    match route.and_then(|route| drive_route(context, &self.query, route)) {
                        Some(driving) => driving,
                        None => self.plan_on_board(context)?,
                    }
                }
                State::Driving(drive) => {
                    let end = ready!(drive.poll(context));
                    context.memory.task.route = None;
                    if end == DriveEnd::Arrived {
                        return Poll::Ready(Ok(self.new_routes));
                    }
                    self.new_routes += 1;
                    State::Planning
                }
                State::CheckingBlockage(drive) => {
                    ready!(drive.poll(context));
                    State::Resting(Idle::new(context, NO_WAY_WAIT_S))
                }
                State::Resting(idle) => {
                    ready!(idle.poll(context));
                    State::Planning
                }
            };
        }
    }

    fn plan_on_board(&self, context: &mut Context<'_>) -> Result<State, String> {
        let goal = context.frame().cell_of(self.query.to);
        // The vehicle does not know the lanes, so on those it can only wait for navigation.
        let may_leave_lanes = !self.query.on_lanes;
        if may_leave_lanes && let Some(path) = shortest_path(context, |cell| cell == goal) {
            return Ok(State::Driving(Drive::along(context, path)));
        }
        if !context.has_patience() {
            return Err(self.stayed_blocked());
        }
        Ok(match may_leave_lanes.then(|| Drive::to_blockage(context, goal)).flatten() {
            Some(drive) => State::CheckingBlockage(drive),
            None => State::Resting(Idle::new(context, NO_WAY_WAIT_S)),
        })
    }

    fn stayed_blocked(&self) -> String {
        format!("the way to {} stayed blocked", self.query.to)
    }
}

/// Sets off along `route`, unless that starts somewhere else.
fn drive_route(context: &mut Context<'_>, query: &Query, route: Route) -> Option<State> {
    let path: Path = route.path.iter().map(|&point| context.frame().cell_of(point)).collect();
    if path.front() != Some(&context.anchor()) {
        return None;
    }
    let starts_here = |curve: &&Curve| {
        curve
            .points
            .first()
            .is_some_and(|first| context.frame().cell_of(first.position) == context.anchor())
    };
    let drive = match route.curve.as_ref().filter(starts_here).zip(query.smooth) {
        Some((curve, smoothing)) => Drive::along_curve(context, curve.points.clone(), &smoothing),
        None => Drive::along(context, path),
    };
    context.memory.task.route = Some(route);
    Some(State::Driving(drive))
}

fn is_open_throughout(context: &Context<'_>, route: &Route) -> bool {
    let curve = route.curve.iter().flat_map(|curve| &curve.points).map(|point| point.position);
    // Further along, a curve is checked when the vehicle gets there, since by then a wall may have been redrawn.
    let near = curve
        .take_while(|point| point.distance(context.senses.position) <= 2.0 * context.reach_m());
    route
        .path
        .iter()
        .copied()
        .chain(near)
        .all(|point| is_open(context, context.frame().cell_of(point)))
}
