//! Merges topics into the order in which their messages were recorded.
//!
//! A file's own order may be another: some tools write a bag one topic after the other.

use std::collections::BTreeMap;
use std::io;
use std::time::Duration;

use crate::spool::{Record, Records};
use crate::topics::Topic;

/// A message this far behind the one before it means that the recorder's clock was set back.
const CLOCK_RESET_NS: i64 = 5_000_000_000;

pub(super) struct Timeline<'a> {
    /// The next message of each topic.
    next: BTreeMap<Place, Pending<'a>>,
    latest: Option<Place>,
    elapsed: Duration,
}

pub(super) struct Entry<'a> {
    pub(super) topic: &'a Topic,
    pub(super) data: Vec<u8>,
    /// The time since the first message. It never goes back.
    pub(super) elapsed: Duration,
}

/// Where a message belongs. The order of the fields is that of the comparison.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Place {
    clock_resets: u64,
    logged_ns: i64,
    place_in_bag: u64,
}

struct Pending<'a> {
    topic: &'a Topic,
    data: Vec<u8>,
    rest: Records<'a>,
}

impl<'a> Timeline<'a> {
    pub(super) fn of(topics: impl IntoIterator<Item = &'a Topic>) -> io::Result<Self> {
        let mut timeline = Self { next: BTreeMap::new(), latest: None, elapsed: Duration::ZERO };
        for topic in topics {
            if let Some(records) = topic.records() {
                timeline.queue(topic, records, Place::default())?;
            }
        }
        Ok(timeline)
    }

    pub(super) fn next(&mut self) -> io::Result<Option<Entry<'a>>> {
        let Some((place, Pending { topic, data, rest })) = self.next.pop_first() else {
            return Ok(None);
        };
        self.queue(topic, rest, place)?;
        let latest = self.latest.get_or_insert(place);
        if place > *latest {
            let step_ns = place.logged_ns.saturating_sub(latest.logged_ns).max(0);
            self.elapsed += Duration::from_nanos(step_ns as u64);
            *latest = place;
        }
        Ok(Some(Entry { topic, data, elapsed: self.elapsed }))
    }

    fn queue(&mut self, topic: &'a Topic, mut rest: Records<'a>, before: Place) -> io::Result<()> {
        if let Some(Record { time_ns, label, data }) = rest.next().transpose()? {
            let is_reset = before.logged_ns.saturating_sub(time_ns) > CLOCK_RESET_NS;
            let clock_resets = before.clock_resets + u64::from(is_reset);
            let place = Place { clock_resets, logged_ns: time_ns, place_in_bag: label };
            self.next.insert(place, Pending { topic, data, rest });
        }
        Ok(())
    }
}
