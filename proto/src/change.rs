use radioway_grid::{Frame, InvalidValue};
use radioway_radio::AccessPoints;

use crate::{Tile, each, optional, required, v1};

/// A whole change to the master map: what the parts of a [`v1::MapUpdate`] add up to.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct MapChange {
    /// The version that it leads to.
    pub version: v1::MapVersion,
    /// The map's frame.
    pub frame: Frame,
    /// Whether it starts from a map in which nothing is known.
    pub snapshot: bool,
    /// The tiles that changed.
    pub tiles: Vec<Tile>,
    /// The access points, if they changed.
    pub access_points: Option<AccessPoints>,
}

/// Puts the parts of a stream back together.
#[derive(Debug, Default)]
pub struct MapAssembler(Option<MapChange>);

/// Half a megabyte of cells.
const TILES_PER_PART: usize = 128;

impl MapChange {
    /// A change with nothing in it yet.
    pub fn new(version: v1::MapVersion, frame: Frame, snapshot: bool) -> Self {
        Self { version, frame, snapshot, tiles: Vec::new(), access_points: None }
    }

    /// Splits the change into messages that any client accepts.
    pub fn into_parts(self) -> impl Iterator<Item = v1::MapUpdate> {
        let Self { version, frame, snapshot, tiles, mut access_points } = self;
        let parts = tiles.len().div_ceil(TILES_PER_PART).max(1);
        let mut tiles = tiles.into_iter();
        (1..=parts).map(move |part| v1::MapUpdate {
            version: Some(version),
            frame: Some(frame.into()),
            snapshot,
            tiles: tiles.by_ref().take(TILES_PER_PART).map(|tile| (&tile).into()).collect(),
            access_points: access_points.take().as_ref().map(Into::into),
            last: part == parts,
        })
    }
}

impl MapAssembler {
    /// Takes the next part, and gives the whole change if that was its last.
    pub fn push(&mut self, part: v1::MapUpdate) -> Result<Option<MapChange>, InvalidValue> {
        let version = part.version.ok_or_else(|| InvalidValue::new("version", "is required"))?;
        let frame = required("frame", part.frame)?;
        let change = self.0.get_or_insert_with(|| MapChange::new(version, frame, part.snapshot));
        if (change.version, change.frame, change.snapshot) != (version, frame, part.snapshot) {
            return Err(InvalidValue::new(
                "version",
                "must be the same in all parts, as must frame and snapshot",
            ));
        }
        let tiles: Vec<Tile> = each("tiles", part.tiles, usize::MAX)?;
        tiles.iter().try_for_each(|tile| tile.check_fits(&frame))?;
        change.tiles.extend(tiles);
        InvalidValue::check("tiles.length", change.tiles.len(), 0..=Frame::MAX_CELLS >> 11)?;
        if let Some(access_points) = optional("access_points", part.access_points)? {
            change.access_points = Some(access_points);
        }
        Ok(self.0.take_if(|_| part.last))
    }
}
