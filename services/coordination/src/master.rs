use radioway_grid::{Frame, Occupancy, Tiles};
use radioway_mapping::{FusedMap, Observation};
use radioway_proto::Tile;

/// The master map, which remembers the version in which each tile last changed.
#[derive(Debug, Clone)]
pub(crate) struct Master {
    pub(crate) fused: FusedMap,
    pub(crate) tile_versions: Vec<u64>,
}

impl Master {
    pub(crate) fn new(fused: FusedMap, version: u64) -> Self {
        let tile_versions = Tiles::all(fused.map().frame()).iter().map(|_| version).collect();
        Self { fused, tile_versions }
    }

    pub(crate) fn frame(&self) -> &Frame {
        self.fused.map().frame()
    }

    /// Fuses observations, each with its age, as `version`. Says whether any cell changed.
    pub(crate) fn fuse(
        &mut self,
        observations: &[(u64, Observation)],
        now_ms: u64,
        version: u64,
    ) -> bool {
        let mut changed = Tiles::none(self.frame());
        for (age_ms, observation) in observations {
            self.fused.fuse(observation, now_ms.saturating_sub(*age_ms), &mut changed);
        }
        changed.iter().for_each(|(tile, _)| self.tile_versions[tile] = version);
        !changed.is_empty()
    }

    /// The tiles that changed after `version` or, with none, all that hold a known cell.
    pub(crate) fn tiles_since(&self, version: Option<u64>) -> Vec<Tile> {
        let map = self.fused.map();
        let tiles = Tiles::all(self.frame());
        let wanted = tiles.iter().filter(|&(tile, window)| match version {
            Some(version) => self.tile_versions[tile] > version,
            None => map.view(window).iter().any(|&cell| cell != Occupancy::Unknown),
        });
        wanted.map(|(_, window)| Tile::cut(map, window)).collect()
    }
}
