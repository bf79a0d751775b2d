//! The files of an invented warehouse, of any size and always with the same density.

use std::fmt::Write;
use std::path::Path;

use anyhow::Result;
use radioway_formats::{write_file, write_map};
use radioway_grid::{Frame, Grid, Occupancy, Point, Pose};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// Bays of 10 x 10 m, each with two racks and one access point.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Warehouse {
    pub(crate) columns: u32,
    pub(crate) rows: u32,
}

const BAY_M: f64 = 10.0;
const RANGE_M: f64 = 6.5;

impl Warehouse {
    /// Writes `map.yaml`, its image and `aps.csv`.
    pub(crate) fn write_site(self, folder: &Path, resolution_m: f64) -> Result<()> {
        let cells = |bays| (f64::from(bays) * BAY_M / resolution_m).round() as u32;
        let frame =
            Frame::new(cells(self.columns), cells(self.rows), resolution_m, Pose::default())?;
        let map = Grid::from_fn(frame, |cell| {
            let Point { x, y } = frame.centre(cell);
            let on_rim = cell.sides().into_iter().any(|side| !frame.contains(side));
            let in_rack = (2.0..8.0).contains(&(x % BAY_M)) && (2.0..3.0).contains(&(y % 5.0));
            if on_rim || in_rack { Occupancy::Occupied } else { Occupancy::Free }
        });
        write_map(&folder.join("map.yaml"), &map)?;
        let mut table = String::from("id,x,y,range_m\n");
        for (i, Point { x, y }) in self.access_points().enumerate() {
            writeln!(table, "ap{i},{x},{y},{RANGE_M}")?;
        }
        Ok(write_file(&folder.join("aps.csv"), table.as_bytes())?)
    }

    /// Writes `queries.csv`, with random ends in the aisles.
    pub(crate) fn write_queries(self, folder: &Path, count: u32) -> Result<()> {
        let (mut table, mut rng) =
            (String::from("from_x,from_y,to_x,to_y\n"), Pcg64::seed_from_u64(1));
        let mut end = || {
            let x = rng.random_range(1.0..f64::from(self.columns) * BAY_M - 1.0);
            format!("{x:.2},{}", 4 + 5 * rng.random_range(0..2 * self.rows))
        };
        (0..count).try_for_each(|_| writeln!(table, "{},{}", end(), end()))?;
        Ok(write_file(&folder.join("queries.csv"), table.as_bytes())?)
    }

    /// Writes `survey.csv`, with this many readings within range of each access point.
    pub(crate) fn write_survey(self, folder: &Path, readings_each: u32) -> Result<()> {
        let (mut table, mut rng) =
            (String::from("x,y,access_point,rssi\n"), Pcg64::seed_from_u64(1));
        for (i, centre) in self.access_points().enumerate() {
            for _ in 0..readings_each {
                let distance_m = RANGE_M * rng.random::<f64>().sqrt();
                let Point { x, y } =
                    centre.moved(rng.random_range(0.0..std::f64::consts::TAU), distance_m);
                let dbm = -50.0 - 30.0 * distance_m.max(1.0).log10() + rng.random_range(-4.0..4.0);
                writeln!(table, "{x:.2},{y:.2},ap{i},{dbm:.1}")?;
            }
        }
        Ok(write_file(&folder.join("survey.csv"), table.as_bytes())?)
    }

    /// An aisle in the bay that is furthest from the origin.
    pub(crate) fn far_corner(self) -> Point {
        Point::new(f64::from(self.columns) * BAY_M - 1.0, f64::from(self.rows) * BAY_M - 1.0)
    }

    fn access_points(self) -> impl Iterator<Item = Point> {
        let middle = |bay| (f64::from(bay) + 0.5) * BAY_M;
        (0..self.rows).flat_map(move |row| {
            (0..self.columns).map(move |column| Point::new(middle(column), middle(row)))
        })
    }
}
