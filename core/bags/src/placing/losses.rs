//! Counts what had to be left out, for one warning at the end.

use std::fmt::Display;
use std::mem::{Discriminant, discriminant};

use radioway_ros::{LookupError, ScanError};

#[derive(Debug, Default)]
pub(super) struct Losses(Vec<Cause>);

/// What makes two losses alike. It is `None` for all that is no [`ScanError`].
type Kind = Option<(Discriminant<ScanError>, Option<Discriminant<LookupError>>)>;

#[derive(Debug)]
struct Cause {
    kind: Kind,
    count: usize,
    first_example: String,
}

impl Losses {
    pub(super) fn add(&mut self, topic: &str, cause: impl Display) {
        self.add_of_kind(None, topic, cause);
    }

    pub(super) fn add_scan_error(&mut self, topic: &str, error: &ScanError) {
        let lookup = match error {
            ScanError::NoPose(lookup) => Some(discriminant(lookup)),
            _ => None,
        };
        self.add_of_kind(Some((discriminant(error), lookup)), topic, error);
    }

    pub(super) fn count(&self) -> usize {
        self.0.iter().map(|cause| cause.count).sum()
    }

    /// The first loss of the commonest kind.
    pub(super) fn example(&self) -> Option<&str> {
        self.0.iter().max_by_key(|cause| cause.count).map(|cause| cause.first_example.as_str())
    }

    fn add_of_kind(&mut self, kind: Kind, topic: &str, cause: impl Display) {
        match self.0.iter_mut().find(|known| known.kind == kind) {
            Some(known) => known.count += 1,
            None => {
                self.0.push(Cause { kind, count: 1, first_example: format!("on {topic}, {cause}") })
            }
        }
    }
}
