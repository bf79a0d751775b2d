//! The colourings of maps that are shown small. Where one pixel stands for several cells, it shows
//! the one that matters most, so that thin walls and single errors stay in sight.

use radioway_grid::Occupancy::{Free, Occupied, Unknown};
use radioway_grid::{Cell, OccupancyGrid, Window};
use radioway_radio::{Coverage, Weight};

use crate::MapPicture;
use crate::raster::{FREE, OCCUPIED, UNKNOWN, tinted};

const SEEN_OBSTACLE: [u8; 3] = [213, 94, 0];
const MISSED: [u8; 3] = [0, 114, 178];
const SOLID: [u8; 3] = [150; 3];
const FAINT: [u8; 3] = [228; 3];
/// The least weight of each band, and its colour from Smith and van der Walt's viridis.
const BANDS: [(&str, f32, [u8; 3]); 8] = [
    ("above 0", f32::MIN_POSITIVE, [253, 231, 37]),
    ("from 0.02", 0.02, [160, 218, 57]),
    ("0.05", 0.05, [74, 193, 109]),
    ("0.1", 0.1, [31, 161, 135]),
    ("0.25", 0.25, [39, 127, 142]),
    ("0.5", 0.5, [54, 92, 141]),
    ("0.75", 0.75, [70, 50, 126]),
    ("0.9", 0.9, [68, 1, 84]),
];

impl MapPicture {
    /// A pale ground for routes.
    pub fn of_site(map: &OccupancyGrid, coverage: &Coverage) -> Self {
        let covered = tinted(FREE, 0.16);
        let legend = [("not free", SOLID), ("covered", covered)];
        let colour = |square: Window| match square {
            _ if any(square, |cell| map[cell] == Occupied) || map[square.start()] != Free => SOLID,
            _ if coverage.covers(square.start()) => covered,
            _ => FREE,
        };
        Self::painted(*map.frame(), &legend, colour).with_access_points(coverage.access_points())
    }

    /// What a vehicle knows.
    pub fn of_belief(map: &OccupancyGrid) -> Self {
        let legend = [("seen occupied", SEEN_OBSTACLE), ("not seen", UNKNOWN)];
        // A lidar sees one cell of each surface, which is too thin to make out.
        Self::painted(*map.frame(), &legend, |square| match map[square.start()] {
            _ if any(square.grown(1), |cell| map.get(cell) == Some(Occupied)) => SEEN_OBSTACLE,
            Free => FREE,
            _ => UNKNOWN,
        })
    }

    /// Where `map` contradicts `truth`, which has the same frame.
    pub fn of_errors(map: &OccupancyGrid, truth: &OccupancyGrid) -> Self {
        let legend = [
            ("free, but mapped as occupied", SEEN_OBSTACLE),
            ("solid, but mapped as free", MISSED),
            ("free, but not seen", OCCUPIED),
            ("solid", FAINT),
        ];
        let kinds = [(Occupied, true), (Free, false), (Unknown, true)];
        Self::painted(*map.frame(), &legend, |square| {
            let is_there = |&kind: &_| any(square, |cell| (map[cell], truth[cell] == Free) == kind);
            match kinds.iter().position(is_there) {
                Some(kind) => legend[kind].1,
                None if truth[square.start()] == Free => FREE,
                None => FAINT,
            }
        })
    }

    /// The radio weight in bands, darker where it is higher.
    pub fn of_weight(coverage: &Coverage, weight: Weight) -> Self {
        let weights = coverage.weights(weight);
        let legend = BANDS.map(|band| (band.0, band.2));
        Self::painted(*weights.frame(), &legend, |square| {
            let value = weights[square.start()];
            BANDS.iter().rfind(|band| value >= band.1).map_or(FREE, |band| band.2)
        })
    }
}

fn any(square: Window, holds: impl Fn(Cell) -> bool) -> bool {
    square.cells().any(holds)
}
