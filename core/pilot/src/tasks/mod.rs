//! The state machine of each [`Task`].

mod carry;
mod carry_on_own_way;
mod deliver;
mod explore;
mod gap_attempts;
mod leg;
mod trip;

use std::task::Poll;

use radioway_traffic::Control;

use self::carry::Carry;
use self::carry_on_own_way::CarryOnOwnWay;
use self::deliver::Deliver;
use self::explore::Explore;
use self::trip::Trip;
use crate::context::Context;
use crate::driving::Idle;
use crate::task::{Status, Task};

/// A task that is under way.
#[derive(Debug)]
pub(crate) enum ActiveTask {
    Idle(Idle),
    Explore(Box<Explore>),
    Trip(Box<Trip>),
    Deliver(Box<Deliver>),
    Carry(Box<Carry>),
    CarryOnOwnWay(Box<CarryOnOwnWay>),
}

impl ActiveTask {
    pub(crate) fn new(task: Task) -> Self {
        match task {
            Task::Idle => Self::Idle(Idle::for_ever()),
            Task::Explore => Self::Explore(Box::default()),
            Task::Trip(legs, rules) => Self::Trip(Box::new(Trip::new(legs, rules))),
            Task::Deliver => Self::Deliver(Box::default()),
            Task::Orders(Control::OwnWay) => Self::CarryOnOwnWay(Box::default()),
            Task::Orders(_) => Self::Carry(Box::default()),
        }
    }

    /// Takes one step. A task that ends leaves its status behind, and the vehicle idle.
    pub(crate) fn step(&mut self, context: &mut Context<'_>) {
        let poll = match self {
            Self::Idle(idle) => idle.poll(context).map(Ok),
            Self::Explore(explore) => explore.poll(context).map(|never| match never {}),
            Self::Trip(trip) => trip.poll(context),
            Self::Deliver(deliver) => deliver.poll(context).map(Ok),
            Self::Carry(carry) => return carry.step(context),
            Self::CarryOnOwnWay(carry) => carry.poll(context).map(|never| match never {}),
        };
        if let Poll::Ready(result) = poll {
            context.memory.task.status = result.map_or_else(Status::Failed, |()| Status::Done);
            *self = Self::new(Task::Idle);
        }
    }
}
