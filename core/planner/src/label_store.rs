//! The labels of a search with a bound on outages, a penalty for handovers, or both.
//!
//! What a vehicle may do next then depends on how it came: on how long it has been offline, and on
//! which access point last served it. So a place can hold several labels, as long as none is worse
//! than another in every way.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use radioway_grid::Cell;
use radioway_radio::Coverage;

use crate::cost::Cost;
use crate::{PlanError, Planner};

/// One way of getting to a place.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Label {
    pub(crate) cost: Cost,
    /// The length of the outage that it ends in.
    pub(crate) outage: Cost,
    pub(crate) place: u32,
    /// The access point that last served, where handovers cost anything.
    pub(crate) serving: Option<u16>,
    pub(crate) parent: u32,
    /// The label that was settled at this place before this one.
    pub(crate) rival: u32,
}

/// All labels so far. Number 0 stands for none.
pub(crate) struct Store {
    labels: Vec<Label>,
    /// For each place, the label that was last settled there.
    settled: Vec<u32>,
    /// For each place, the cheapest label that was ever queued for it.
    cheapest: Vec<u32>,
    open: BinaryHeap<(Reverse<Cost>, u32)>,
    penalty: Cost,
}

impl Store {
    /// For so many places, and a penalty for each handover.
    pub(crate) fn new(places: usize, penalty: Cost) -> Self {
        Self {
            labels: vec![Label::default()],
            settled: vec![0; places],
            cheapest: vec![0; places],
            open: BinaryHeap::new(),
            penalty,
        }
    }

    /// Queues a label that has come to `cell`, once for each access point that it may have to change
    /// to. Changing before the old one is lost never saves a handover.
    #[inline]
    pub(crate) fn enter(
        &mut self,
        label: Label,
        ahead: Cost,
        coverage: &Coverage,
        cell: impl FnOnce() -> Cell,
    ) {
        if self.penalty == 0 {
            return self.offer(label, ahead);
        }
        let cell = cell();
        let serves = |access_point: &u16| coverage.serves(usize::from(*access_point), cell);
        if !coverage.covers(cell) || label.serving.as_ref().is_some_and(serves) {
            return self.offer(label, ahead);
        }
        let cost = label.cost + label.serving.map_or(0, |_| self.penalty);
        for access_point in (0..coverage.access_points().len() as u16).filter(serves) {
            self.offer(Label { cost, serving: Some(access_point), ..label }, ahead);
        }
    }

    #[inline]
    fn offer(&mut self, label: Label, ahead: Cost) {
        let cheapest = self.label(self.cheapest[label.place as usize]);
        if cheapest.is_some_and(|cheapest| self.beats(cheapest, &label)) || self.is_beaten(&label) {
            return;
        }
        let number = self.labels.len() as u32;
        if cheapest.is_none_or(|cheapest| label.cost <= cheapest.cost) {
            self.cheapest[label.place as usize] = number;
        }
        self.labels.push(label);
        self.open.push((Reverse(label.cost + ahead), number));
    }

    /// The most promising label that no other beats, with its number.
    pub(crate) fn settle_next(&mut self) -> Result<Option<(u32, Label)>, PlanError> {
        if self.labels.len() > Planner::MAX_LABELS {
            return Err(PlanError::SearchLimit);
        }
        while let Some((_, number)) = self.open.pop() {
            let label = self.labels[number as usize];
            if !self.is_beaten(&label) {
                self.labels[number as usize].rival =
                    std::mem::replace(&mut self.settled[label.place as usize], number);
                return Ok(Some((number, label)));
            }
        }
        Ok(None)
    }

    #[inline]
    fn is_beaten(&self, label: &Label) -> bool {
        let last = self.label(self.settled[label.place as usize]);
        // With no penalty, each label settled has a shorter outage than all before it.
        let rivals = std::iter::successors(last, |rival| {
            self.label(rival.rival).filter(|_| self.penalty > 0)
        });
        rivals.into_iter().any(|rival| self.beats(rival, label))
    }

    /// Another access point can save one handover at most.
    #[inline]
    fn beats(&self, one: &Label, other: &Label) -> bool {
        let handicap = if one.serving == other.serving { 0 } else { self.penalty };
        one.outage <= other.outage && one.cost + handicap <= other.cost
    }

    #[inline]
    fn label(&self, number: u32) -> Option<&Label> {
        (number != 0).then(|| &self.labels[number as usize])
    }

    /// The places on the way to a label, in order.
    pub(crate) fn trace(&self, last: u32) -> Vec<u32> {
        let labels = std::iter::successors(self.label(last), |label| self.label(label.parent));
        let mut places: Vec<_> = labels.map(|label| label.place).collect();
        places.reverse();
        places
    }
}
