use ndarray::{Array2, s};

use crate::{
    GaussianFilter, Grid, InvalidValue, Occupancy, OccupancyGrid, SLACK_CELLS, Tiles, Window,
};

/// The rule that says in which cells the centre of a vehicle may be.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Clearance {
    margin: Margin,
    unknown_is_free: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Margin {
    Distance { metres: f64 },
    Gaussian(GaussianFilter),
}

impl Default for Clearance {
    /// A distance of 0.3 m.
    fn default() -> Self {
        Self { margin: Margin::Distance { metres: 0.3 }, unknown_is_free: false }
    }
}

impl Clearance {
    /// A free cell is drivable if its centre is more than `metres` from the centre of every
    /// occupied or unknown cell. The edge of the map is no obstacle.
    pub fn distance(metres: f64) -> Result<Self, InvalidValue> {
        InvalidValue::check("clearance", metres, 0.0..=1000.0)?;
        Ok(Self { margin: Margin::Distance { metres }, unknown_is_free: false })
    }

    /// The paper's rule: blur the obstacles, and block what is darker than a threshold.
    pub fn gaussian(filter: GaussianFilter) -> Self {
        Self { margin: Margin::Gaussian(filter), unknown_is_free: false }
    }

    /// The same rule, with unknown cells taken to be free or, as by default, in the way.
    #[must_use]
    pub fn with_unknown_free(self, unknown_is_free: bool) -> Self {
        Self { unknown_is_free, ..self }
    }

    /// The distance, if this is a rule of [distance](Clearance::distance).
    pub fn distance_m(&self) -> Option<f64> {
        match self.margin {
            Margin::Distance { metres } => Some(metres),
            Margin::Gaussian(_) => None,
        }
    }

    /// The filter, if this is the [Gaussian](Clearance::gaussian) rule.
    pub fn filter(&self) -> Option<GaussianFilter> {
        match self.margin {
            Margin::Distance { .. } => None,
            Margin::Gaussian(filter) => Some(filter),
        }
    }

    /// Whether unknown cells are taken to be free.
    pub fn unknown_is_free(&self) -> bool {
        self.unknown_is_free
    }

    /// The drivable cells of `map`. A filter that downsamples gives them in a coarser frame.
    pub fn drivable(&self, map: &OccupancyGrid) -> Grid<bool> {
        match self.margin {
            Margin::Gaussian(filter) => filter.drivable(map, self.unknown_is_free),
            Margin::Distance { .. } => {
                let mut drivable = Grid::filled(*map.frame(), false);
                self.update(&mut drivable, map, &Tiles::all(map.frame()));
                drivable
            }
        }
    }

    /// Brings `drivable` up to date after the tiles `changed` were edited in `map`.
    ///
    /// A rule of distance looks only at those tiles and their margins. The Gaussian rule starts
    /// afresh, since Otsu's threshold depends on the whole map.
    pub fn update(&self, drivable: &mut Grid<bool>, map: &OccupancyGrid, changed: &Tiles) {
        let Margin::Distance { metres } = self.margin else {
            *drivable = self.drivable(map);
            return;
        };
        let whole = map.frame().window();
        let radius = metres / map.frame().resolution_m() + SLACK_CELLS;
        let affected = changed.iter().map(|(_, tile)| tile.grown(radius as u32).overlap(whole));
        let mut windows: Vec<_> = affected.collect();
        let cells_read = windows.iter().map(|window| window.grown(radius as u32).cell_count());
        if cells_read.sum::<usize>() >= whole.cell_count() {
            windows = vec![whole];
        }
        for window in windows {
            self.keep_away(drivable, map, window, radius);
        }
    }

    /// Dilates the obstacles by a disc, in time that does not depend on its radius: each cell
    /// finds its nearest obstacle up or down, and blocks the chord of that obstacle's disc.
    fn keep_away(
        &self,
        drivable: &mut Grid<bool>,
        map: &OccupancyGrid,
        window: Window,
        radius: f64,
    ) {
        let source = window.grown(radius as u32).overlap(map.frame().window());
        let far = (radius as u32).min(map.frame().height()) as u16 + 1;
        let mut rows_away: Array2<u16> = map.view(source).mapv(|occupancy| match occupancy {
            Occupancy::Free => far,
            Occupancy::Unknown if self.unknown_is_free => far,
            _ => 0,
        });
        let rows = rows_away.nrows();
        let upwards = (1..rows).map(|y| (y - 1, y));
        for (from, to) in upwards.clone().chain(upwards.rev().map(|(below, above)| (above, below)))
        {
            let (from, mut to) = rows_away.multi_slice_mut((s![from, ..], s![to, ..]));
            to.zip_mut_with(&from, |to, from| *to = (*to).min(from + 1));
        }

        // How many cells, its own included, an obstacle so many rows away blocks to each side.
        let half_chord = |rows: u16| (radius * radius - f64::from(rows).powi(2)).sqrt() as i32 + 1;
        let blocks: Vec<i32> = (0..far).map(half_chord).chain([0]).collect();
        let skip_x = (window.start().x - source.start().x) as usize;
        let skip_y = (window.start().y - source.start().y) as usize;
        let mut clear = vec![false; rows_away.ncols()];
        let mut out = drivable.view_mut(window);
        for (mut out, row) in out.outer_iter_mut().zip(rows_away.outer_iter().skip(skip_y)) {
            let row = row.as_slice().expect("the rows of a fresh array are contiguous");
            let mut blocked_for = 0;
            for (clear, &away) in clear.iter_mut().zip(row) {
                blocked_for = (blocked_for - 1).max(blocks[usize::from(away)]);
                *clear = blocked_for == 0;
            }
            blocked_for = 0;
            for (clear, &away) in clear.iter_mut().zip(row).rev() {
                blocked_for = (blocked_for - 1).max(blocks[usize::from(away)]);
                *clear &= blocked_for == 0;
            }
            out.assign(&ndarray::aview1(&clear[skip_x..skip_x + window.xs().len()]));
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::{Cell, Frame, Pose};

    proptest! {
        #![proptest_config(ProptestConfig::with_cases(48))]

        #[test]
        fn clearance_matches_its_definition_across_edits(
            edits in prop::collection::vec((0..300, 0..140, 0..3usize), 1..12),
            tenths in 0..12u32,
            unknown_is_free: bool,
        ) {
            let frame = Frame::new(300, 140, 0.1, Pose::default()).unwrap();
            let clearance = Clearance::distance(f64::from(tenths) * 0.1).unwrap();
            let clearance = clearance.with_unknown_free(unknown_is_free);
            let mut map = Grid::filled(frame, Occupancy::Free);
            let mut drivable = clearance.drivable(&map);
            for &(x, y, kind) in &edits {
                map[Cell::new(x, y)] = [Occupancy::Free, Occupancy::Occupied, Occupancy::Unknown][kind];
                let mut changed = Tiles::none(&frame);
                changed.mark(Cell::new(x, y));
                clearance.update(&mut drivable, &map, &changed);
            }

            let in_the_way = |&cell: &Cell| {
                map[cell] == Occupancy::Occupied || (map[cell] == Occupancy::Unknown && !unknown_is_free)
            };
            let obstacles: Vec<_> = frame.window().cells().filter(in_the_way).collect();
            let expected = Grid::from_fn(frame, |cell| {
                obstacles.iter().all(|o| (o.x - cell.x).pow(2) + (o.y - cell.y).pow(2) > tenths.pow(2) as i32)
            });
            prop_assert!(drivable == expected);
            prop_assert!(clearance.drivable(&map) == expected);
        }
    }
}
