use std::path::Path;

use radioway_grid::{InvalidValue, Point};
use radioway_radio::{AccessPoints, Reading};

use crate::FileError;
use crate::access_points::{X, Y};
use crate::table::{Column, Names, Row, Table};

const ACCESS_POINT: Names =
    &["access_point", "ap", "ap_id", "bssid", "mac", "anchor", "beacon", "name", "id"];
const SIGNAL: Names = &[
    "rssi",
    "rssi_dbm",
    "dbm",
    "signal",
    "signal_dbm",
    "signal_strength",
    "rsrp",
    "rsrp_dbm",
    "rss",
    "level",
];
/// What the column of an access point may start or end with.
const SIGNAL_MARKS: [&str; 5] = ["rssi", "rsrp", "rss", "signal", "dbm"];
/// Columns that may hold negative numbers, and yet are no signal.
const OTHER: Names = &[
    "z",
    "heading",
    "yaw",
    "theta",
    "time",
    "timestamp",
    "ts",
    "floor",
    "lat",
    "lon",
    "latitude",
    "longitude",
];

/// Reads a radio survey, and gives each access point's id and readings.
///
/// Beside `x` and `y`, the table has either the columns `access_point` and `rssi`, or one column for
/// each access point. Signals are in dBm, and an empty one means "not heard".
pub fn read_survey(path: &Path) -> Result<Vec<(String, Vec<Reading>)>, FileError> {
    let (table, [x, y]) = Table::read(path, [X, Y])?;
    let reading = |row: &Row<'_>, signal: Column| {
        let position = Point::new(row.number(x)?, row.number(y)?)
            .checked()
            .map_err(|error| row.error(error))?;
        let dbm = row
            .optional_number(Some(signal))?
            .map(|dbm| InvalidValue::check("a signal in dBm", dbm, -200.0..=-1.0));
        Ok(Reading {
            position,
            dbm: dbm.transpose().map_err(|error| {
                row.error(format_args!("{error}; leave it empty where nothing was heard"))
            })?,
        })
    };

    let mut survey: Vec<(String, Vec<Reading>)> = Vec::new();
    if let Some(signal) = table.column(SIGNAL)?
        && let Some(name) = table.first_column(ACCESS_POINT)
    {
        for row in table.rows() {
            let row = row?;
            let id = row.text(name)?;
            let known = survey.iter().position(|(known, _)| known == id).unwrap_or_else(|| {
                survey.push((id.to_owned(), Vec::new()));
                survey.len() - 1
            });
            survey[known].1.push(reading(&row, signal)?);
            if survey.len() > AccessPoints::MAX {
                return Err(row.error(format_args!(
                    "there are more than {} access points",
                    AccessPoints::MAX
                )));
            }
        }
    } else {
        let columns = signal_columns(&table, [x, y]);
        survey = columns.iter().map(|&(_, name)| (name.to_owned(), Vec::new())).collect();
        for row in table.rows() {
            let row = row?;
            for ((column, _), (_, readings)) in columns.iter().zip(&mut survey) {
                readings.push(reading(&row, *column)?);
            }
        }
    }
    if survey.iter().all(|(_, readings)| readings.iter().all(|reading| reading.dbm.is_none())) {
        return Err(table.error("holds no signal; expected the columns access_point and rssi, or a column of dBm for each access point"));
    }
    Ok(survey)
}

/// The columns that are named as signals or, if there is none, those that hold one.
fn signal_columns(table: &Table, position: [Column; 2]) -> Vec<(Column, &str)> {
    let others = || {
        table
            .columns_except(OTHER)
            .filter(|(column, name)| !position.contains(column) && !name.is_empty())
    };
    let is_marked = |name: &str| {
        name.to_lowercase()
            .split(|c: char| !c.is_alphabetic())
            .any(|word| SIGNAL_MARKS.contains(&word))
    };
    let marked: Vec<_> = others().filter(|(_, name)| is_marked(name)).collect();
    if !marked.is_empty() {
        return marked;
    }
    let holds_signal =
        |column| table.rows().flatten().any(|row| matches!(row.number(column), Ok(-200.0..=-10.0)));
    others().filter(|&(column, _)| holds_signal(column)).collect()
}
