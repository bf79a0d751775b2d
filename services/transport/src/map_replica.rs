use std::sync::Arc;

use radioway_grid::{Grid, Occupancy, OccupancyGrid, Tiles};
use radioway_planner::ZoneSet;
use radioway_proto::{MapChange, v1};
use radioway_radio::{AccessPoints, Coverage, LinkLog};

/// A copy of the master map, its radio data and its zones, at one version.
#[derive(Debug, Clone, PartialEq)]
pub struct MapReplica {
    version: v1::MapVersion,
    map: OccupancyGrid,
    access_points: AccessPoints,
    link_log: Arc<LinkLog>,
    zones: ZoneSet,
}

impl MapReplica {
    /// The map that a snapshot describes.
    pub fn new(snapshot: MapChange) -> Self {
        let unknown = Grid::filled(snapshot.frame, Occupancy::Unknown);
        let mut replica = Self::of(unknown, AccessPoints::default());
        replica.apply(snapshot);
        replica
    }

    /// A map from elsewhere, with a version that no coordination service knows.
    pub fn of(map: OccupancyGrid, access_points: AccessPoints) -> Self {
        Self {
            version: v1::MapVersion::default(),
            map,
            access_points,
            link_log: Arc::default(),
            zones: ZoneSet::default(),
        }
    }

    /// Applies a change that starts from this version or an earlier one. Gives the tiles touched.
    pub fn apply(&mut self, change: MapChange) -> Tiles {
        let mut touched = Tiles::none(&change.frame);
        if change.snapshot || change.frame != *self.map.frame() {
            self.map = Grid::filled(change.frame, Occupancy::Unknown);
            self.link_log = Arc::default();
            self.zones = ZoneSet::default();
            touched = Tiles::all(&change.frame);
        }
        for tile in &change.tiles {
            if tile.paste(&mut self.map).is_ok() {
                touched.mark_window(tile.window());
            }
        }
        if let Some(access_points) = change.access_points {
            self.access_points = access_points;
        }
        if let Some(zones) = change.zones {
            self.zones = zones;
        }
        change
            .link_records
            .into_iter()
            .for_each(|record| Arc::make_mut(&mut self.link_log).replace(record, 0));
        self.version = change.version;
        touched
    }

    /// The version that this is a copy of.
    pub fn version(&self) -> v1::MapVersion {
        self.version
    }

    /// The cells.
    pub fn map(&self) -> &OccupancyGrid {
        &self.map
    }

    /// The site's access points.
    pub fn access_points(&self) -> &AccessPoints {
        &self.access_points
    }

    /// The live radio layer.
    pub fn link_log(&self) -> &LinkLog {
        &self.link_log
    }

    /// The zones that operators have drawn.
    pub fn zones(&self) -> &ZoneSet {
        &self.zones
    }

    /// Works out the coverage, with all that the fleet has learnt.
    pub fn coverage(&self) -> Coverage {
        Coverage::new(&self.access_points, &self.map).corrected(&self.link_log)
    }
}
