use radioway_grid::{Occupancy, OccupancyGrid, Tiles};

use crate::{Observation, votes};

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

const TALLY_BITS: u32 = 16;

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
        let frame = *self.map.frame();
        let states = self.map.values_mut();
        for (run, seen) in observation.runs() {
            let occupied = seen == Occupancy::Occupied;
            for index in run.start..run.end.min(states.len()) {
                if let Some((evidence, occupied)) =
                    self.fusion.weigh(self.evidence[index], occupied, time_ms)
                {
                    let state = if occupied { Occupancy::Occupied } else { Occupancy::Free };
                    self.evidence[index] = evidence;
                    if std::mem::replace(&mut states[index], state) != state {
                        changed.mark(frame.cell_at(index));
                    }
                }
            }
        }
    }
}

impl Fusion {
    /// A cell's new evidence and whether it is now occupied, unless the observation is too old.
    #[inline]
    fn weigh(self, evidence: u64, occupied: bool, time_ms: u64) -> Option<(u64, bool)> {
        let vote = match self {
            Self::Majority => votes::majority,
            Self::LogOdds => votes::log_odds,
            Self::LastObservation | Self::LastArrival => {
                let new = time_ms << TALLY_BITS | u64::from(occupied);
                return (self == Self::LastArrival || new >= evidence).then_some((new, occupied));
            }
        };
        let latest_ms = evidence >> TALLY_BITS;
        let (tally, occupied) = vote(evidence as u16, occupied, time_ms > latest_ms + VISIT_MS);
        (time_ms + VISIT_MS >= latest_ms)
            .then_some((time_ms.max(latest_ms) << TALLY_BITS | u64::from(tally), occupied))
    }
}
