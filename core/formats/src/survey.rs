//! Radio surveys: one reading to a row, or one place to a row and one access point to a column.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use radioway_grid::{InvalidValue, Point};
use radioway_radio::{AccessPoint, AccessPoints, Reading};

use crate::access_points::{X, Y};
use crate::error::quoted;
use crate::table::{Column, Names, Row, Table};
use crate::{FileError, number};

type Survey = Vec<(String, Vec<Reading>)>;

/// They take 1 GiB.
const MAX_READINGS: usize = 1 << 25;

const ACCESS_POINT: Names = &[
    "access_point",
    "ap",
    "ap_id",
    "bssid",
    "mac",
    "anchor",
    "beacon",
    "name",
    "id",
    "ap_name",
    "transmitter",
    "cell_id",
    "pci",
    "ssid",
];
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
    "roll",
    "pitch",
    "noise",
    "noise_dbm",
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
    let (table, position) = Table::read(path, [X, Y], MAX_READINGS)?;
    let survey = match (table.first_column(ACCESS_POINT), table.column(SIGNAL)?) {
        (Some(name), Some(signal)) => by_rows(&table, position, name, signal)?,
        (_, signal) => {
            let others = table.other_columns(OTHER);
            let columns = signal_columns(&table, &others);
            if matches!(columns[..], [(only, _)] if Some(only) == signal) && others.len() > 1 {
                let doubt = "all readings count as those of one access point; if a column tells them apart, name it access_point";
                table.header_error(doubt).warn();
            }
            by_columns(&table, position, &columns)?
        }
    };
    if survey.iter().all(|(_, readings)| readings.iter().all(|reading| reading.dbm.is_none())) {
        return Err(table.error("holds no signal; expected the columns access_point and rssi, or a column of dBm for each access point"));
    }
    warn_of_lookalikes(&table, &survey);
    Ok(survey)
}

fn by_rows(
    table: &Table,
    [x, y]: [Column; 2],
    name: Column,
    signal: Column,
) -> Result<Survey, FileError> {
    let (mut survey, mut places) = (Survey::new(), HashMap::new());
    for row in table.rows() {
        let row = row?;
        let id = row.text(name)?;
        if !places.contains_key(id) {
            places.insert(id.to_owned(), survey.len());
            add(&mut survey, id).map_err(|cause| row.error(cause))?;
        }
        survey[places[id]].1.push(reading(&row, row.point(x, y)?, signal)?);
    }
    Ok(survey)
}

fn by_columns(
    table: &Table,
    [x, y]: [Column; 2],
    columns: &[(Column, &str)],
) -> Result<Survey, FileError> {
    if columns.len().saturating_mul(table.row_count()) > MAX_READINGS {
        return Err(table.error(format_args!(
            "has more than the limit of {MAX_READINGS} readings, empty ones included; use the columns access_point and rssi"
        )));
    }
    let (mut survey, mut ids) = (Survey::new(), HashSet::new());
    for &(_, id) in columns {
        if !ids.insert(id) {
            let cause = format!("the access point {} has two columns; rename one", quoted(id));
            return Err(table.header_error(cause));
        }
        add(&mut survey, id).map_err(|cause| table.header_error(cause))?;
    }
    for row in table.rows() {
        let row = row?;
        let position = row.point(x, y)?;
        for (&(column, _), (_, readings)) in columns.iter().zip(&mut survey) {
            readings.push(reading(&row, position, column)?);
        }
    }
    Ok(survey)
}

/// Adds an access point, if the radio map that comes of the survey could hold it.
fn add(survey: &mut Survey, id: &str) -> Result<(), String> {
    if survey.len() == AccessPoints::MAX {
        return Err(format!("there are more than {} access points; leave some out", survey.len()));
    }
    let checked = AccessPoint::new(id, Point::default(), 1.0).checked();
    let id = checked.map_err(|error| format!("the access point {}: its {error}", quoted(id)))?.id;
    survey.push((id, Vec::new()));
    Ok(())
}

/// Names that differ only in case or punctuation may have been meant for one access point.
fn warn_of_lookalikes(table: &Table, survey: &Survey) {
    let mut seen = HashMap::new();
    for (id, _) in survey {
        let words = id.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        if let Some(other) = seen.insert(words.map(str::to_lowercase).collect::<Vec<_>>(), id) {
            let (one, other) = (quoted(other), quoted(id));
            let doubt = format!(
                "{one} and {other} count as two access points; if they are one, spell them alike"
            );
            table.error(doubt).warn();
        }
    }
}

fn reading(row: &Row<'_>, position: Point, signal: Column) -> Result<Reading, FileError> {
    let check = |dbm| {
        InvalidValue::check("a signal in dBm", dbm, -200.0..=-1.0).map_err(|error| {
            row.error(format_args!("{error}; leave it empty where nothing was heard"))
        })
    };
    Ok(Reading { position, dbm: row.optional_number(Some(signal))?.map(check).transpose()? })
}

/// Those of `columns` that are named as signals or, if there is none, those that hold one.
fn signal_columns<'a>(table: &Table, columns: &[(Column, &'a str)]) -> Vec<(Column, &'a str)> {
    let is_marked = |title: &str| {
        title
            .to_lowercase()
            .split(|c: char| !c.is_alphabetic())
            .any(|word| SIGNAL_MARKS.contains(&word))
    };
    let mut chosen: Vec<_> = columns.iter().map(|(_, title)| is_marked(title)).collect();
    if !chosen.contains(&true) {
        for row in table.rows().flatten() {
            for (chosen, &(column, _)) in chosen.iter_mut().zip(columns) {
                *chosen = *chosen || row.optional_text(Some(column)).is_some_and(is_signal);
            }
        }
    }
    columns.iter().zip(chosen).filter(|(_, chosen)| *chosen).map(|(column, _)| *column).collect()
}

/// A unit after the number still counts, so that the column is refused and not left out.
fn is_signal(text: &str) -> bool {
    matches!(number::value(text.trim_end_matches(char::is_alphabetic)), Some(-200.0..=-10.0))
}
