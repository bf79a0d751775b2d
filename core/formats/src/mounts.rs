//! Tables of the places where an access point could be mounted.

use std::path::Path;

use radioway_grid::Point;

use crate::FileError;
use crate::table::{Hints, Names, Table};

const NAME: Names<'_> = &["id", "name", "mount", "label"];
const MAX_ROWS: usize = 100_000;

/// Reads a table with the columns `x,y`, and perhaps `id`.
///
/// # Errors
///
/// If the file is unreadable or has no row, or a position is out of range.
pub fn read_mounts(path: &Path) -> Result<Vec<(Option<String>, Point)>, FileError> {
    let (table, position, []) = Table::read_with_position(path, Hints::default(), [], MAX_ROWS)?;
    if table.row_count() == 0 {
        return Err(table.error("lists no mounting point below its header; add a row for each"));
    }
    let name = table.optional_column(NAME)?;
    let mounts = table.rows().map(|row| {
        let row = row?;
        Ok((row.optional_text(name).map(String::from), position.of(&row)?))
    });
    mounts.collect()
}
