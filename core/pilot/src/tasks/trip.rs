//! Fetches the routes of all legs, and then drives them in turn.

use std::collections::VecDeque;
use std::task::{Poll, ready};

use radioway_planner::{Query, Route, Rules, Smoothing};

use super::leg::Leg;
use crate::context::Context;
use crate::driving::{Idle, Reconnect};
use crate::request::{Answer, Request};
use crate::task::DrivenLeg;

#[derive(Debug)]
pub(crate) struct Trip {
    queries: Vec<Query>,
    rules: Rules,
    /// The legs that the vehicle has not begun, each with its route, once those are fetched.
    ahead: VecDeque<(Query, Route)>,
    state: State,
}

#[derive(Debug)]
enum State {
    Reconnecting(Reconnect),
    AwaitingRoutes,
    Resting(Idle),
    BetweenLegs,
    /// The vehicle is on its way to the start of the next leg.
    Approaching(Leg),
    Driving {
        leg: Leg,
        planned: Box<Route>,
        started_s: f64,
    },
}

/// The wait before the vehicle asks for its routes again.
const RETRY_S: f64 = 3.0;

impl Trip {
    pub(super) fn new(queries: Vec<Query>, rules: Rules) -> Self {
        let state = State::Reconnecting(Reconnect::default());
        Self { queries, rules, ahead: VecDeque::new(), state }
    }

    /// Gives the reason if the trip is given up.
    pub(super) fn poll(&mut self, context: &mut Context<'_>) -> Poll<Result<(), String>> {
        loop {
            self.state = match &mut self.state {
                State::Reconnecting(reconnect) => {
                    if ready!(reconnect.poll(context)) {
                        self.ask_for_routes(context)
                    } else {
                        retry(context, "the vehicle found no link to ask for its routes".into())?
                    }
                }
                State::AwaitingRoutes => match ready!(context.poll_answer()) {
                    Answer::Routes(routes) if routes.len() == self.queries.len() => {
                        self.ahead = self.queries.iter().copied().zip(routes).collect();
                        State::BetweenLegs
                    }
                    Answer::TryAgain(reason) => retry(context, reason)?,
                    Answer::Refused(reason) => return Poll::Ready(Err(reason)),
                    _ => return Poll::Ready(Err("the answer was not a route for each leg".into())),
                },
                State::Resting(idle) => {
                    ready!(idle.poll(context));
                    State::Reconnecting(Reconnect::default())
                }
                State::BetweenLegs => match self.start_next_leg(context) {
                    Some(state) => state,
                    None => return Poll::Ready(Ok(())),
                },
                State::Approaching(leg) => {
                    ready!(leg.poll(context))?;
                    State::BetweenLegs
                }
                State::Driving { leg, planned, started_s } => {
                    let new_routes = ready!(leg.poll(context))?;
                    let ended_s = context.now_s();
                    let planned = std::mem::take(&mut **planned);
                    let driven = DrivenLeg { planned, started_s: *started_s, ended_s, new_routes };
                    context.memory.task.legs.push(driven);
                    State::BetweenLegs
                }
            };
        }
    }

    /// No route may have an outage that is longer than the vehicle can afford.
    fn ask_for_routes(&mut self, context: &mut Context<'_>) -> State {
        for query in &mut self.queries {
            let limits_m = [query.max_outage_m, context.config.max_outage_m()];
            query.max_outage_m = limits_m.into_iter().flatten().reduce(f64::min);
            query.speeds = context.config.speeds();
            // Only a curve has the speed limits of lanes.
            query.smooth = query.smooth.or(query.on_lanes.then(Smoothing::default));
            query.smooth.iter_mut().for_each(|smoothing| smoothing.full_clearance = true);
        }
        context.ask(Request::Routes(self.queries.clone(), self.rules));
        State::AwaitingRoutes
    }

    /// Gives `None` after the last leg.
    fn start_next_leg(&mut self, context: &mut Context<'_>) -> Option<State> {
        let &(query, _) = self.ahead.front()?;
        if context.frame().cell_of(query.from) != context.anchor() {
            let mut shortest = Query::new(context.position_on_map(), query.from);
            shortest.alpha = 0.0;
            shortest.max_outage_m = query.max_outage_m;
            shortest.speeds = query.speeds;
            shortest.on_lanes = query.on_lanes;
            shortest.smooth = query.smooth;
            if let Some(smoothing) = &mut shortest.smooth {
                smoothing.goal_yaw_rad = smoothing.start_yaw_rad.take();
            }
            return Some(State::Approaching(Leg::new(context, shortest, self.rules, None)));
        }
        let (_, route) = self.ahead.pop_front()?;
        Some(State::Driving {
            planned: Box::new(route.clone()),
            leg: Leg::new(context, query, self.rules, Some(route)),
            started_s: context.now_s(),
        })
    }
}

/// Waits before the next attempt, or gives `reason` back once patience has run out.
fn retry(context: &mut Context<'_>, reason: String) -> Result<State, String> {
    if context.has_patience() {
        Ok(State::Resting(Idle::new(context, RETRY_S)))
    } else {
        Err(reason)
    }
}
