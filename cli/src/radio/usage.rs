//! A site and the ways that are driven on it, from files or from a running service.

use std::borrow::Cow;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use radioway_client::Connection;
use radioway_formats::{read_map, read_queries};
use radioway_grid::{Cell, Clearance, OccupancyGrid, Point};
use radioway_pictures::{MapPicture, Pen};
use radioway_placement::Demand;
use radioway_planner::{Planner, Query, Rules};
use radioway_radio::{Coverage, LinkLog};
use radioway_traffic::OrderState;
use rayon::prelude::*;

use crate::access::Access;
use crate::arguments::amount;
use crate::{block_on, site};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "The site and its traffic")]
pub(super) struct UsageArgs {
    /// A ROS map (.yaml) or a Moving AI map (.map)
    #[arg(long, value_name = "FILE", required_unless_present = "connect")]
    map: Option<PathBuf>,
    /// The access points that it has: a table, or a radio map (.yaml)
    #[arg(long, value_name = "FILE")]
    aps: Option<PathBuf>,
    /// Takes the map, the access points, the learnt dead zones and the orders from this coordination service
    #[arg(long, value_name = "URL", conflicts_with_all = ["map", "aps"])]
    connect: Option<String>,
    /// The trips that are driven: a table of queries or orders, with from_x,from_y,to_x,to_y
    #[arg(long, visible_alias = "orders", value_name = "FILE")]
    queries: Option<PathBuf>,
    /// What coverage is worth on the routes of those trips: 0 gives the shortest
    #[arg(long, default_value_t = Query::DEFAULT_ALPHA, value_parser = amount, allow_negative_numbers = true)]
    alpha: f64,
    /// How far vehicles keep from obstacles
    #[arg(long, default_value_t = 0.3, value_parser = amount, allow_negative_numbers = true, value_name = "METRES")]
    clearance: f64,
    #[command(flatten)]
    access: Access,
}

pub(super) struct Usage {
    pub(super) map: OccupancyGrid,
    /// By the radio model, and with what the fleet has learnt.
    pub(super) model: Coverage,
    pub(super) coverage: Coverage,
    pub(super) link_log: LinkLog,
    /// The largest drivable region.
    pub(super) floor: Demand,
    /// This has no ways if no trips are known.
    pub(super) traffic: Demand,
}

/// An order's vehicle stops within this distance of its places.
const STOP_M: f64 = 0.5;
/// With more trips than this, an index is worth its time.
const TRIPS_FOR_AN_INDEX: usize = 200;
const MAX_DRAWN_WAYS: usize = 300;

impl UsageArgs {
    /// Every file behind these flags.
    pub(super) fn files(&self) -> Vec<PathBuf> {
        [
            site::files(self.map.as_deref(), self.aps.as_deref()),
            self.queries.iter().cloned().collect(),
        ]
        .concat()
    }

    pub(super) fn load(&self) -> Result<Usage> {
        let (map, access_points, link_log, mut trips) = match &self.map {
            Some(path) => {
                let map = read_map(path)?;
                let access_points = site::access_points(self.aps.as_deref(), Some(&map))?;
                (map, access_points, LinkLog::default(), Vec::new())
            }
            None => block_on(async {
                let coordination =
                    self.access.connect(self.connect.as_deref().unwrap_or_default())?;
                let master = coordination.map().await?;
                let trips = trips_of(&coordination).await?;
                Ok((
                    master.map().clone(),
                    master.access_points().clone(),
                    master.link_log().clone(),
                    trips,
                ))
            })?,
        };
        if let Some(path) = &self.queries {
            trips = read_queries(path)?;
            ensure!(!trips.is_empty(), "{} lists no trip", path.display());
        }
        let model = Coverage::new(&access_points, &map);
        let coverage = model.corrected(&link_log);
        let mut rules = Rules::default();
        rules.clearance = Clearance::distance(self.clearance)?;
        let planner = (!trips.is_empty()).then(|| Planner::new(&map, &coverage, rules));
        let drivable = match &planner {
            Some(planner) => Cow::Borrowed(planner.drivable()),
            None => Cow::Owned(rules.clearance.drivable(&map)),
        };
        ensure!(
            drivable.values().contains(&true),
            "no cell of the map is drivable at --clearance {}",
            self.clearance
        );
        let ways = match &planner {
            Some(planner) => self.ways(planner, &trips)?,
            None => Vec::new(),
        };
        Ok(Usage {
            floor: Demand::of_floor(&drivable),
            traffic: Demand::of_ways(*map.frame(), ways),
            map,
            model,
            coverage,
            link_log,
        })
    }

    fn ways(&self, planner: &Planner, trips: &[(Point, Point)]) -> Result<Vec<Vec<Cell>>> {
        if trips.len() > TRIPS_FOR_AN_INDEX {
            planner.prepare(self.alpha, &|| false)?;
        }
        let frame = planner.frame();
        let stop_near = |place: Point| {
            let cell = planner.drivable().nearest(
                frame.cell_of(place),
                (STOP_M / frame.resolution_m()) as u32,
                |_, fits| fits,
            );
            cell.map_or(place, |cell| frame.centre(cell))
        };
        let plan = |&(from, to): &(Point, Point)| {
            let mut query = Query::new(stop_near(from), stop_near(to));
            query.alpha = self.alpha;
            let route =
                planner.plan(&query).map_err(|error| format!("from {from} to {to}: {error}"))?;
            Ok(route.path.into_iter().map(|point| frame.cell_of(point)).collect())
        };
        let results: Vec<Result<Vec<Cell>, String>> = trips.par_iter().map(plan).collect();
        let (ways, failed): (Vec<_>, Vec<_>) = results.into_iter().partition(Result::is_ok);
        if let Some(Err(first)) = failed.first() {
            ensure!(!ways.is_empty(), "none of the trips has a route; the first is {first}");
            tracing::warn!(
                "{} of {} trips have no route, and are left out; the first is {first}",
                failed.len(),
                trips.len()
            );
        }
        Ok(ways.into_iter().flatten().collect())
    }
}

impl Usage {
    pub(super) fn has_traffic(&self) -> bool {
        !self.traffic.ways().is_empty()
    }

    /// The map with a coverage, and some of the ways.
    pub(super) fn picture(&self, title: String, coverage: &Coverage) -> MapPicture {
        let mut picture = MapPicture::new(title, &self.map, coverage);
        let ways = self.traffic.ways();
        for way in ways.iter().step_by(ways.len().div_ceil(MAX_DRAWN_WAYS).max(1)) {
            let is_turn = |&[a, b, c]: &[Cell; 3]| (b.x - a.x, b.y - a.y) != (c.x - b.x, c.y - b.y);
            let turns = way.array_windows().filter(|cells| is_turn(cells)).map(|[_, turn, _]| turn);
            let corners = way.first().into_iter().chain(turns).chain(way.last());
            picture.line(
                "way",
                Pen::TRAIL,
                corners.map(|&cell| self.map.frame().centre(cell)).collect(),
            );
        }
        picture
    }
}

/// The ends of the orders that are or were driven. A fleet without orders shows its trips only by where
/// its vehicles are bound.
async fn trips_of(coordination: &Connection) -> Result<Vec<(Point, Point)>> {
    let mut orders = coordination.orders().await?;
    orders.retain(|order| !matches!(order.state, OrderState::Failed | OrderState::Cancelled));
    if !orders.is_empty() {
        return Ok(orders.iter().map(|order| (order.from, order.to)).collect());
    }
    let ends = coordination.fleet().await?.into_iter().filter_map(|vehicle| {
        let way = vehicle.itinerary?.waypoints;
        let [from, to] = [way.first()?, way.last()?].map(|end| Point::new(end.x_m, end.y_m));
        Some((from, to))
    });
    Ok(ends.collect())
}
