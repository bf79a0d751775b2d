use std::collections::HashMap;
use std::path::Path;

use radioway_grid::Point;
use radioway_radio::{AccessPoint, AccessPoints, Sector, Technology};

use crate::FileError;
use crate::error::quoted;
use crate::table::{Names, Table};

const ID: Names = &["id", "name", "ap", "ap_id", "ap_name", "access_point", "label"];
pub(crate) const X: Names = &["x", "pos_x", "x_pos", "position_x"];
pub(crate) const Y: Names = &["y", "pos_y", "y_pos", "position_y"];
const RANGE: Names = &["range_m", "radius", "reach", "coverage_radius"];
const TECHNOLOGY: Names = &["technology", "tech", "rat"];
const AZIMUTH: Names = &["azimuth_deg"];
const SECTOR: Names = &["sector_deg", "beamwidth_deg"];
const WALL_LOSS: Names = &["wall_loss_db", "wall_loss"];
const EXPONENT: Names = &["path_loss_exponent", "exponent"];

pub(crate) fn read(path: &Path) -> Result<AccessPoints, FileError> {
    let (table, [id, x, y, range]) = Table::read(path, [ID, X, Y, RANGE])?;
    let (technology, azimuth, sector) =
        (table.column(TECHNOLOGY)?, table.column(AZIMUTH)?, table.column(SECTOR)?);
    let (wall_loss, exponent) = (table.column(WALL_LOSS)?, table.column(EXPONENT)?);
    let mut lines = HashMap::new();
    let mut list = Vec::new();
    for row in table.rows().take(AccessPoints::MAX + 1) {
        let row = row?;
        let id = row.text(id)?;
        if let Some(first) = lines.insert(id.to_owned(), row.line()) {
            return Err(
                row.error(format_args!("the id {} is already used in line {first}", quoted(id)))
            );
        }
        let mut access_point =
            AccessPoint::new(id, Point::new(row.number(x)?, row.number(y)?), row.number(range)?);
        if let Some(name) = row.optional_text(technology) {
            let unknown = |_| {
                row.error(format_args!("the technology {} is not wifi, 5g or wigig", quoted(name)))
            };
            access_point.technology =
                name.replace(['-', ' '], "").parse::<Technology>().map_err(unknown)?;
        }
        access_point.sector =
            Sector::from_degrees(row.optional_number(azimuth)?, row.optional_number(sector)?);
        access_point.wall_loss_db =
            row.optional_number(wall_loss)?.unwrap_or(access_point.wall_loss_db);
        access_point.path_loss_exponent =
            row.optional_number(exponent)?.unwrap_or(access_point.path_loss_exponent);
        list.push(access_point.checked().map_err(|error| row.error(error))?);
    }
    if list.is_empty() {
        return Err(table.error("lists no access point below its header"));
    }
    AccessPoints::new(list).map_err(|error| table.error(error))
}
