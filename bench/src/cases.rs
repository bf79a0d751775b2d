use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use radioway_formats::{read_access_points, read_map};
use radioway_grid::{Clearance, Connectivity, OccupancyGrid, Point, Regions};
use radioway_planner::{Planner, Query, Rules};
use radioway_radio::{AccessPoint, AccessPoints, Coverage};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// A map with its access points, under the tent weight.
pub(crate) struct Case {
    pub(crate) map: OccupancyGrid,
    pub(crate) access_points: AccessPoints,
    pub(crate) rules: Rules,
}

pub(crate) fn shared(path: &str) -> Result<PathBuf> {
    let folder = std::env::var_os("RADIOWAY_TEST_DATA")
        .context("RADIOWAY_TEST_DATA must name the data folder")?;
    Ok(PathBuf::from(folder).join(path))
}

impl Case {
    pub(crate) fn load(name: &str) -> Result<Self> {
        let (path, clearance_m) = match name {
            "boxes" => ("cases/boxes.yaml", 0.3),
            "boston" => ("data/movingai/Boston_0_512.map", 0.0),
            "london" => ("data/movingai/London_0_1024.map", 0.0),
            "rooms" => ("data/movingai/16room_000.map", 0.0),
            "carpark" => ("data/ros/izs_carpark/map.yaml", 0.3),
            "depot" => ("data/ros/nav2/depot.yaml", 0.3),
            "willow" => ("data/ros/willow/willow-2010-02-18-0.10.yaml", 0.2),
            "hospital" => ("data/ros/aws_hospital/hospital.yaml", 0.3),
            "warehouse" | "warehouse-dead-end" => ("data/ros/nav2/warehouse.yaml", 0.3),
            "aisles" => ("data/mapf/warehouse-10-20-10-2-1.map", 0.3),
            _ => bail!("there is no case {name:?}"),
        };
        let access_points = match name {
            // It has no list of its own.
            "carpark" => {
                let places = [(12.0, 15.0), (36.0, 15.0), (24.0, 33.0), (12.0, 52.0), (36.0, 52.0)];
                AccessPoints::new(
                    places
                        .iter()
                        .zip(1..)
                        .map(|(&(x, y), i)| {
                            AccessPoint::new(format!("ap{i}"), Point::new(x, y), 11.0)
                        })
                        .collect(),
                )?
            }
            "warehouse" | "warehouse-dead-end" => read_access_points(
                &Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("{name}-aps.csv")),
            )?,
            _ => read_access_points(&shared(&format!("cases/aps/{name}.csv"))?)?,
        };
        let mut rules = Rules::default();
        rules.clearance = Clearance::distance(clearance_m)?;
        Ok(Self { map: read_map(&shared(path)?)?, access_points, rules })
    }

    pub(crate) fn coverage(&self) -> Coverage {
        Coverage::new(&self.access_points, &self.map)
    }

    pub(crate) fn planner(&self) -> Planner {
        Planner::new(&self.map, &self.coverage(), self.rules)
    }

    /// The same random pairs in every run, all in the largest drivable region.
    pub(crate) fn queries(&self, count: usize, alpha: f64) -> Vec<Query> {
        let regions = Regions::of(
            &self.rules.clearance.drivable(&self.map),
            Connectivity::Edges,
            |drivable| drivable,
        );
        let (frame, largest, mut rng) =
            (self.map.frame(), regions.largest(), Pcg64::seed_from_u64(1));
        let cells =
            std::iter::repeat_with(|| frame.cell_at(rng.random_range(0..frame.cell_count())));
        let ends: Vec<_> =
            cells.filter(|&cell| regions.region_of(cell) == largest).take(2 * count).collect();
        let query = |pair: &[_]| {
            let mut query = Query::new(frame.centre(pair[0]), frame.centre(pair[1]));
            query.alpha = alpha;
            query
        };
        ends.chunks(2).map(query).collect()
    }
}
