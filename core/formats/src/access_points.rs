use std::collections::HashMap;
use std::path::Path;

use radioway_grid::{InvalidValue, Point};
use radioway_radio::{AccessPoint, AccessPoints, Sector, Technology};

use crate::error::quoted;
use crate::table::{Column, Hints, Names, Row, Table};
use crate::unit::Unit;
use crate::{FileError, radio_map, resolve, write_file, write_radio_map};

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
const CHANNEL: Names<'_> = &["channel", "channel_number", "chan", "ch", "arfcn", "nr_arfcn"];
const RADIO_MAP: Names<'_> = &["radio_map"];
/// `id`, `x`, `y` and `range_m`.
const REQUIRED_COLUMNS: usize = 4;
const MAX_CHANNEL_WARNINGS: usize = 3;

pub(crate) fn read(path: &Path) -> Result<AccessPoints, FileError> {
    let (table, position, [id, range]) =
        Table::read_with_position(path, Hints::default(), [ID, RANGE], AccessPoints::MAX)?;
    let [technology, azimuth, sector, wall_loss, exponent, radio_map] =
        table.optional_columns([TECHNOLOGY, AZIMUTH, SECTOR, WALL_LOSS, EXPONENT, RADIO_MAP])?;
    // Tables that had such a column before it meant anything must still load, so it only warns.
    let channel = table.optional_column(CHANNEL).unwrap_or_else(|error| {
        error.warn();
        None
    });
    let mut unread_channels = Vec::new();
    let mut radio_maps = HashMap::new();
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
        if let Some(name) = row.optional_text(radio_map) {
            if !radio_maps.contains_key(name) {
                radio_maps.insert(name.to_owned(), radio_map::read(&resolve(path, name))?);
            }
            let measured = radio_maps[name].iter().find(|measured| measured.id == id);
            let missing =
                || row.error(format_args!("{} has no transmitter {}", quoted(name), quoted(id)));
            access_point = measured.ok_or_else(missing)?.clone();
        }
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
        match read_channel(&row, channel) {
            Ok(channel) => access_point.channel = channel,
            Err(doubt) => unread_channels.push(doubt),
        }
        list.push(access_point.checked().map_err(|error| row.error(error))?);
    }
    unread_channels.into_iter().take(MAX_CHANNEL_WARNINGS).for_each(|doubt| doubt.warn());
    if list.is_empty() {
        return Err(table.error("lists no access point below its header; add a row for each"));
    }
    AccessPoints::new(list).map_err(|error| table.error(error))
}

fn read_channel(row: &Row<'_>, column: Option<Column>) -> Result<Option<u32>, FileError> {
    let Some(text) = row.optional_text(column) else { return Ok(None) };
    let number = row.optional_number(column, Unit::None).ok().flatten();
    let is_whole = |number: &f64| number.fract() == 0.0 && (1.0..=u32::MAX.into()).contains(number);
    let channel = number.filter(is_whole).ok_or_else(|| {
        row.error(format_args!(
            "the channel {} is no whole number above 0; an access point without one shares its airtime with no other",
            quoted(text)
        ))
    })?;
    Ok(Some(channel as u32))
}

/// Writes a table that [`read_access_points`](crate::read_access_points) reads, with only the columns that
/// it needs. Those that are known by their signal go into a radio map beside it, `NAME-radio.yaml`.
///
/// # Errors
///
/// If a file cannot be written, or the signals differ in their thresholds or their cells.
pub fn write_access_points(path: &Path, access_points: &AccessPoints) -> Result<(), FileError> {
    let radio_map =
        format!("{}-radio.yaml", path.file_stem().unwrap_or_default().to_string_lossy());
    write_signals(&path.with_file_name(&radio_map), access_points)?;
    let table = encode_table(access_points, &radio_map);
    write_file(path, &table.map_err(|error| FileError::new(path, error))?)
}

/// The table that [`write_access_points`] would write.
///
/// # Errors
///
/// If an access point is known by its signal, which a table alone cannot hold.
pub fn access_point_table(access_points: &AccessPoints) -> Result<Vec<u8>, InvalidValue> {
    if let Some(measured) = access_points.iter().find(|it| it.measured.is_some()) {
        let name = format!("the access point {}", quoted(&measured.id));
        return Err(InvalidValue::new(name, "is known by a radio map, which a table cannot hold"));
    }
    encode_table(access_points, "")
        .map_err(|error| InvalidValue::new("the table", error.to_string()))
}

/// `radio_map` is the name of the file with the signals, for those that have one.
fn encode_table(access_points: &AccessPoints, radio_map: &str) -> std::io::Result<Vec<u8>> {
    let row = |access_point: &AccessPoint| {
        let degrees = |angle: fn(Sector) -> f64| {
            access_point
                .sector
                .map(|sector| ((angle(sector).to_degrees() * 1e9).round() / 1e9).to_string())
        };
        [
            Some(access_point.id.clone()),
            Some(access_point.position.x.to_string()),
            Some(access_point.position.y.to_string()),
            Some(access_point.range_m.to_string()),
            Some(access_point.technology.to_string()),
            Some(access_point.wall_loss_db.to_string()),
            Some(access_point.path_loss_exponent.to_string()),
            degrees(|sector| sector.azimuth),
            degrees(|sector| sector.width),
            access_point.channel.map(|channel| channel.to_string()),
            access_point.measured.as_ref().map(|_| radio_map.to_owned()),
        ]
    };
    let titles = [
        ID,
        &["x"],
        &["y"],
        RANGE,
        TECHNOLOGY,
        WALL_LOSS,
        EXPONENT,
        AZIMUTH,
        SECTOR,
        CHANNEL,
        RADIO_MAP,
    ];
    let defaults = row(&AccessPoint::new("", Point::new(f64::NAN, f64::NAN), f64::NAN));
    let rows: Vec<_> = access_points.iter().map(row).collect();
    let is_needed = |&column: &usize| {
        column < REQUIRED_COLUMNS || rows.iter().any(|row| row[column] != defaults[column])
    };
    let columns: Vec<_> = (0..titles.len()).filter(is_needed).collect();

    // A line that began with # would be a comment.
    let mut table = csv::WriterBuilder::new().comment(Some(b'#')).from_writer(Vec::new());
    let header = titles.map(|names| Some(names[0].to_owned()));
    for row in std::iter::once(&header).chain(&rows) {
        let cells = columns.iter().map(|&column| row[column].as_deref().unwrap_or_default());
        table.write_record(cells)?;
    }
    table.into_inner().map_err(|error| error.into_error())
}

fn write_signals(path: &Path, access_points: &AccessPoints) -> Result<(), FileError> {
    let signals = || access_points.iter().filter_map(|it| Some((&it.id, it.measured.as_ref()?)));
    let Some(threshold_dbm) = signals().next().map(|(_, signal)| signal.threshold_dbm()) else {
        return Ok(());
    };
    if signals().any(|(_, signal)| signal.threshold_dbm() != threshold_dbm) {
        return Err(FileError::new(path, "the layers of a radio map need one threshold"));
    }
    let layers: Vec<_> = signals().map(|(id, signal)| (id.clone(), signal.to_dbm())).collect();
    write_radio_map(path, &layers, threshold_dbm)
}
