use std::ops::Range;

use prefetch_index::prefetch_index;
use radioway_grid::{Occupancy, OccupancyGrid, Tiles};

use crate::{Observation, Runs, votes};

/// How observations of one cell become its state.
#[derive(
    Debug,
    Clone,
    Copy,
    Default,
    PartialEq,
    Eq,
    Hash,
    serde::Deserialize,
    strum::Display,
    strum::EnumString,
    strum::VariantNames,
)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fusion {
    /// The latest observation wins, whatever the order of arrival. Occupied wins a tie.
    #[default]
    LastObservation,
    /// The paper's equation 1: vehicles upload their whole copy, and the last upload wins.
    LastArrival,
    /// The most common of the last seven observations wins, and the latest wins a tie.
    Majority,
    /// Each observation adds to the log-odds that the cell is occupied, within bounds.
    LogOdds,
}

/// A map, with the evidence that its [`Fusion`] rule needs.
#[derive(Debug, Clone)]
pub struct FusedMap {
    fusion: Fusion,
    map: OccupancyGrid,
    /// For each cell, the time of its latest observation above [`TALLY_BITS`] for the rule's own use.
    /// Users have these numbers on disk, so their meaning cannot change.
    evidence: Vec<u64>,
}

/// A cell's new evidence and, unless it is sure to be as it was, whether the cell is occupied.
type Verdict = (u64, Option<bool>);

const TALLY_BITS: u32 = 16;
/// A scan's runs are short and lie far apart in memory, so each is fetched this many runs early.
const LOOK_AHEAD: usize = 24;
const CELLS_PER_CACHE_LINE: usize = 8;
/// Along a longer run, the processor fetches ahead by itself.
const MAX_LINES_AHEAD: usize = 32;

/// Under the rules that weigh observations, this much time makes two of them separate visits. One
/// from an earlier visit is ignored, and one from a later visit outweighs all before it. So a moved
/// obstacle is gone as soon as its place is seen again.
const VISIT_MS: u64 = 20_000;

impl FusedMap {
    /// Starts from `map`, whose cells count as older than any observation.
    pub fn new(map: OccupancyGrid, fusion: Fusion) -> Self {
        let evidence = vec![0; map.values().len()];
        Self { fusion, map, evidence }
    }

    /// The inverse of [`FusedMap::evidence`]. `None` unless there is a number for each cell.
    pub fn with_evidence(map: OccupancyGrid, fusion: Fusion, evidence: Vec<u64>) -> Option<Self> {
        (evidence.len() == map.values().len()).then_some(Self { fusion, map, evidence })
    }

    /// A number for each cell, to store beside the map. Only the same rule can make sense of it.
    pub fn evidence(&self) -> &[u64] {
        &self.evidence
    }

    /// Takes the states and the evidence of some cells from a map with the same frame and rule.
    ///
    /// # Panics
    /// If the cells go beyond the end of either.
    pub fn copy_from(&mut self, other: &Self, cells: Range<usize>) {
        self.evidence[cells.clone()].copy_from_slice(&other.evidence[cells.clone()]);
        self.map.values_mut()[cells.clone()].copy_from_slice(&other.map.values()[cells]);
    }

    /// The rule.
    pub fn fusion(&self) -> Fusion {
        self.fusion
    }

    /// The state of every cell.
    pub fn map(&self) -> &OccupancyGrid {
        &self.map
    }

    /// Takes in what was seen at `time_ms`, and marks the tiles in which a state changed.
    /// Cells beyond the end of the map are ignored.
    pub fn fuse(&mut self, observation: &Observation, time_ms: u64, changed: &mut Tiles) {
        let sets =
            [(&observation.free, Occupancy::Free), (&observation.occupied, Occupancy::Occupied)];
        for (runs, seen) in sets {
            let occupied = seen == Occupancy::Occupied;
            let sighting = time_ms << TALLY_BITS | u64::from(occupied);
            // The lowest bit repeats the state, which then mostly need not be fetched.
            let overwrite = move |old: u64| {
                (sighting, (old == 0 || old & 1 != sighting & 1).then_some(occupied))
            };
            // The rule is chosen out here, so that each gets a loop of its own.
            match self.fusion {
                Fusion::LastObservation => {
                    let shortcut = |evidence: &mut [u64]| confirm(evidence, sighting);
                    self.update(runs, changed, shortcut, |old| {
                        (sighting >= old).then(|| overwrite(old))
                    })
                }
                Fusion::LastArrival => {
                    self.update(runs, changed, |_| false, |old| Some(overwrite(old)))
                }
                Fusion::Majority => self.update(
                    runs,
                    changed,
                    |_| false,
                    |evidence| weigh(votes::majority, evidence, occupied, time_ms),
                ),
                Fusion::LogOdds => self.update(
                    runs,
                    changed,
                    |_| false,
                    |evidence| weigh(votes::log_odds, evidence, occupied, time_ms),
                ),
            }
        }
    }

    /// `shortcut` is offered the evidence of each run, and says whether it has done the work of `rule`.
    fn update(
        &mut self,
        runs: &Runs,
        changed: &mut Tiles,
        shortcut: impl Fn(&mut [u64]) -> bool,
        rule: impl Fn(u64) -> Option<Verdict>,
    ) {
        let frame = *self.map.frame();
        let (states, evidence) = (self.map.values_mut(), self.evidence.as_mut_slice());
        let mut ahead = runs.iter().skip(LOOK_AHEAD);
        for run in runs.iter() {
            if let Some(run) = ahead.next() {
                prefetch_index(&*evidence, run.end - 1);
                let lines = run.step_by(CELLS_PER_CACHE_LINE).take(MAX_LINES_AHEAD);
                lines.for_each(|cell| prefetch_index(&*evidence, cell));
            }
            if evidence.get_mut(run.clone()).is_some_and(&shortcut) {
                continue;
            }
            for index in run.start..run.end.min(evidence.len()) {
                let Some((new, occupied)) = rule(evidence[index]) else { continue };
                evidence[index] = new;
                let Some(occupied) = occupied else { continue };
                let state = if occupied { Occupancy::Occupied } else { Occupancy::Free };
                if std::mem::replace(&mut states[index], state) != state {
                    changed.mark(frame.cell_at(index));
                }
            }
        }
    }
}

/// If all these cells were last seen in the state of `sighting`, only their times can change. This then
/// brings those up to date, and says so. Neither loop has a branch, so both take several cells at a time.
#[inline]
fn confirm(evidence: &mut [u64], sighting: u64) -> bool {
    // Of the numbers that a cell can have, only the 0 of one that was never seen gets the top bit here.
    let never_seen = |old: u64| (old.wrapping_sub(1) | old) >> 63;
    let doubts =
        evidence.iter().fold(0, |doubts, &old| doubts | (old ^ sighting) | never_seen(old));
    if doubts & 1 == 1 || sighting >> 63 == 1 {
        return false;
    }
    for old in evidence {
        let ahead = old.wrapping_sub(sighting);
        let is_behind = ((ahead as i64) >> 63) as u64;
        *old = old.wrapping_sub(ahead & is_behind);
    }
    true
}

/// `None` if the observation is too old.
#[inline]
fn weigh(
    vote: impl Fn(u16, bool, bool) -> (u16, bool),
    evidence: u64,
    occupied: bool,
    time_ms: u64,
) -> Option<Verdict> {
    let latest_ms = evidence >> TALLY_BITS;
    let (tally, occupied) = vote(evidence as u16, occupied, time_ms > latest_ms + VISIT_MS);
    (time_ms + VISIT_MS >= latest_ms)
        .then_some((time_ms.max(latest_ms) << TALLY_BITS | u64::from(tally), Some(occupied)))
}
