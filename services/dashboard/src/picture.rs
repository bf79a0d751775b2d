//! The map and its coverage as a pyramid of tiles, so that a page fetches only about as many pixels
//! as it shows, whatever the size of the map.
//!
//! A pixel is one byte, which the page colours. Its top two bits are 0 for unknown, 1 for free and
//! 2 for occupied. The rest is 0 without coverage, and up to 63 with the signal's strength. So the
//! largest of four pixels stands for them all, and no wall vanishes on zooming out.

use radioway_grid::{Grid, Occupancy};
use radioway_planner::{Zone, ZoneSet};
use radioway_proto::v1;
use radioway_radio::{Coverage, Weight};
use radioway_transport::MapReplica;
use serde_json::{Value, json};

use crate::position::rounded;

pub(crate) struct Picture {
    pub(crate) version: v1::MapVersion,
    /// Counts the pictures so far.
    pub(crate) revision: u64,
    /// What the radio model says, before the fleet's corrections.
    model: Coverage,
    /// The places in the list of the access points that are off the air.
    failed: Vec<usize>,
    /// With the revision that last changed them.
    zones: (u64, ZoneSet),
    /// One pixel a cell first, and then each half as wide as the one before.
    levels: Vec<Level>,
    /// For each tile of the first level, its column and row, and the revision that last changed it.
    changes: Vec<([usize; 2], u64)>,
}

struct Level {
    width: usize,
    pixels: Vec<u8>,
}

const SIDE: usize = 256;

impl Picture {
    pub(crate) fn paint(replica: &MapReplica, earlier: Option<&Self>) -> Self {
        let map = replica.map();
        let frame = *replica.map().frame();
        let revision = earlier.map_or(1, |earlier| earlier.revision + 1);
        let earlier = earlier.filter(|earlier| *earlier.model.frame() == frame);
        let model = match earlier
            .filter(|earlier| earlier.model.access_points() == replica.access_points())
        {
            Some(earlier) => earlier.model.on(map),
            None => Coverage::new(replica.access_points(), map),
        };
        let coverage = model.corrected(replica.link_log());
        // This weight is the signal's margin in decibels, as a share of the most that it can be.
        let strengths = coverage.weights(Weight::Capacity);
        let pixels = Grid::from_fn(frame, |cell| {
            let heat =
                if coverage.covers(cell) { 1 + (62.0 * strengths[cell].sqrt()) as u8 } else { 0 };
            heat | match map[cell] {
                Occupancy::Unknown => 0,
                Occupancy::Free => 1 << 6,
                Occupancy::Occupied => 2 << 6,
            }
        });
        let finest = Level { width: frame.width() as usize, pixels: pixels.values().to_vec() };

        let columns = finest.width.div_ceil(SIDE);
        let rows = finest.height().div_ceil(SIDE);
        let change = |number: usize| {
            let tile = [number % columns, number / columns];
            let same = earlier.filter(|earlier| earlier.levels[0].rows(tile).eq(finest.rows(tile)));
            (tile, same.map_or(revision, |earlier| earlier.changes[number].1))
        };
        let changes = (0..columns * rows).map(change).collect();
        let levels = std::iter::successors(Some(finest), Level::halved).collect();
        let same_zones = earlier.filter(|earlier| earlier.zones.1 == *replica.zones());
        let zones =
            (same_zones.map_or(revision, |earlier| earlier.zones.0), replica.zones().clone());
        let failed = coverage.failed_access_points().to_vec();
        Self { version: replica.version(), revision, model, failed, zones, levels, changes }
    }

    /// 256 rows of 256 pixels from the bottom up, with zeros beyond the map.
    pub(crate) fn tile(&self, level: usize, tile: [usize; 2]) -> Vec<u8> {
        let mut pixels = vec![0; SIDE * SIDE];
        let rows = self.levels.get(level).into_iter().flat_map(|level| level.rows(tile));
        pixels
            .chunks_mut(SIDE)
            .zip(rows)
            .for_each(|(to, row)| to[..row.len()].copy_from_slice(row));
        pixels
    }

    /// What a page that has the revision `since` needs to know.
    pub(crate) fn describe(&self, since: u64) -> Value {
        let frame = self.model.frame();
        let origin = self.model.frame().origin();
        let changed = self.changes.iter().filter(|(_, revision)| *revision > since);
        let access_points = self.model.access_points().iter().enumerate().map(|(index, access_point)| {
            json!({
                "id": access_point.id, "at": [access_point.position.x, access_point.position.y], "rangeM": access_point.range_m,
                "measured": access_point.measured.is_some(), "failed": self.failed.contains(&index),
            })
        });
        let zone = |zone: &Zone| {
            let corners: Vec<_> = zone.corners().iter().copied().map(rounded).collect();
            json!({ "id": zone.id(), "corners": corners, "speedPercent": zone.speed_percent() })
        };
        json!({
            "frame": {
                "width": frame.width(), "height": frame.height(), "resolution": frame.resolution_m(),
                "x": origin.position.x, "y": origin.position.y, "yaw": origin.yaw, "levels": self.levels.len(),
            },
            "changed": changed.map(|(tile, _)| tile).collect::<Vec<_>>(),
            "zones": (self.zones.0 > since).then(|| self.zones.1.iter().map(zone).collect::<Value>()),
            "accessPoints": access_points.collect::<Vec<_>>(),
        })
    }
}

impl Level {
    fn height(&self) -> usize {
        self.pixels.len() / self.width
    }

    fn rows(&self, [column, row]: [usize; 2]) -> impl Iterator<Item = &[u8]> {
        let left = column.saturating_mul(SIDE).min(self.width);
        let rows = self.pixels.chunks(self.width).skip(row.saturating_mul(SIDE)).take(SIDE);
        rows.map(move |row| &row[left..self.width.min(left + SIDE)])
    }

    /// `None` once one tile holds all.
    fn halved(&self) -> Option<Self> {
        if self.width.max(self.height()) <= SIDE {
            return None;
        }
        let width = self.width.div_ceil(2);
        let mut pixels = vec![0; width * self.height().div_ceil(2)];
        for (y, row) in self.pixels.chunks(self.width).enumerate() {
            for (pixel, pair) in pixels[y / 2 * width..].iter_mut().zip(row.chunks(2)) {
                *pixel = pair[0].max(pair[pair.len() - 1]).max(*pixel);
            }
        }
        Some(Self { width, pixels })
    }
}

#[cfg(test)]
mod tests {
    use radioway_grid::{Cell, Frame, Pose};

    use super::*;

    #[test]
    fn one_new_wall_cell_changes_one_tile_and_shows_at_every_level() {
        let mut map =
            Grid::filled(Frame::new(601, 300, 0.1, Pose::default()).unwrap(), Occupancy::Free);
        let before = Picture::paint(&MapReplica::of(map.clone(), Default::default()), None);
        map[Cell::new(600, 259)] = Occupancy::Occupied;
        let after = Picture::paint(&MapReplica::of(map, Default::default()), Some(&before));

        assert_eq!(after.describe(before.revision)["changed"], json!([[2, 1]]));
        assert_eq!(after.describe(0)["changed"].as_array().unwrap().len(), 6);
        let wall = |level, tile| after.tile(level, tile).iter().position(|&pixel| pixel == 2 << 6);
        assert_eq!(wall(0, [2, 1]), Some(3 * SIDE + 88));
        assert_eq!(wall(2, [0, 0]), Some(64 * SIDE + 150));
        assert_eq!([wall(3, [0, 0]), wall(0, [usize::MAX, 1])], [None, None]);
    }
}
