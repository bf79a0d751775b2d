use radioway_grid::{Occupancy, OccupancyGrid, Tiles};

use crate::Observation;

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
}

/// A map, with the evidence that its [`Fusion`] rule needs.
#[derive(Debug, Clone)]
pub struct FusedMap {
    fusion: Fusion,
    map: OccupancyGrid,
    /// For each cell, the time of its latest observation, doubled, plus one if that was occupied.
    evidence: Vec<u64>,
}

impl FusedMap {
    /// Starts from `map`, whose cells count as older than any observation.
    pub fn new(map: OccupancyGrid, fusion: Fusion) -> Self {
        let evidence = vec![0; map.values().len()];
        Self { fusion, map, evidence }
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
            let stamp = time_ms << 1 | u64::from(seen == Occupancy::Occupied);
            for index in run.start..run.end.min(states.len()) {
                if self.fusion == Fusion::LastArrival || stamp >= self.evidence[index] {
                    self.evidence[index] = stamp;
                    if std::mem::replace(&mut states[index], seen) != seen {
                        changed.mark(frame.cell_at(index));
                    }
                }
            }
        }
    }
}
