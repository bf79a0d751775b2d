use std::collections::BTreeSet;
use std::ops::Bound::{Excluded, Unbounded};

use radioway_grid::{Point, Squares};

use crate::AccessPoint;

/// What a vehicle's modem heard at one place and time.
#[derive(Debug, Clone, PartialEq)]
pub struct LinkRecord {
    /// Where it was.
    pub position: Point,
    /// When, by the clock of whoever keeps the log. A record of time 0 says nothing about coverage.
    pub time_ms: u64,
    /// `None` if it had no link.
    pub signal: Option<Signal>,
}

/// The access point that serves a vehicle.
#[derive(Debug, Clone, PartialEq)]
pub struct Signal {
    /// Its id.
    pub access_point: String,
    /// The strength at which it is heard.
    pub dbm: f64,
}

/// The live radio layer: the latest record from each square metre.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct LinkLog {
    /// Each with the version that its keeper gave it.
    squares: Squares<(LinkRecord, u64), 1>,
    /// The same squares by version, but for those of version 0, which comes after none.
    by_version: BTreeSet<(u64, [i32; 2])>,
    /// The latest of those versions in each larger square, so that a search passes over places with no news.
    newest: Squares<u64, 8>,
}

/// A record that only confirms the one before is taken this often at most.
const REFRESH_MS: u64 = 30_000;

impl LinkLog {
    /// The most squares that a log holds. Records from further ones are ignored.
    pub const MAX_SQUARES: usize = 1 << 20;

    /// Takes `record` if it is news, and says whether it was.
    pub fn insert(&mut self, record: LinkRecord, version: u64) -> bool {
        let is_news = match self.squares.get(record.position) {
            None => self.squares.values().len() < Self::MAX_SQUARES,
            Some((old, _)) if serving(old) == serving(&record) => {
                record.time_ms >= old.time_ms.saturating_add(REFRESH_MS)
            }
            Some((old, _)) => record.time_ms >= old.time_ms,
        };
        if is_news {
            self.replace(record, version);
        }
        is_news
    }

    /// Whether the log already says what `record` does, about which access point serves its square.
    pub fn agrees_with(&self, record: &LinkRecord) -> bool {
        let old = self.squares.get(record.position);
        old.is_some_and(|(old, _)| serving(old) == serving(record))
    }

    /// Takes `record` in any case. This is how a copy follows the log that it is a copy of.
    pub fn replace(&mut self, record: LinkRecord, version: u64) {
        let position = record.position;
        let square = [position.x, position.y].map(|metres| metres.floor() as i32);
        if let Some((_, old)) = self.squares.insert(position, (record, version)) {
            self.by_version.remove(&(old, square));
        }
        if version > 0 {
            self.by_version.insert((version, square));
            let newest = self.newest.entry(position);
            *newest = version.max(*newest);
        }
    }

    /// Has the records no longer count that a change of the access points makes untrue, by giving them the time 0
    /// and `version`. Those are the lost links in the range of a new or changed one, and all that was heard of a
    /// changed one. Otherwise an access point that mends a dead zone would be taken to have failed.
    pub fn forget_outdated(&mut self, before: &[AccessPoint], after: &[AccessPoint], version: u64) {
        let is_unchanged = |new: &AccessPoint| {
            let mut namesakes = before.iter().filter(|old| old.id == new.id);
            namesakes.any(|old| AccessPoint { channel: new.channel, ..old.clone() } == *new)
        };
        let changed: Vec<_> = after.iter().filter(|new| !is_unchanged(new)).collect();
        // Replicas must agree to the last bit, so this takes no root.
        let reaches = |new: &AccessPoint, place: Point| {
            let (dx, dy) = (new.position.x - place.x, new.position.y - place.y);
            dx * dx + dy * dy <= new.range_m * new.range_m
        };
        let is_outdated = |record: &&LinkRecord| match serving(record) {
            Some(id) => changed.iter().any(|new| new.id == id),
            None => changed.iter().any(|new| reaches(new, record.position)),
        };
        let outdated: Vec<_> =
            self.records().map(|(record, _)| record).filter(is_outdated).cloned().collect();
        for record in outdated {
            self.replace(LinkRecord { time_ms: 0, ..record }, version);
        }
    }

    /// Every record, with its version.
    pub fn records(&self) -> impl Iterator<Item = (&LinkRecord, u64)> {
        self.squares.values().map(|(record, version)| (record, *version))
    }

    /// The records of versions later than this one, oldest first. The others take no time.
    pub fn records_after(&self, version: u64) -> impl Iterator<Item = &LinkRecord> {
        let later = self.by_version.range((Excluded((version, [i32::MAX; 2])), Unbounded));
        let squares =
            later.filter_map(|&(_, [x, y])| self.squares.get(Point::new(x.into(), y.into())));
        squares.map(|(record, _)| record)
    }

    /// The same for the square metres that a rectangle touches, in no order of time.
    pub fn records_within(
        &self,
        (low, high): (Point, Point),
        version: u64,
    ) -> impl Iterator<Item = &LinkRecord> {
        let has_news = self.newest.within(low, high).any(|&newest| newest > version);
        let squares = has_news.then(|| self.squares.within(low, high)).into_iter().flatten();
        squares.filter(move |(_, at)| *at > version).map(|(record, _)| record)
    }
}

fn serving(record: &LinkRecord) -> Option<&str> {
    record.signal.as_ref().map(|signal| signal.access_point.as_str())
}
