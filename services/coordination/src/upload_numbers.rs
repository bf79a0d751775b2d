use std::collections::VecDeque;
use std::ops::RangeInclusive;

use radioway_grid::InvalidValue;

use crate::refusal::Refusal;

/// The numbers of one vehicle's uploads that have been fused, so that a retry counts once.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct UploadNumbers {
    /// The latest boots, newest last.
    boots: VecDeque<Boot>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Boot {
    id: u64,
    /// Ascending, with a gap between any two. Uploads that arrive in order make a single range.
    seen: Vec<RangeInclusive<u64>>,
}

const MAX_BOOTS: usize = 16;
const MAX_GAPS: usize = 4096;

impl UploadNumbers {
    /// Each boot's id, with the first and the last number of each of its ranges.
    pub(crate) fn bounds(&self) -> impl Iterator<Item = (u64, Vec<u64>)> {
        let ends = |range: &RangeInclusive<u64>| [*range.start(), *range.end()];
        self.boots.iter().map(move |boot| (boot.id, boot.seen.iter().flat_map(ends).collect()))
    }

    /// The inverse of [`UploadNumbers::bounds`].
    pub(crate) fn from_bounds(
        boots: impl Iterator<Item = (u64, Vec<u64>)>,
    ) -> Result<Self, InvalidValue> {
        let boot = |(id, bounds): (u64, Vec<u64>)| match bounds.as_chunks() {
            (pairs, []) if bounds.is_sorted() => {
                Ok(Boot { id, seen: pairs.iter().map(|&[first, last]| first..=last).collect() })
            }
            _ => Err(InvalidValue::new("bounds", "must be ascending pairs")),
        };
        Ok(Self { boots: boots.map(boot).collect::<Result<_, _>>()? })
    }

    /// Whether the first upload of one boot came before that of another.
    pub(crate) fn began_before(&self, boot_id: u64, other: u64) -> bool {
        let place = |id| self.boots.iter().position(|boot| boot.id == id);
        place(boot_id).zip(place(other)).is_some_and(|(one, other)| one < other)
    }

    /// Notes a number, and says whether it is new.
    pub(crate) fn insert(&mut self, boot_id: u64, sequence: u64) -> Result<bool, Refusal> {
        let Some(Boot { seen, .. }) = self.boots.iter_mut().find(|boot| boot.id == boot_id) else {
            if self.boots.len() == MAX_BOOTS {
                self.boots.pop_front();
            }
            self.boots.push_back(Boot { id: boot_id, seen: vec![sequence..=sequence] });
            return Ok(true);
        };
        let after = seen.partition_point(|range| *range.end() < sequence);
        if seen.get(after).is_some_and(|range| range.contains(&sequence)) {
            return Ok(false);
        }
        let joins_before = after > 0 && *seen[after - 1].end() == sequence - 1;
        let joins_after = after < seen.len() && *seen[after].start() == sequence + 1;
        if !joins_before && !joins_after && seen.len() > MAX_GAPS {
            return Err(Refusal::Full { what: "gaps in a boot's upload numbers", limit: MAX_GAPS });
        }
        let start = if joins_before { *seen[after - 1].start() } else { sequence };
        let end = if joins_after { *seen[after].end() } else { sequence };
        seen.splice(
            after - usize::from(joins_before)..after + usize::from(joins_after),
            [start..=end],
        );
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_number_is_new_once_in_any_order() {
        let mut numbers = UploadNumbers::default();
        let fresh =
            [5, 3, 5, 1, 4, 3, 2, 1, u64::MAX].map(|sequence| numbers.insert(7, sequence).unwrap());
        assert_eq!(fresh, [true, true, false, true, true, false, true, false, true]);
        assert_eq!(numbers.boots[0].seen, [1..=5, u64::MAX..=u64::MAX]);
        assert!(numbers.insert(8, 1).unwrap(), "a new boot counts afresh");
    }
}
