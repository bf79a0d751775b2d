//! Which changes of the master map a vehicle asks for, and how far it has followed each tile.

use radioway_grid::{Point, Tiles};
use radioway_proto::{MapChange, v1};
use radioway_transport::TileVersions;

#[derive(Debug)]
pub(crate) struct Interest {
    /// `None` for a vehicle that follows the whole map.
    radius_m: Option<f64>,
    /// Where the vehicle means to drive.
    pub(crate) itinerary: Vec<Point>,
    /// `None` before the first download.
    versions: Option<TileVersions>,
}

/// What a download was to bring.
#[derive(Debug)]
pub(crate) enum Asked {
    /// Every change after this version, or with none a snapshot.
    All(Option<v1::MapVersion>),
    Only(Tiles),
}

impl Interest {
    pub(crate) fn new(radius_m: Option<f64>) -> Self {
        Self { radius_m, itinerary: Vec::new(), versions: None }
    }

    pub(crate) fn is_in_part(&self) -> bool {
        self.radius_m.is_some() && self.versions.is_some()
    }

    /// The version from which a change of the whole map must start.
    pub(crate) fn oldest_version(&self) -> Option<v1::MapVersion> {
        self.versions.as_ref().map(TileVersions::oldest)
    }

    /// Fills in what a sync from `position` asks for. Gives the tiles, unless it asks for all.
    pub(crate) fn ask(
        &self,
        position: Option<Point>,
        request: &mut v1::SyncMapRequest,
    ) -> Option<Tiles> {
        let near = |((versions, radius_m), position): ((&TileVersions, f64), Point)| {
            let mut tiles = versions.along(&self.itinerary, radius_m);
            tiles.mark_all(&versions.along(&[position], radius_m));
            (!tiles.is_empty()).then(|| (versions.latest(), versions.wanted(&tiles), tiles))
        };
        let Some((latest, wanted, tiles)) =
            self.versions.as_ref().zip(self.radius_m).zip(position).and_then(near)
        else {
            request.since = self.oldest_version();
            return None;
        };
        (request.since, request.wanted) = (Some(latest), wanted);
        Some(tiles)
    }

    pub(crate) fn note(&mut self, asked: &Asked, change: &MapChange) {
        match (self.versions.as_mut().filter(|_| !change.snapshot), asked) {
            (Some(versions), Asked::Only(tiles)) => versions.note_tiles(tiles, change.version),
            (Some(versions), Asked::All(Some(since))) => versions.note_all(*since, change.version),
            _ => self.versions = Some(TileVersions::new(change.frame, change.version)),
        }
    }

    /// Whether the last download has brought every change along the line through these points.
    pub(crate) fn is_current_along(&self, way: &[Point]) -> bool {
        self.versions
            .as_ref()
            .is_some_and(|versions| versions.are_current(&versions.along(way, 0.0)))
    }
}
