//! Takes orders with no traffic control: it drives to each stop by navigation's routes, and gives way on board.

use std::convert::Infallible;
use std::task::{Poll, ready};

use radioway_grid::{Clearance, Point};
use radioway_planner::{Query, Rules};
use radioway_traffic::Stop;

use super::leg::Leg;
use crate::context::Context;
use crate::driving::{Idle, Reconnect};
use crate::task::Status;

#[derive(Debug, Default)]
pub(crate) enum CarryOnOwnWay {
    #[default]
    Choosing,
    Driving(Stop, Box<Leg>),
    Stopping(Stop, f64),
    /// Only coordination can say what is next.
    Reconnecting(Reconnect),
    Resting(Idle),
}

/// How far from a stop the vehicle may stand, with room for the error of its pose.
const MAX_STOP_M: f64 = 0.4;

impl CarryOnOwnWay {
    pub(super) fn poll(&mut self, context: &mut Context<'_>) -> Poll<Infallible> {
        let is_idle = context.memory.orders.is_idle();
        context.memory.task.status = if is_idle { Status::Done } else { Status::Working };
        loop {
            let next = context.memory.orders.next_stop().cloned();
            *self = match self {
                Self::Choosing => match next {
                    Some(stop) => set_off(context, stop),
                    None => Self::Reconnecting(Reconnect::default()),
                },
                Self::Driving(stop, _) | Self::Stopping(stop, _) if next.as_ref() != Some(stop) => {
                    Self::Choosing
                }
                Self::Driving(stop, leg) => {
                    let has_arrived = ready!(leg.poll(context)).is_ok();
                    context.memory.orders.blocked_at = (!has_arrived).then_some(stop.position);
                    match has_arrived {
                        true => Self::Stopping(stop.clone(), context.now_s() + stop.standing_s()),
                        false => rest(context),
                    }
                }
                Self::Stopping(_, until_s) if context.now_s() < *until_s => return Poll::Pending,
                Self::Stopping(stop, _) => {
                    context.memory.orders.note_made(stop.clone());
                    Self::Choosing
                }
                Self::Reconnecting(reconnect) => {
                    ready!(reconnect.poll(context));
                    rest(context)
                }
                Self::Resting(idle) => {
                    ready!(idle.poll(context));
                    Self::Choosing
                }
            };
        }
    }
}

fn set_off(context: &mut Context<'_>, stop: Stop) -> CarryOnOwnWay {
    let Some(goal) = place_to_stand(context, stop.position) else {
        context.memory.orders.blocked_at = Some(stop.position);
        return rest(context);
    };
    let mut query = Query::new(context.position_on_map(), goal);
    query.max_outage_m = context.config.max_outage_m();
    query.speeds = context.config.speeds();
    let mut rules = Rules::default();
    rules.clearance = Clearance::distance(context.local_map.clearance_m()).unwrap_or_default();
    context.memory.orders.blocked_at = None;
    CarryOnOwnWay::Driving(stop, Box::new(Leg::new(context, query, rules, None)))
}

fn place_to_stand(context: &Context<'_>, point: Point) -> Option<Point> {
    let frame = context.frame();
    let reach = (MAX_STOP_M / frame.resolution_m()) as u32;
    let cell = context.local_map.lasting_drivable().nearest(
        frame.cell_of(point),
        reach,
        |_, is_drivable| is_drivable,
    )?;
    Some(frame.centre(cell))
}

fn rest(context: &Context<'_>) -> CarryOnOwnWay {
    CarryOnOwnWay::Resting(Idle::new(context, context.config.step_s))
}
