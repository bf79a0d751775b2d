//! Tables of orders, and of the stations that they may name.

use std::collections::HashMap;
use std::path::Path;

use radioway_grid::{InvalidValue, Point};
use radioway_traffic::Order;

use crate::error::quoted;
use crate::table::{Column, Hints, Names, Row, Table};
use crate::unit::Unit;
use crate::{FileError, queries};

/// A row of a table of orders.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ListedOrder {
    /// The order. If the row names stations, its positions mean nothing.
    pub order: Order,
    /// The names of the stations that it is from and to, if the table has those in place of positions.
    pub stations: Option<[String; 2]>,
    /// When a simulation adds it.
    pub at_s: f64,
}

const ID: Names<'_> = &["id", "order_id", "order", "name"];
const FROM: Names<'_> = &["from", "from_station", "pickup", "source"];
const TO: Names<'_> = &["to", "to_station", "dropoff", "destination"];
const AT: Names<'_> = &["at_s", "at", "time_s", "start_s"];
const PRIORITY: Names<'_> = &["priority"];
const DWELL: Names<'_> = &["dwell_s", "dwell"];
const FROM_DWELL: Names<'_> = &["from_dwell_s", "from_dwell"];
const TO_DWELL: Names<'_> = &["to_dwell_s", "to_dwell"];
const STATION: Names<'_> = &["name", "station", "station_name", "id", "label"];
/// Coordination takes no more orders at once, and no more stations.
const MAX_ROWS: usize = 20_000;
const LATEST_S: f64 = 1e7;

/// Reads a table with the columns `id,from_x,from_y,to_x,to_y`, or `id,from,to` with names of stations.
/// `at_s`, `priority`, `dwell_s`, `from_dwell_s` and `to_dwell_s` are optional.
///
/// # Errors
///
/// If the file is unreadable or has no order, an id comes twice, or a value is out of range.
pub fn read_orders(path: &Path) -> Result<Vec<ListedOrder>, FileError> {
    let with_positions = [&[ID], &queries::COLUMNS[..]].concat();
    let (table, required) = Table::read_either(path, [&with_positions, &[ID, FROM, TO]], MAX_ROWS)?;
    let [at, priority, dwell, from_dwell, to_dwell] =
        table.optional_columns([AT, PRIORITY, DWELL, FROM_DWELL, TO_DWELL])?;
    let mut lines = HashMap::new();
    let mut list = Vec::new();
    for row in table.rows() {
        let row = row?;
        let mut listed = ListedOrder::default();
        let order = &mut listed.order;
        order.id = unique_name(&row, required[0], &mut lines)?;
        if let [_, from_x, from_y, to_x, to_y] = required[..] {
            (order.from, order.to) = (row.point(from_x, from_y)?, row.point(to_x, to_y)?);
        } else {
            listed.stations = Some([row.text(required[1])?.into(), row.text(required[2])?.into()]);
        }
        let dwell_s = row.optional_number(dwell, Unit::Seconds)?.unwrap_or(0.0);
        order.from_dwell_s = row.optional_number(from_dwell, Unit::Seconds)?.unwrap_or(dwell_s);
        order.to_dwell_s = row.optional_number(to_dwell, Unit::Seconds)?.unwrap_or(dwell_s);
        let number = row.optional_number(priority, Unit::None)?.unwrap_or(0.0);
        order.priority = number as i32;
        if f64::from(order.priority) != number {
            return Err(
                row.error(format_args!("the priority is {number}, but must be a whole number"))
            );
        }
        let at_s = row.optional_number(at, Unit::Seconds)?.unwrap_or(0.0);
        listed.at_s =
            InvalidValue::check("at_s", at_s, 0.0..=LATEST_S).map_err(|error| row.error(error))?;
        listed.order = listed.order.checked().map_err(|error| row.error(error))?;
        list.push(listed);
    }
    if list.is_empty() {
        return Err(table.error("lists no order below its header; add a row for each"));
    }
    Ok(list)
}

/// Reads a table with the columns `name,x,y`.
///
/// # Errors
///
/// If the file is unreadable, a name comes twice, or a position is out of range.
pub fn read_stations(path: &Path) -> Result<Vec<(String, Point)>, FileError> {
    let (table, position, [name]) =
        Table::read_with_position(path, Hints::default(), [STATION], MAX_ROWS)?;
    if table.row_count() == 0 {
        table.error("lists no station below its header").warn();
    }
    let mut lines = HashMap::new();
    let stations = table.rows().map(|row| {
        let row = row?;
        Ok((unique_name(&row, name, &mut lines)?, position.of(&row)?))
    });
    stations.collect()
}

/// `lines` has the line of each name so far.
fn unique_name(
    row: &Row<'_>,
    column: Column,
    lines: &mut HashMap<String, u64>,
) -> Result<String, FileError> {
    let name = row.text(column)?;
    InvalidValue::check_id("the name", name).map_err(|error| row.error(error))?;
    match lines.insert(name.into(), row.line) {
        Some(first) => Err(
            row.error(format_args!("{} is already used in line {first}; rename one", quoted(name)))
        ),
        None => Ok(name.into()),
    }
}
