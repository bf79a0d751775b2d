//! Vehicles that sync one after the other have mostly missed the same, so they can share an answer.

use radioway_proto::v1::MapVersion;

use super::Messages;

/// Some answers that lead to one version, each with the version that it starts from.
#[derive(Default)]
pub(super) struct Recent {
    to: MapVersion,
    answers: Vec<(Option<MapVersion>, Messages)>,
}

const MAX_ANSWERS: usize = 32;
const MAX_ANSWER_BYTES: usize = 256 << 10;

impl Recent {
    pub(super) fn get(&self, since: Option<MapVersion>, to: MapVersion) -> Option<Messages> {
        let (_, messages) = self.answers.iter().find(|(from, _)| *from == since)?;
        (to == self.to).then(|| messages.clone())
    }

    pub(super) fn insert(&mut self, since: Option<MapVersion>, to: MapVersion, answer: &Messages) {
        if to != self.to {
            *self = Self { to, answers: Vec::new() };
        }
        if self.answers.len() < MAX_ANSWERS && answer.bytes.len() <= MAX_ANSWER_BYTES {
            self.answers.push((since, answer.clone()));
        }
    }
}
