//! Skips some scans of a fast lidar while mapping them would take too much of the processor.
//!
//! The work grows with the floor that a scan sweeps, and the robot's own software needs the core more.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use crate::lidars::PlacedScan;

#[derive(Debug)]
pub(crate) struct Thinning {
    /// The time until which the work so far has used up the bridge's share.
    paid_until: Instant,
    /// The stamp of each lidar's last scan that was kept.
    kept_ns: BTreeMap<usize, i64>,
}

/// Scans get one part in this many of the time.
const SHARE: u32 = 20;
/// Work may run this far ahead of that share, as it does when transforms come in a batch.
const BURST: Duration = Duration::from_secs(5);
/// Five scans a second are kept at any cost. Simulated fleets map and drive by four.
const MAX_GAP_NS: i64 = 190_000_000;

impl Thinning {
    pub(crate) fn new(now: Instant) -> Self {
        Self { paid_until: now, kept_ns: BTreeMap::new() }
    }

    pub(crate) fn keeps(&mut self, scan: &PlacedScan, now: Instant) -> bool {
        let stamp_ns = scan.stamp.nanos();
        let last_ns = self.kept_ns.get(&scan.lidar);
        let is_due = last_ns.is_none_or(|last_ns| (stamp_ns - last_ns).abs() >= MAX_GAP_NS);
        let is_kept = is_due || self.paid_until < now + BURST;
        if is_kept {
            self.kept_ns.insert(scan.lidar, stamp_ns);
        }
        is_kept
    }

    /// Notes that mapping a scan has taken this long.
    pub(crate) fn spend(&mut self, work: Duration, now: Instant) {
        self.paid_until = (self.paid_until.max(now) + work * SHARE).min(now + 2 * BURST);
    }
}

#[cfg(test)]
mod tests {
    use radioway_grid::{LaserScan, Pose};
    use radioway_ros::msg;

    use super::*;

    /// How many scans of a 15 Hz lidar are kept in the second of two minutes, if each takes this long.
    fn kept_in_a_minute(work_ms: u64) -> usize {
        let start = Instant::now();
        let mut thinning = Thinning::new(start);
        let scan = LaserScan::new(Pose::default(), 0.0, 0.1, 10.0, vec![1.0]).unwrap();
        let is_kept = |index: u32| {
            let since_start = Duration::from_secs(1) * index / 15;
            let stamp = msg::Time::from_nanos(since_start.as_nanos() as i64);
            let arrived = start + since_start;
            let placed = PlacedScan { lidar: 0, scan: scan.clone(), stamp, arrived };
            let is_kept = thinning.keeps(&placed, arrived);
            if is_kept {
                thinning.spend(Duration::from_millis(work_ms), arrived);
            }
            is_kept
        };
        let verdicts: Vec<_> = (0..1800).map(is_kept).collect();
        verdicts[900..].iter().filter(|&&is_kept| is_kept).count()
    }

    #[test]
    fn cheap_scans_are_all_kept_and_dear_ones_down_to_five_a_second() {
        assert_eq!(kept_in_a_minute(3), 900);
        assert!((495..=505).contains(&kept_in_a_minute(6)), "3 s of each minute");
        assert_eq!(kept_in_a_minute(40), 300);
    }
}
