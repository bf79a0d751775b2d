//! Pauses a vehicle while an operator wants that. A pause that was begun on board is left alone.

use radioway_vda::{ActionStatus, State};

use super::outbox::Outbox;
use super::situation::Situation;
use super::unconfirmed::UnconfirmedAction;
use crate::ids::Id;

#[derive(Debug, Default)]
pub(super) struct Pausing {
    /// Whether the vehicle is being paused or resumed, and by which action.
    change: Option<(bool, UnconfirmedAction)>,
    /// Whether this bridge's last such action was a pause. It counts if the vehicle lists none.
    has_paused: bool,
}

const PAUSE: &str = "pause";
const RESUME: &str = "resume";

impl Pausing {
    pub(super) fn step(&mut self, situation: &Situation<'_>, outbox: &mut Outbox) {
        let is_wanted = situation.instructions.is_paused;
        if is_wanted == self.is_paused(situation.state)
            || (!is_wanted && !self.is_by_us(situation.state))
        {
            self.change = None;
            self.has_paused &= is_wanted;
            return;
        }
        self.change.take_if(|(pauses, _)| *pauses != is_wanted);
        if is_wanted && !situation.may_be_stopped() {
            return;
        }
        let (_, action) = self.change.get_or_insert_with(|| {
            let (action_type, suffix) =
                if is_wanted { ("startPause", PAUSE) } else { ("stopPause", RESUME) };
            (
                is_wanted,
                UnconfirmedAction::new(outbox.new_action(action_type, suffix, situation.context)),
            )
        });
        action.send_if_due(situation, outbox);
        self.has_paused |= is_wanted;
    }

    pub(super) fn awaits_answer(&self) -> bool {
        self.change.is_some()
    }

    /// A vehicle need not say whether it is paused.
    pub(super) fn is_paused(&self, state: &State) -> bool {
        state.paused.unwrap_or_else(|| last_listed(state) == Some(PAUSE))
    }

    pub(super) fn is_by_us(&self, state: &State) -> bool {
        self.has_paused || last_listed(state) == Some(PAUSE)
    }
}

/// The later of our last pause and our last resume, of those that the vehicle lists as finished.
fn last_listed(state: &State) -> Option<&str> {
    let finished = state.actions().filter(|action| action.action_status == ActionStatus::Finished);
    let ours = finished.filter_map(|action| Id::parse(&action.action_id));
    ours.filter(|id| [PAUSE, RESUME].contains(&id.suffix)).max().map(|id| id.suffix)
}
