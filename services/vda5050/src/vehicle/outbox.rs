//! The messages for a vehicle, written in its own version.

use radioway_vda::{Action, Header, Message, Packet, Version, Writer};

use super::Context;
use crate::ids::Id;

#[derive(Debug, Default)]
pub(super) struct Outbox {
    /// `None` until a message of the vehicle's has shown how to write to it.
    writer: Option<Writer>,
    messages: Vec<Message>,
    /// How many instant actions have been made.
    actions: u64,
}

/// With the time beside it, a count up to this keeps the ids of instant actions apart.
const MAX_COUNT: u64 = 1000;

impl Outbox {
    pub(super) fn follow(&mut self, root: &str, header: &Header) {
        self.writer
            .get_or_insert_with(|| Writer::new(root, header.version, "", ""))
            .follow(root, header);
    }

    pub(super) fn version(&self) -> Version {
        self.writer.as_ref().map_or(Version::V2_1, Writer::version)
    }

    /// An instant action with a new id, which ends in `suffix`.
    pub(super) fn new_action(
        &mut self,
        action_type: &str,
        suffix: &str,
        context: &Context<'_>,
    ) -> Action {
        self.actions += 1;
        Action::instant(
            action_type,
            &Id::new(context.time_ms, self.actions % MAX_COUNT, suffix).to_string(),
        )
    }

    pub(super) fn send(&mut self, message: Message) {
        self.messages.push(message);
    }

    pub(super) fn send_action(&mut self, action: Action) {
        self.send(Message::InstantActions(vec![action]));
    }

    pub(super) fn flush(&mut self, time_ms: u64, packets: &mut Vec<Packet>) {
        for message in self.messages.drain(..) {
            packets.extend(self.writer.as_mut().map(|writer| writer.write(&message, time_ms)));
        }
    }
}
