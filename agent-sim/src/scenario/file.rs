//! Scenarios as TOML.

use std::path::Path;

use radioway_formats::{FileError, files_behind, read_access_points, read_map, resolve};
use radioway_grid::{
    Cell, Frame, Grid, InvalidValue, Occupancy, OccupancyGrid, Point, Pose, Window,
};
use radioway_mapping::{Fusion, Strategy};
use radioway_radio::{AccessPoint, AccessPoints, Sector, Technology};
use serde::Deserialize;

use super::{Event, Lidar, Mover, Node, Scenario, Tasks, Trips, Vehicles};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ScenarioFile {
    seed: Option<u64>,
    time_limit_s: Option<f64>,
    #[serde(default)]
    fusion: Fusion,
    #[serde(default)]
    strategy: Strategy,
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
    tasks: Tasks,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MapTable {
    file: Option<String>,
    aps: Option<String>,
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
}

pub(super) fn parse(text: &str, path: &Path) -> Result<Scenario, FileError> {
    let file: ScenarioFile = toml::from_str(text).map_err(|error| explain(&error, text, path))?;
    let invalid = |error: InvalidValue| FileError::new(path, error);

    let mut map = match (&file.map.file, file.map.size_m, file.map.resolution_m) {
        (Some(map), None, None) => read_map(&resolve(path, map))?,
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
    if let Some(aps) = &file.map.aps {
        access_points.extend_from_slice(&read_access_points(&resolve(path, aps))?);
    }
    let mut sources = vec![path.to_owned()];
    sources.extend(
        file.map
            .file
            .iter()
            .chain(&file.map.aps)
            .flat_map(|name| files_behind(&resolve(path, name))),
    );

    let defaults = Scenario::new(map, AccessPoints::new(access_points).map_err(invalid)?);
    let scenario = Scenario {
        seed: file.seed.unwrap_or(defaults.seed),
        time_limit_s: file.time_limit_s.unwrap_or(defaults.time_limit_s),
        fusion: file.fusion,
        strategy: file.strategy,
        vehicles: file.vehicles,
        lidar: file.lidar,
        nodes: file.nodes.unwrap_or(defaults.nodes),
        trips: file.trips,
        tasks: file.tasks,
        learning: file.learning.unwrap_or(defaults.learning),
        events: file.events,
        movers: file.movers,
        sources,
        ..defaults
    };
    scenario.check().map_err(invalid)?;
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

/// The cells whose centres lie in `[x, y, width, height]`.
pub(crate) fn cells_in(
    frame: &Frame,
    [x, y, width, height]: [f64; 4],
) -> Result<Vec<Cell>, InvalidValue> {
    let low = Point::new(x, y).checked()?;
    let high = Point::new(
        x + InvalidValue::check("width", width, 0.0..=1e6)?,
        y + InvalidValue::check("height", height, 0.0..=1e6)?,
    );
    let middle = frame.cell_of(low.moved(low.bearing(high), low.distance(high) / 2.0));
    let around =
        Window::around(middle, (low.distance(high) / 2.0 / frame.resolution_m()) as u32 + 2)
            .overlap(frame.window());
    let inside =
        |centre: Point| (low.x..high.x).contains(&centre.x) && (low.y..high.y).contains(&centre.y);
    let cells: Vec<_> = around.cells().filter(|&cell| inside(frame.centre(cell))).collect();
    if cells.is_empty() {
        return Err(InvalidValue::new(
            "width",
            "and height must take in the centre of at least one cell of the map",
        ));
    }
    Ok(cells)
}

impl From<AccessPointTable> for AccessPoint {
    fn from(table: AccessPointTable) -> Self {
        let mut access_point = Self::new(table.id, Point::new(table.x, table.y), table.range_m);
        access_point.technology = table.technology;
        access_point.sector = Sector::from_degrees(table.azimuth_deg, table.sector_deg);
        access_point.wall_loss_db = table.wall_loss_db.unwrap_or(access_point.wall_loss_db);
        access_point.path_loss_exponent =
            table.path_loss_exponent.unwrap_or(access_point.path_loss_exponent);
        access_point
    }
}

/// Names the line, and for a misspelt key or word the nearest right one.
fn explain(error: &toml::de::Error, text: &str, path: &Path) -> FileError {
    let message = error.message().trim();
    // Serde says: unknown field `x`, expected one of `a`, `b`.
    let mut names = message.split('`').skip(1).step_by(2);
    let wrong = names.next().filter(|_| message.starts_with("unknown"));
    let likeness =
        |name: &str| strsim::jaro_winkler(&wrong.unwrap_or_default().to_lowercase(), name);
    let nearest = names.max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let offset = error.span().map_or(0, |span| span.start);
    let line = text.as_bytes().iter().take(offset).filter(|&&byte| byte == b'\n').count();
    let cause = match (wrong, nearest) {
        (Some(_), Some(nearest)) => format!("{message}; did you mean `{nearest}`?"),
        _ if offset == 0 => message.to_owned(),
        _ => format!(
            "{message}, in {:?}",
            text.lines().nth(line).unwrap_or_default().trim().chars().take(80).collect::<String>()
        ),
    };
    FileError::new(path, cause).in_line(line as u64 + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn error(text: &str) -> String {
        parse(text, Path::new("yard.toml")).unwrap_err().to_string()
    }

    #[test]
    fn every_built_in_scenario_loads() {
        for (name, text) in Scenario::built_ins() {
            assert!(
                parse(text, Path::new(name)).unwrap().map.values().contains(&Occupancy::Occupied)
            );
        }
    }

    #[test]
    fn a_misspelt_key_is_refused_with_the_nearest_right_one() {
        let message = error("[map]\nsize_m = [9, 9]\n[vehicles]\nsped_mps = 2");
        assert!(
            message.starts_with("yard.toml, line 4: ")
                && message.ends_with("did you mean `speed_mps`?"),
            "{message}"
        );
    }

    #[test]
    fn a_value_out_of_range_is_refused_by_name() {
        let message = error("[map]\nsize_m = [9, 9]\n[lidar]\nrange_m = nan");
        assert_eq!(message, "yard.toml: lidar.range_m must be between 0.5 and 1000, not NaN");
    }
}
