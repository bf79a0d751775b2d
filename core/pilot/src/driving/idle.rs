use std::task::{Poll, ready};

use super::back_off::BackOff;
use super::spacing::{CAUTION_M, spacing_m};
use crate::context::Context;

/// Stands for a while, but makes way for any vehicle that comes near.
#[derive(Debug)]
pub(crate) struct Idle {
    until_s: f64,
    back_off: Option<BackOff>,
}

impl Idle {
    pub(crate) fn new(context: &Context<'_>, seconds: f64) -> Self {
        Self { until_s: context.now_s() + seconds, back_off: None }
    }

    pub(crate) fn for_ever() -> Self {
        Self { until_s: f64::INFINITY, back_off: None }
    }

    /// A retreat that is under way is finished, even if the time is up.
    pub(crate) fn poll(&mut self, context: &mut Context<'_>) -> Poll<()> {
        if self.back_off.is_none() {
            if context.now_s() >= self.until_s {
                return Poll::Ready(());
            }
            let senses = context.senses;
            let near_m = spacing_m(context) + CAUTION_M / 2.0;
            let mut neighbours = senses.neighbours.iter();
            let near = neighbours.find(|other| other.position.distance(senses.position) < near_m);
            self.back_off = near.and_then(|&other| BackOff::from(context, other));
        }
        if let Some(back_off) = &mut self.back_off {
            ready!(back_off.poll(context));
            self.back_off = None;
        }
        Poll::Pending
    }
}
