use std::collections::HashMap;
use std::path::Path;

use radioway_radio::{AccessPoint, AccessPoints, Sector, Technology};

use crate::FileError;
use crate::error::quoted;
use crate::table::{Hints, Names, Table};
use crate::unit::Unit;

const ID: Names<'_> = &[
    "id",
    "name",
    "ap",
    "ap_id",
    "ap_name",
    "access_point",
    "access_point_id",
    "access_point_name",
    "label",
];
const RANGE: Names<'_> =
    &["range_m", "radius", "reach", "coverage_radius", "coverage_range", "max_range"];
const TECHNOLOGY: Names<'_> = &["technology", "tech", "rat"];
const AZIMUTH: Names<'_> = &["azimuth_deg", "azimuth_degrees"];
const SECTOR: Names<'_> = &["sector_deg", "sector_degrees", "beamwidth_deg"];
const WALL_LOSS: Names<'_> = &["wall_loss_db", "wall_loss"];
const EXPONENT: Names<'_> = &["path_loss_exponent", "exponent"];

pub(crate) fn read(path: &Path) -> Result<AccessPoints, FileError> {
    let (table, position, [id, range]) =
        Table::read_with_position(path, Hints::default(), [ID, RANGE], AccessPoints::MAX)?;
    let [technology, azimuth, sector, wall_loss, exponent] =
        [TECHNOLOGY, AZIMUTH, SECTOR, WALL_LOSS, EXPONENT]
            .map(|names| table.optional_column(names));
    let (technology, azimuth, sector, wall_loss, exponent) =
        (technology?, azimuth?, sector?, wall_loss?, exponent?);
    let mut lines = HashMap::new();
    let mut list = Vec::new();
    for row in table.rows() {
        let row = row?;
        let id = row.text(id)?;
        if let Some(first) = lines.insert(id.to_owned(), row.line) {
            return Err(row.error(format_args!(
                "the id {} is already used in line {first}; rename one",
                quoted(id)
            )));
        }
        let mut access_point =
            AccessPoint::new(id, position.of(&row)?, row.number(range, Unit::Metres)?);
        if let Some(name) = row.optional_text(technology) {
            let unknown = |_| {
                row.error(format_args!("the technology {} is not wifi, 5g or wigig", quoted(name)))
            };
            access_point.technology =
                name.replace(['-', ' '], "").parse::<Technology>().map_err(unknown)?;
        }
        access_point.sector = Sector::from_degrees(
            row.optional_number(azimuth, Unit::Degrees)?,
            row.optional_number(sector, Unit::Degrees)?,
        );
        access_point.wall_loss_db =
            row.optional_number(wall_loss, Unit::Decibels)?.unwrap_or(access_point.wall_loss_db);
        access_point.path_loss_exponent =
            row.optional_number(exponent, Unit::None)?.unwrap_or(access_point.path_loss_exponent);
        list.push(access_point.checked().map_err(|error| row.error(error))?);
    }
    if list.is_empty() {
        return Err(table.error("lists no access point below its header; add a row for each"));
    }
    AccessPoints::new(list).map_err(|error| table.error(error))
}
