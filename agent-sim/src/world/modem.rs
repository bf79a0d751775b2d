use radioway_grid::Cell;
use radioway_radio::{Coverage, Link};

use crate::Gate;

/// Chooses a vehicle's access point, and works its gate.
#[derive(Debug)]
pub(super) struct Modem {
    gate: Gate,
    link: Option<Link>,
}

/// A modem leaves an access point that it still hears only for one this many times as fast.
const WORTH_A_HANDOVER: f64 = 3.0;

impl Modem {
    pub(super) fn new(gate: Gate) -> Self {
        Self { gate, link: None }
    }

    pub(super) fn gate(&self) -> &Gate {
        &self.gate
    }

    pub(super) fn link(&self) -> Option<Link> {
        self.link
    }

    pub(super) fn tune(&mut self, coverage: &Coverage, cell: Cell, on_air: impl Fn(usize) -> bool) {
        let link =
            |access_point| coverage.link(access_point, cell).filter(|_| on_air(access_point));
        let best = (0..coverage.access_points().len())
            .filter_map(link)
            .max_by(|a, b| a.rate_mbps.total_cmp(&b.rate_mbps));
        let kept = self.link.and_then(|old| link(old.access_point));
        let kept = kept.filter(|kept| {
            best.is_none_or(|best| best.rate_mbps < WORTH_A_HANDOVER * kept.rate_mbps)
        });
        if let (None, Some(best)) = (kept, best) {
            self.gate.pause(coverage.access_points()[best.access_point].technology.handover_gap());
        }
        self.link = kept.or(best);
        self.gate.set(self.link);
    }
}
