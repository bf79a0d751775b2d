//! Radio surveys: one reading to a row, or one place to a row and one access point to a column.

mod signal_columns;
mod signal_values;
mod transmitter_column;

use std::collections::{HashMap, HashSet};
use std::path::Path;

use radioway_grid::Point;
use radioway_radio::{AccessPoint, AccessPoints, Reading};

use self::signal_values::SignalValues;
use crate::error::{listed, quoted};
use crate::table::{Column, Hints, Position, Row, Table};
use crate::{FileError, GeoOrigin};

/// What a survey's table says.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Survey {
    /// Each access point's id and readings.
    pub access_points: Vec<(String, Vec<Reading>)>,
    /// What the table's columns were taken for.
    pub columns: SurveyColumns,
}

/// The titles of a survey's columns, by what they were taken for.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct SurveyColumns {
    /// x and y, or longitude and latitude.
    pub position: [String; 2],
    /// The one that names the transmitter. Without it, each column of signals is a transmitter.
    pub access_point: Option<String>,
    /// Those that hold dBm.
    pub signals: Vec<String>,
    /// All others.
    pub left_out: Vec<String>,
}

/// What need not be guessed about a survey. Columns are given by their titles.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct SurveyOptions {
    /// The column of x or, with a `geo_origin`, of longitude.
    pub x_column: Option<String>,
    /// The column of y or, with a `geo_origin`, of latitude.
    pub y_column: Option<String>,
    /// The column that names the transmitter.
    pub access_point_column: Option<String>,
    /// The column of dBm, or one for each transmitter.
    pub signal_columns: Vec<String>,
    /// The value that stands for "not heard". No other that is possible is then taken for that.
    pub not_heard_dbm: Option<f64>,
    /// The map's place on Earth, for a survey in latitude and longitude.
    pub geo_origin: Option<GeoOrigin>,
}

type Readings = Vec<(String, Vec<Reading>)>;

/// They take 1 GiB.
const MAX_READINGS: usize = 1 << 25;
/// Places that differ, but by less than this in all, are not in metres.
const MIN_SPAN_M: f64 = 0.05;

/// Reads a radio survey, and gives each access point's id and readings.
///
/// Beside `x` and `y`, the table has either the columns `access_point` and `rssi`, or one column for
/// each access point. Signals are in dBm, and an empty one means "not heard". [`Survey::read`] also
/// takes options, and says which columns it has used.
pub fn read_survey(path: &Path) -> Result<Vec<(String, Vec<Reading>)>, FileError> {
    Ok(Survey::read(path, &SurveyOptions::default())?.access_points)
}

impl Survey {
    /// Reads a survey as `docs/radio.md` describes it. Each doubt is logged as a warning.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or could mean more than one thing. The error says what to change.
    pub fn read(path: &Path, options: &SurveyOptions) -> Result<Self, FileError> {
        let titles = [options.x_column.as_deref(), options.y_column.as_deref()];
        let hints = Hints { titles, origin: options.geo_origin };
        let (table, position, []) = Table::read_with_position(path, hints, [], MAX_READINGS)?;
        if table.row_count() == 0 {
            return Err(table.error("lists no reading below its header"));
        }
        let (name, signals) = choose_columns(&table, position, options)?;
        let mut values = SignalValues::new(&table, options.not_heard_dbm);
        let mut readings = match name {
            Some(name) => by_rows(&table, position, name, signals[0], &mut values)?,
            None => by_columns(&table, position, &signals, &mut values)?,
        };
        values.finish(&mut readings)?;
        if readings.iter().flat_map(|(_, readings)| readings).all(|reading| reading.dbm.is_none()) {
            let titles =
                listed(table.other_columns().into_iter().map(|column| table.title(column)));
            return Err(table.error(format_args!(
                "holds no signal in its other columns, which are [{titles}]; expected access_point and rssi, or a column of dBm for each access point"
            )));
        }
        warn_of_lookalikes(&table, &readings);
        warn_of_tiny_span(&table, &readings);

        let title = |column: Column| table.title(column).to_owned();
        let mut left_out = table.other_columns();
        left_out.retain(|column| name != Some(*column) && !signals.contains(column));
        let columns = SurveyColumns {
            position: position.columns.map(title),
            access_point: name.map(title),
            signals: signals.into_iter().map(title).collect(),
            left_out: left_out.into_iter().map(title).collect(),
        };
        Ok(Self { access_points: readings, columns })
    }
}

/// The column that names the transmitter and one of signals, or else any number of signals alone.
fn choose_columns(
    table: &Table,
    position: Position,
    options: &SurveyOptions,
) -> Result<(Option<Column>, Vec<Column>), FileError> {
    let given_name = options
        .access_point_column
        .as_deref()
        .map(|title| table.column_called(title))
        .transpose()?;
    let given_signals = options.signal_columns.iter().map(|title| table.column_called(title));
    let mut signals = given_signals.collect::<Result<Vec<_>, _>>()?;
    if signals.is_empty() {
        let has_name = given_name.is_some() || transmitter_column::has_usual_title(table);
        signals = signal_columns::choose(table, has_name)?;
    }
    let name = match (given_name, &signals[..]) {
        (Some(name), [_]) => Some(name),
        (Some(_), _) => {
            let cause = format!(
                "has {} columns of dBm, but one that names the access point needs exactly one; name it with --signal-column",
                signals.len()
            );
            return Err(table.header_error(cause));
        }
        (None, &[signal]) => transmitter_column::choose(table, position, signal),
        (None, _) => None,
    };
    Ok((name, signals))
}

fn by_rows(
    table: &Table,
    position: Position,
    name: Column,
    signal: Column,
    values: &mut SignalValues<'_>,
) -> Result<Readings, FileError> {
    let mut survey = Readings::new();
    let mut indices = HashMap::new();
    for_each_place(table, position, |row, position| {
        let id = row.text(name)?;
        if !indices.contains_key(id) {
            indices.insert(id.to_owned(), survey.len());
            add(&mut survey, id).map_err(|cause| row.error(cause))?;
        }
        survey[indices[id]].1.extend(values.reading(row, position, signal)?);
        Ok(())
    })?;
    Ok(survey)
}

fn by_columns(
    table: &Table,
    position: Position,
    columns: &[Column],
    values: &mut SignalValues<'_>,
) -> Result<Readings, FileError> {
    if columns.len().saturating_mul(table.row_count()) > MAX_READINGS {
        return Err(table.error(format_args!(
            "has more than the limit of {MAX_READINGS} readings, empty ones included; use the columns access_point and rssi"
        )));
    }
    let mut survey = Readings::new();
    let mut ids = HashSet::new();
    for id in columns.iter().map(|&column| table.title(column)) {
        if !ids.insert(id) {
            let cause = format!("the access point {} has two columns; rename one", quoted(id));
            return Err(table.header_error(cause));
        }
        add(&mut survey, id).map_err(|cause| table.header_error(cause))?;
    }
    survey.iter_mut().for_each(|(_, readings)| readings.reserve_exact(table.row_count()));
    for_each_place(table, position, |row, position| {
        for (&column, (_, readings)) in columns.iter().zip(&mut survey) {
            readings.extend(values.reading(row, position, column)?);
        }
        Ok(())
    })?;
    Ok(survey)
}

fn for_each_place(
    table: &Table,
    position: Position,
    mut take: impl FnMut(&Row<'_>, Point) -> Result<(), FileError>,
) -> Result<(), FileError> {
    let mut has_warned = false;
    for row in table.rows() {
        let row = row?;
        if !position.has_no_fix(&row) {
            take(&row, position.of(&row)?)?;
        } else if !std::mem::replace(&mut has_warned, true) {
            row.error("has latitude and longitude 0, which stands for no fix; it is left out, as are all like it").warn();
        }
    }
    Ok(())
}

/// Adds an access point, if the radio map that comes of the survey could hold it.
fn add(survey: &mut Readings, id: &str) -> Result<(), String> {
    if survey.len() == AccessPoints::MAX {
        return Err(format!("there are more than {} access points; leave some out", survey.len()));
    }
    let checked = AccessPoint::new(id, Point::default(), 1.0).checked();
    let id = checked.map_err(|error| format!("the access point {}: its {error}", quoted(id)))?.id;
    survey.push((id, Vec::new()));
    Ok(())
}

/// Names that differ only in case or punctuation may have been meant for one access point.
fn warn_of_lookalikes(table: &Table, survey: &Readings) {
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

fn warn_of_tiny_span(table: &Table, survey: &Readings) {
    let mut places =
        survey.iter().flat_map(|(_, readings)| readings).map(|reading| reading.position);
    let Some(first) = places.next() else { return };
    let span_m = places.map(|place| place.distance(first)).fold(0.0, f64::max);
    if span_m > 0.0 && span_m < MIN_SPAN_M {
        let doubt = format!(
            "has all its places within {span_m:.5} m; if they are in degrees, name the columns latitude and longitude"
        );
        table.error(doubt).warn();
    }
}
