use radioway_proto::MapChange;
use radioway_radio::{AccessPoints, LinkLog, LinkRecord};

/// The access points, and what vehicles have heard of them.
#[derive(Debug, Clone, Default)]
pub(crate) struct RadioLayer {
    pub(crate) access_points: AccessPoints,
    pub(crate) access_points_version: u64,
    /// Those that the service was last started with. A restart with the same ones does not undo
    /// what an operator has set since.
    pub(crate) configured: AccessPoints,
    pub(crate) log: LinkLog,
    /// The time by which the confirmations so far would have come in at their full rate.
    pub(crate) confirmations_until_ms: u64,
}

/// Every record goes out to every vehicle. So that this does not grow with the square of a large
/// fleet, those that only confirm an older one are taken at 20 a second, in bursts of up to 200.
const CONFIRMATION_MS: u64 = 50;
const BURST_MS: u64 = 10_000;

impl RadioLayer {
    pub(crate) fn set_access_points(&mut self, access_points: &AccessPoints, version: u64) {
        (self.access_points, self.access_points_version) = (access_points.clone(), version);
    }

    /// Like [`RadioLayer::set_access_points`], and forgets the records that the change makes untrue.
    pub(crate) fn replace_access_points(&mut self, access_points: &AccessPoints, version: u64) {
        self.log.forget_outdated(&self.access_points, access_points, version);
        self.set_access_points(access_points, version);
    }

    /// Takes `record` as `version` if it is news, and says whether it was.
    pub(crate) fn hear(&mut self, record: LinkRecord, now_ms: u64, version: u64) -> bool {
        let (confirms, until_ms) =
            (self.log.agrees_with(&record), self.confirmations_until_ms.max(now_ms));
        let taken =
            !(confirms && until_ms - now_ms >= BURST_MS) && self.log.insert(record, version);
        if taken && confirms {
            self.confirmations_until_ms = until_ms + CONFIRMATION_MS;
        }
        taken
    }

    /// The access points, if they have changed after `version` or that is unset.
    pub(crate) fn access_points_after(&self, version: Option<u64>) -> Option<AccessPoints> {
        (Some(self.access_points_version) > version).then(|| self.access_points.clone())
    }

    /// Adds what has changed after `version` or, with none, all.
    pub(crate) fn describe(&self, version: Option<u64>, change: &mut MapChange) {
        change.access_points = self.access_points_after(version);
        change.link_records = match version {
            Some(version) => self.log.records_after(version).cloned().collect(),
            None => self.log.records().map(|(record, _)| record.clone()).collect(),
        };
    }
}

#[cfg(test)]
mod tests {
    use radioway_grid::Point;
    use radioway_radio::Signal;

    use super::*;

    #[test]
    fn confirmations_are_rationed_and_news_is_not() {
        let mut layer = RadioLayer::default();
        let mut taken = |now_ms, heard: bool| {
            let signal = heard.then(|| Signal { access_point: "a".into(), dbm: -60.0 });
            let record = |x| LinkRecord {
                position: Point::new(f64::from(x), 0.0),
                time_ms: now_ms,
                signal: signal.clone(),
            };
            (0..1000).filter(|&x| layer.hear(record(x), now_ms, 1)).count()
        };
        assert_eq!(
            [taken(0, true), taken(60_000, true), taken(61_000, true), taken(61_000, false)],
            [1000, 200, 20, 1000]
        );
    }
}
