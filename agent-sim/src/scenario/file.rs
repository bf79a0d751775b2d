//! Scenarios as TOML.

use std::path::Path;

use radioway_formats::{
    FileError, files_behind, read_access_points, read_lanes, read_map, read_speed_mask, resolve,
};
use radioway_grid::{Frame, Grid, InvalidValue, Occupancy, OccupancyGrid, Point, Pose};
use radioway_mapping::{Fusion, Strategy};
use radioway_radio::{AccessPoint, AccessPoints, Sector, Technology};
use serde::Deserialize;

use super::syntax::explain;
use super::{
    Event, Lidar, Mover, Node, Orders, Scenario, Sensors, Tasks, Trips, Vehicles, cells_in,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ScenarioFile {
    seed: Option<u64>,
    time_limit_s: Option<f64>,
    #[serde(default)]
    fusion: Fusion,
    #[serde(default)]
    strategy: Strategy,
    #[serde(default)]
    sensors: Sensors,
    #[serde(default)]
    plain_fusion: bool,
    learning: Option<bool>,
    #[serde(default)]
    events: Vec<Event>,
    #[serde(default)]
    movers: Vec<Mover>,
    map: MapTable,
    #[serde(default)]
    access_points: Vec<AccessPointTable>,
    #[serde(default)]
    vehicles: Vehicles,
    #[serde(default)]
    lidar: Lidar,
    nodes: Option<Vec<Node>>,
    #[serde(default)]
    trips: Trips,
    #[serde(default)]
    orders: Orders,
    #[serde(default)]
    tasks: Tasks,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MapTable {
    file: Option<String>,
    aps: Option<String>,
    keepout: Option<String>,
    speed_mask: Option<String>,
    lanes: Option<String>,
    size_m: Option<[f64; 2]>,
    resolution_m: Option<f64>,
    #[serde(default)]
    boxes: Vec<[f64; 4]>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AccessPointTable {
    id: String,
    x: f64,
    y: f64,
    range_m: f64,
    #[serde(default)]
    technology: Technology,
    azimuth_deg: Option<f64>,
    sector_deg: Option<f64>,
    wall_loss_db: Option<f64>,
    path_loss_exponent: Option<f64>,
    channel: Option<u32>,
}

pub(super) fn parse(text: &str, path: &Path) -> Result<Scenario, FileError> {
    let file: ScenarioFile = toml::from_str(text).map_err(|error| explain(&error, text, path))?;
    let invalid = |error: InvalidValue| FileError::new(path, error);
    let MapTable { aps, keepout, speed_mask, lanes, .. } = &file.map;
    let [map_path, aps_path, keep_out_path, speed_mask_path, lanes_path] =
        [&file.map.file, aps, keepout, speed_mask, lanes]
            .map(|name| name.as_ref().map(|name| resolve(path, name)));

    let mut map = match (&map_path, file.map.size_m, file.map.resolution_m) {
        (Some(map), None, None) => read_map(map)?,
        (None, Some(size_m), resolution_m) => open_ground(size_m, resolution_m.unwrap_or(0.1))
            .map_err(|error| invalid(error.within("map")))?,
        _ => {
            return Err(FileError::new(
                path,
                "[map] needs either file, or size_m with an optional resolution_m",
            ));
        }
    };
    for (i, &rectangle) in file.map.boxes.iter().enumerate() {
        let cells = cells_in(map.frame(), rectangle)
            .map_err(|error| invalid(error.within(format_args!("map.boxes[{i}]"))))?;
        cells.into_iter().for_each(|cell| map[cell] = Occupancy::Occupied);
    }

    let mut access_points: Vec<_> = file.access_points.into_iter().map(AccessPoint::from).collect();
    if let Some(aps) = &aps_path {
        access_points.extend_from_slice(&read_access_points(aps)?);
    }
    let access_points = AccessPoints::new(access_points).map_err(invalid)?;
    if !access_points.is_empty()
        && let Err(doubt) = access_points.check_reach_of_each(&map)
    {
        tracing::warn!("{}", FileError::new(aps_path.as_deref().unwrap_or(path), doubt));
    }
    let keep_out = keep_out_path.as_deref().map(read_map).transpose()?;
    if let Some((mask, mask_path)) = keep_out.as_ref().zip(keep_out_path.as_ref())
        && let Err(doubt) = radioway_planner::check_keep_out(mask, &map)
    {
        tracing::warn!("{}", FileError::new(mask_path, doubt));
    }
    let speed_mask = speed_mask_path.as_deref().map(read_speed_mask).transpose()?;
    if let Some((mask, mask_path)) = speed_mask.as_ref().zip(speed_mask_path.as_ref())
        && let Err(doubt) = radioway_planner::check_speed_mask(mask, &map)
    {
        tracing::warn!("{}", FileError::new(mask_path, doubt));
    }
    let mut sources = vec![path.to_owned()];
    let mut orders = file.orders;
    if let Some(orders_path) = orders.file.take().map(|name| resolve(path, &name)) {
        orders.load(&orders_path)?;
        sources.push(orders_path);
    }
    let named =
        [&map_path, &aps_path, &keep_out_path, &speed_mask_path, &lanes_path].into_iter().flatten();
    sources.extend(named.flat_map(|path| files_behind(path)));

    let defaults = Scenario::new(map, access_points);
    let scenario = Scenario {
        seed: file.seed.unwrap_or(defaults.seed),
        time_limit_s: file.time_limit_s.unwrap_or(defaults.time_limit_s),
        fusion: file.fusion,
        plain_fusion: file.plain_fusion,
        keep_out,
        speed_mask,
        lanes: lanes_path.as_deref().map(read_lanes).transpose()?,
        sensors: file.sensors,
        strategy: file.strategy,
        vehicles: file.vehicles,
        lidar: file.lidar,
        nodes: file.nodes.unwrap_or(defaults.nodes),
        trips: file.trips,
        orders,
        tasks: file.tasks,
        learning: file.learning.unwrap_or(defaults.learning),
        events: file.events,
        movers: file.movers,
        sources,
        ..defaults
    };
    scenario.check().map_err(invalid)?;
    scenario.parts_without_effect().for_each(|doubt| tracing::warn!("{}", invalid(doubt)));
    Ok(scenario)
}

fn open_ground(size_m: [f64; 2], resolution_m: f64) -> Result<OccupancyGrid, InvalidValue> {
    InvalidValue::check("resolution_m", resolution_m, 1e-3..=1e3)?;
    let cells = |metres| {
        InvalidValue::check(
            "size_m",
            metres,
            resolution_m..=resolution_m * f64::from(Frame::MAX_SIDE),
        )
        .map(|metres| (metres / resolution_m).round() as u32)
    };
    Ok(Grid::filled(
        Frame::new(cells(size_m[0])?, cells(size_m[1])?, resolution_m, Pose::default())?,
        Occupancy::Free,
    ))
}

impl From<AccessPointTable> for AccessPoint {
    fn from(table: AccessPointTable) -> Self {
        let mut access_point = Self::new(table.id, Point::new(table.x, table.y), table.range_m);
        access_point.technology = table.technology;
        access_point.channel = table.channel;
        access_point.sector = Sector::from_degrees(table.azimuth_deg, table.sector_deg);
        access_point.wall_loss_db = table.wall_loss_db.unwrap_or(access_point.wall_loss_db);
        access_point.path_loss_exponent =
            table.path_loss_exponent.unwrap_or(access_point.path_loss_exponent);
        access_point
    }
}
