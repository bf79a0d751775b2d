//! The ids of orders, nodes and actions. Each names a waypoint of a grant, so a vehicle's state is all that a
//! bridge needs to know where the vehicle is on it.
//!
//! | Id | Is |
//! |---|---|
//! | `rw7-12` | The node at waypoint 12 of grant 7, and the order that begins there |
//! | `rw7-12.pick`, `rw7-12.drop` | The action at that node |
//! | `rw7-12.end` | A second node there, with which a base ends after an action |
//! | `rw7-12.h3` | The third node of the horizon that follows |
//! | `rw1800000000000-5.pause` | An instant action, by its time and a count |

/// The longest that an id gets, with the `.e` of an edge.
pub(crate) const MAX_LENGTH: usize = 32;

pub(crate) const PICK: &str = "pick";
pub(crate) const DROP: &str = "drop";
pub(crate) const END: &str = "end";

/// The parts of one of our ids. Instant actions sort by their age.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Id<'a> {
    pub(crate) grant_id: u64,
    pub(crate) number: u64,
    pub(crate) suffix: &'a str,
}

impl<'a> Id<'a> {
    pub(crate) fn new(grant_id: u64, number: u64, suffix: &'a str) -> Self {
        Self { grant_id, number, suffix }
    }

    /// `None` if it is not one of ours.
    pub(crate) fn parse(text: &'a str) -> Option<Self> {
        let (numbers, suffix) = text.split_once('.').unwrap_or((text, ""));
        let (grant_id, number) = numbers.strip_prefix("rw")?.split_once('-')?;
        Some(Self { grant_id: grant_id.parse().ok()?, number: number.parse().ok()?, suffix })
    }

    /// `None` unless it is of this grant.
    pub(crate) fn on_grant(text: &'a str, grant_id: u64) -> Option<Self> {
        Self::parse(text).filter(|id| id.grant_id == grant_id)
    }
}

impl std::fmt::Display for Id<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let dot = if self.suffix.is_empty() { "" } else { "." };
        write!(f, "rw{}-{}{dot}{}", self.grant_id, self.number, self.suffix)
    }
}
