use std::collections::BTreeMap;

use radioway_grid::Point;

/// What a vehicle's modem heard at one place and time.
#[derive(Debug, Clone, PartialEq)]
pub struct LinkRecord {
    /// Where it was.
    pub position: Point,
    /// When, by the clock of whoever keeps the log.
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
    squares: BTreeMap<[i32; 2], (LinkRecord, u64)>,
}

/// A record that only confirms the one before is taken this often at most.
const REFRESH_MS: u64 = 30_000;

impl LinkLog {
    /// The most squares that a log holds. Records from further ones are ignored.
    pub const MAX_SQUARES: usize = 1 << 20;

    /// Takes `record` if it is news, and says whether it was.
    pub fn insert(&mut self, record: LinkRecord, version: u64) -> bool {
        let is_news = match self.squares.get(&square(record.position)) {
            None => self.squares.len() < Self::MAX_SQUARES,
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
        let old = self.squares.get(&square(record.position));
        old.is_some_and(|(old, _)| serving(old) == serving(record))
    }

    /// Takes `record` in any case. This is how a copy follows the log that it is a copy of.
    pub fn replace(&mut self, record: LinkRecord, version: u64) {
        self.squares.insert(square(record.position), (record, version));
    }

    /// Every record, with its version.
    pub fn records(&self) -> impl Iterator<Item = (&LinkRecord, u64)> {
        self.squares.values().map(|(record, version)| (record, *version))
    }
}

fn serving(record: &LinkRecord) -> Option<&str> {
    record.signal.as_ref().map(|signal| signal.access_point.as_str())
}

fn square(point: Point) -> [i32; 2] {
    [point.x, point.y].map(|metres| metres.floor() as i32)
}
