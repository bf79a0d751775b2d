use radioway_grid::{Frame, Occupancy, OccupancyGrid, Tiles, Window};
use radioway_mapping::{FusedMap, Observation};
use radioway_proto::Tile;

/// The master map, which remembers the version in which each tile last changed.
#[derive(Debug, Clone)]
pub(crate) struct Master {
    pub(crate) fused: FusedMap,
    pub(crate) tile_versions: Vec<u64>,
}

/// A tile where it lies in the master map.
pub(crate) struct TileRef<'a> {
    pub(crate) number: usize,
    /// The one in which it last changed.
    pub(crate) version: u64,
    map: &'a OccupancyGrid,
    window: Window,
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
    pub(crate) fn tiles_since(&self, version: Option<u64>) -> impl Iterator<Item = TileRef<'_>> {
        self.newer_among(0..self.tile_versions.len(), version)
    }

    /// The same for the tiles with these numbers, which must be in the map.
    pub(crate) fn newer_among(
        &self,
        numbers: impl Iterator<Item = usize>,
        version: Option<u64>,
    ) -> impl Iterator<Item = TileRef<'_>> {
        let (map, tiles) = (self.fused.map(), Tiles::none(self.frame()));
        let versions = numbers.map(|number| (number, &self.tile_versions[number]));
        let newer = versions.filter(move |&(_, &at)| Some(at) > version);
        newer
            .map(move |(number, &version)| TileRef {
                number,
                version,
                map,
                window: tiles.window(number),
            })
            .filter(move |tile| version.is_some() || tile.has_known_cell())
    }
}

impl TileRef<'_> {
    pub(crate) fn cut(&self) -> Tile {
        Tile::cut(self.map, self.window)
    }

    fn has_known_cell(&self) -> bool {
        self.map.view(self.window).iter().any(|&cell| cell != Occupancy::Unknown)
    }
}
