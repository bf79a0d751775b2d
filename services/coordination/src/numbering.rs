//! Gives versions of the map numbers that no other history of the same map has used.
//!
//! A store may be put back from a copy, and nothing in it shows that. If it then counted on from where
//! the copy ends, a vehicle's version would stand for two maps. So whenever a store is taken up again,
//! the numbers jump, and a version from within a jump is known to be of another history.

use std::ops::Range;

use radioway_runtime::Random;

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Numbering {
    /// The next version gets at least this number.
    pub(crate) least_next: u64,
    /// The numbers that were jumped over, in ascending order.
    pub(crate) skipped: Vec<Range<u64>>,
}

/// Whoever has a version from before so many jumps gets a snapshot.
const MAX_JUMPS: usize = 64;
/// The random part of a jump keeps histories apart on a machine whose clock stands still.
const JUMP: Range<u64> = 1 << 20..1 << 32;

impl Numbering {
    /// Where to jump from `number`: past the time in microseconds, which no history outruns.
    pub(crate) fn jump_from(number: u64, now_ms: u64, random: &Random) -> u64 {
        number.max(now_ms.saturating_mul(1000)).saturating_add(random.within(JUMP))
    }

    pub(crate) fn next_after(&self, number: u64) -> u64 {
        number.saturating_add(1).max(self.least_next)
    }

    /// Moves `number` on to the next.
    pub(crate) fn advance(&mut self, number: &mut u64) {
        let next = self.next_after(*number);
        if next - *number > 1 {
            self.skipped.push(*number + 1..next);
        }
        if self.skipped.len() > MAX_JUMPS {
            self.skipped[0].start = self.skipped.remove(0).start;
        }
        *number = next;
    }

    pub(crate) fn has_skipped(&self, number: u64) -> bool {
        self.skipped.iter().any(|skipped| skipped.contains(&number))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_skipped_number_is_forgotten_and_the_latest_numbers_stay_known() {
        let mut numbering = Numbering::default();
        let mut number = 0;
        for jump in 1..=100 {
            numbering.least_next = 10 * jump;
            numbering.advance(&mut number);
            numbering.advance(&mut number);
        }
        let known: Vec<_> = (1..=number).filter(|&old| !numbering.has_skipped(old)).collect();
        let expected: Vec<_> = (37..=100).flat_map(|jump| [10 * jump, 10 * jump + 1]).collect();
        assert_eq!(known, expected);
    }
}
