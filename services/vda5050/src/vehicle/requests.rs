//! Asks a vehicle for its state and its factsheet, when they do not come by themselves.

use radioway_vda::Version;

use super::Context;
use super::inbox::{Inbox, Link};
use super::outbox::Outbox;

#[derive(Debug, Default)]
pub(super) struct Requests {
    /// When the state was last asked for, and how many times since one has come.
    state: Option<(f64, u32)>,
    /// The same for the factsheet, for all time.
    factsheet: Option<(f64, u32)>,
    /// When the vehicle was last told to forget its instant actions.
    cleared_s: f64,
}

/// A silent vehicle is asked so many times at this period, and then ever more seldom.
const QUICK_TRIES: u32 = 4;
const PERIOD_S: f64 = 0.7;
const LONGEST_PERIOD_S: f64 = 30.0;
/// A factsheet is optional before 2.1, so after so many tries the flags stand in for it.
const FACTSHEET_TRIES: u32 = 5;
/// From 3.0 on, a vehicle lists instant actions until it is told to forget them.
const MAX_LISTED_ACTIONS: usize = 16;
const CLEARING_PERIOD_S: f64 = 10.0;

impl Requests {
    /// Whether the factsheet has come, or has been waited for long enough.
    pub(super) fn is_done_with_factsheet(&self, inbox: &Inbox, now_s: f64) -> bool {
        inbox.factsheet.is_some()
            || self.factsheet.is_some_and(|(asked_s, tries)| {
                tries >= FACTSHEET_TRIES && now_s >= asked_s + PERIOD_S
            })
    }

    pub(super) fn step(
        &mut self,
        inbox: &Inbox,
        patience_s: f64,
        context: &Context<'_>,
        outbox: &mut Outbox,
    ) {
        if inbox.link == Link::Off {
            return;
        }
        self.ask_for_state(inbox, patience_s, context, outbox);
        let Some(state) = inbox.state.as_ref().filter(|_| inbox.link == Link::Up) else { return };
        let now_s = context.now_s;
        let (asked_s, tries) = self.factsheet.unwrap_or((f64::NEG_INFINITY, 0));
        if inbox.factsheet.is_none() && tries < FACTSHEET_TRIES && now_s >= asked_s + PERIOD_S {
            self.factsheet = Some((now_s, tries + 1));
            let request = outbox.new_action("factsheetRequest", "sheet", context);
            outbox.send_action(request);
        }
        // While the vehicle is paused, the list shows whether that was by us.
        if outbox.version() == Version::V3_0
            && state.instant_action_states.len() > MAX_LISTED_ACTIONS
            && !state.is_paused()
            && now_s >= self.cleared_s + CLEARING_PERIOD_S
        {
            self.cleared_s = now_s;
            let request = outbox.new_action("clearInstantActions", "clear", context);
            outbox.send_action(request);
        }
    }

    fn ask_for_state(
        &mut self,
        inbox: &Inbox,
        patience_s: f64,
        context: &Context<'_>,
        outbox: &mut Outbox,
    ) {
        let link_s = inbox.link_s.unwrap_or(0.0).max(context.connected_s);
        // A state or a new connection makes it worth asking at once again.
        self.state.take_if(|(asked_s, _)| *asked_s < inbox.state_s.max(link_s));
        let is_missing = inbox.state.is_none()
            || inbox.state_s < link_s
            || context.now_s >= inbox.state_s + patience_s;
        let (asked_s, tries) = self.state.unwrap_or((f64::NEG_INFINITY, 0));
        let period_s = PERIOD_S * 2_f64.powi(tries.saturating_sub(QUICK_TRIES).min(10) as i32);
        if is_missing && context.now_s >= asked_s + period_s.min(LONGEST_PERIOD_S) {
            self.state = Some((context.now_s, tries + 1));
            let request = outbox.new_action("stateRequest", "state", context);
            outbox.send_action(request);
        }
    }
}
