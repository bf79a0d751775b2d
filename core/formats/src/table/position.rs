//! The two columns that give a place: x and y, or latitude and longitude.

use std::path::Path;

use radioway_grid::Point;

use super::header::MAX_PREAMBLE_LINES;
use super::{Column, MAX_BYTES, Names, Row, Table};
use crate::error::quoted;
use crate::unit::Unit;
use crate::{FileError, GeoOrigin, read_text};

const X: Names<'_> =
    &["x", "pos_x", "x_pos", "position_x", "x_position", "x_coord", "x_coordinate", "*x"];
const Y: Names<'_> =
    &["y", "pos_y", "y_pos", "position_y", "y_position", "y_coord", "y_coordinate", "*y"];
const LONGITUDE: Names<'_> = &[
    "longitude",
    "lon",
    "lng",
    "long",
    "longitude_deg",
    "lon_deg",
    "current_longitude",
    "gps_lon",
    "gps_longitude",
];
const LATITUDE: Names<'_> =
    &["latitude", "lat", "latitude_deg", "lat_deg", "current_latitude", "gps_lat", "gps_latitude"];

/// What the caller knows of a table's positions.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Hints<'a> {
    /// The titles of x and y or, with an origin, of longitude and latitude.
    pub(crate) titles: [Option<&'a str>; 2],
    pub(crate) origin: Option<GeoOrigin>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Position {
    /// x and y, or longitude and latitude.
    pub(crate) columns: [Column; 2],
    /// It is set for the latter.
    origin: Option<GeoOrigin>,
}

impl Table {
    /// Like [`Table::read`], for a table that has a position beside the `others`. With the map's place
    /// on Earth, from `hints` or from a comment, that is by latitude and longitude if it has them.
    pub(crate) fn read_with_position<const N: usize>(
        path: &Path,
        hints: Hints<'_>,
        others: [Names<'_>; N],
        max_rows: usize,
    ) -> Result<(Self, Position, [Column; N]), FileError> {
        let text = read_text(path, MAX_BYTES)?;
        let origin = hints
            .origin
            .map_or_else(|| origin_in_comment(path, &text), |origin| Ok(Some(origin)))?;
        let named = hints.titles.each_ref().map(Option::as_slice);
        let required = |usual: [Names<'static>; 2]| {
            let axes =
                [0, 1].map(|axis| if named[axis].is_empty() { usual[axis] } else { named[axis] });
            [&axes[..], &others[..]].concat()
        };
        let [in_metres, in_degrees] = [[X, Y], [LONGITUDE, LATITUDE]].map(required);
        let has_degrees = || Self::has_header(&text, &in_degrees);
        let is_in_degrees = origin.is_some() && has_degrees();
        if origin.is_some() && !is_in_degrees {
            let doubt = "has no latitude and longitude, so the map's place on Earth has no effect";
            FileError::new(path, doubt).warn();
        } else if origin.is_none() && !Self::has_header(&text, &in_metres) && has_degrees() {
            return Err(needs_origin(path));
        }
        let table = Self::parse(
            path,
            text,
            if is_in_degrees { &in_degrees } else { &in_metres },
            max_rows,
        )?;
        let columns = [table.required[0], table.required[1]];
        let mut in_degrees = table.header.named(LONGITUDE).chain(table.header.named(LATITUDE));
        if !is_in_degrees && in_degrees.any(|column| columns.contains(&column)) {
            return Err(needs_origin(path));
        }
        drop(in_degrees);
        for column in columns {
            table.check_title_unit(column)?;
        }
        let others = std::array::from_fn(|i| table.required[2 + i]);
        Ok((table, Position { columns, origin: origin.filter(|_| is_in_degrees) }, others))
    }

    /// A title that is named outright may be in any unit.
    fn check_title_unit(&self, column: Column) -> Result<(), FileError> {
        let title = self.title(column);
        let words = super::words(title);
        match words.last().filter(|word| Unit::is_foreign(word)) {
            Some(unit) => Err(self.header_error(format_args!(
                "the column {} is in {unit}; convert it to metres",
                quoted(title)
            ))),
            None => Ok(()),
        }
    }
}

impl Position {
    pub(crate) fn of(&self, row: &Row<'_>) -> Result<Point, FileError> {
        let [x, y] = self.columns;
        let Some(origin) = self.origin else { return row.point(x, y) };
        let point = origin.point_at(row.number(y, Unit::Degrees)?, row.number(x, Unit::Degrees)?);
        point.map_err(|error| row.error(error))
    }

    /// Whether the row has latitude and longitude 0, as a receiver writes before its first fix.
    pub(crate) fn has_no_fix(&self, row: &Row<'_>) -> bool {
        let is_zero = |column| row.number(column, Unit::Degrees) == Ok(0.0);
        self.origin.is_some() && self.columns.into_iter().all(is_zero) && self.of(row).is_err()
    }
}

/// A line such as `# geo_origin: 48.1, 11.5`. A spreadsheet may have put quotes and separators around it.
fn origin_in_comment(path: &Path, text: &str) -> Result<Option<GeoOrigin>, FileError> {
    let origin = |(line, number): (&str, u64)| {
        let (name, value) =
            line.trim_matches(['"', ',', ';', '\t', ' ']).strip_prefix('#')?.split_once(':')?;
        let in_line = |error| FileError::new(path, error).in_line(number);
        (super::title::key(name) == "geoorigin").then(|| value.parse().map_err(in_line))
    };
    text.lines().zip(1..).take(MAX_PREAMBLE_LINES).find_map(origin).transpose()
}

fn needs_origin(path: &Path) -> FileError {
    let cause = "has latitude and longitude, so it needs the map's place on Earth; give that of the map's (0, 0) \
        in a first line such as \"# geo_origin: 48.1371, 11.5754\", or for a survey with --geo-origin";
    FileError::new(path, cause)
}
