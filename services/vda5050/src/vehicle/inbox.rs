//! The latest that a vehicle has sent, from messages that may be malformed, repeated, late or retained.

use radioway_vda::{Channel, ConnectionState, Factsheet, Header, Message, State, Topic, decode};

use super::Context;
use crate::text::printable;

#[derive(Debug, Default)]
pub(super) struct Inbox {
    pub(super) state: Option<Box<State>>,
    /// When that came, and how many have.
    pub(super) state_s: f64,
    pub(super) states: u64,
    /// If only malformed ones have come: what is wrong with the last.
    pub(super) factsheet: Option<Result<Factsheet, String>>,
    pub(super) link: Link,
    /// When `link` was last announced, unless that was a retained message.
    pub(super) link_s: Option<f64>,
    /// When anything last came.
    pub(super) message_s: f64,
    numbering: Numbering,
    /// The root of the topics on which the vehicle has last been heard live.
    live_root: Option<String>,
    /// When a malformed message was last logged.
    complained_s: Option<f64>,
}

/// The vehicle's connection to the broker.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Link {
    #[default]
    Unknown,
    Up,
    /// The broker has lost it, as in any dead zone.
    Broken,
    /// It has taken its leave.
    Off,
}

/// Tells a new state from one that is repeated or late.
#[derive(Debug, Default)]
struct Numbering {
    /// The header id and the time of the last state that was taken.
    latest: Option<(u64, Option<i64>)>,
    /// The header id of the last that was not, and how many of those have counted up in a row.
    behind: (u64, u32),
}

const COMPLAINT_PERIOD_S: f64 = 10.0;
/// If only states that seem old have come for this long, and so many have counted up, the vehicle has
/// restarted with a clock that is behind.
const RESTART_S: f64 = 5.0;
const RESTART_STATES: u32 = 3;
/// A vehicle that has taken its leave is reported on for this long, so that coordination hears of it.
const LEAVE_S: f64 = 3.0;

impl Inbox {
    /// Gives the header if the vehicle is to be written to in its version, and under its root.
    pub(super) fn hear(
        &mut self,
        topic: Topic<'_>,
        payload: &[u8],
        is_retained: bool,
        now_s: f64,
    ) -> Option<Header> {
        self.message_s = now_s;
        // A vehicle that has changed its version leaves retained messages under its old root.
        if is_retained && self.live_root.as_ref().is_some_and(|root| root != topic.root) {
            return None;
        }
        let (header, message) = match decode(topic.channel, payload) {
            Ok(decoded) => decoded,
            Err(error) => {
                self.note_malformed(topic, printable(error), now_s);
                return None;
            }
        };
        match message {
            // A retained state may be of any age. It only shows whom to ask for one.
            Message::State(_) if is_retained => {}
            Message::State(state) => {
                self.numbering.is_new(&header, now_s - self.state_s).then_some(())?;
                self.state = Some(state);
                self.state_s = now_s;
                self.states += 1;
                self.link = Link::Up;
            }
            Message::Connection(connection) => {
                self.link = match connection {
                    ConnectionState::Online => Link::Up,
                    ConnectionState::Offline => Link::Off,
                    _ => Link::Broken,
                };
                self.link_s = (!is_retained).then_some(now_s);
            }
            Message::Factsheet(factsheet) => self.factsheet = Some(Ok(factsheet)),
            _ => {}
        }
        if !is_retained && self.live_root.as_deref() != Some(topic.root) {
            self.live_root = Some(topic.root.into());
        }
        Some(header)
    }

    /// Whether the vehicle is within reach, given how long it may be silent before it is asked.
    pub(super) fn is_present(&self, patience_s: f64, context: &Context<'_>) -> bool {
        let time_to_answer_s = (patience_s / 3.0).max(1.0);
        let is_recent = |then_s: f64| context.now_s < then_s + patience_s + time_to_answer_s;
        match self.link {
            Link::Up if self.state.is_none() => is_recent(self.message_s),
            Link::Up => self.state_s >= context.connected_s && is_recent(self.state_s),
            Link::Off => self.link_s.is_some_and(|left_s| context.now_s < left_s + LEAVE_S),
            Link::Unknown | Link::Broken => false,
        }
    }

    fn note_malformed(&mut self, topic: Topic<'_>, problem: String, now_s: f64) {
        if self.complained_s.is_none_or(|then_s| now_s >= then_s + COMPLAINT_PERIOD_S) {
            self.complained_s = Some(now_s);
            tracing::warn!(
                vehicle = topic.vehicle,
                "a message on {} is ignored: {problem}",
                topic.channel
            );
        }
        if topic.channel == Channel::Factsheet && !matches!(self.factsheet, Some(Ok(_))) {
            self.factsheet = Some(Err(problem));
        }
    }
}

impl Numbering {
    /// A restart sets the header ids back, and a correction sets the clock back. So either may show that a
    /// state is new.
    fn is_new(&mut self, header: &Header, since_latest_s: f64) -> bool {
        let (id, time_ms) = (header.header_id, header.time_ms);
        let is_ahead = self.latest.is_none_or(|latest| id > latest.0 || time_ms > latest.1);
        self.behind = (id, if id > self.behind.0 { self.behind.1.saturating_add(1) } else { 1 });
        let has_restarted = since_latest_s > RESTART_S && self.behind.1 >= RESTART_STATES;
        if is_ahead || has_restarted {
            *self = Self { latest: Some((id, time_ms)), behind: (0, 0) };
        }
        is_ahead || has_restarted
    }
}
