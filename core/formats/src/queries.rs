use std::path::Path;

use radioway_grid::Point;

use crate::FileError;
use crate::table::{Names, Table};

pub(crate) const COLUMNS: [Names<'_>; 4] = [
    &["from_x", "start_x", "source_x", "x_from", "x_start", "x1"],
    &["from_y", "start_y", "source_y", "y_from", "y_start", "y1"],
    &["to_x", "goal_x", "end_x", "target_x", "destination_x", "x_to", "x_goal", "x_end", "x2"],
    &["to_y", "goal_y", "end_y", "target_y", "destination_y", "y_to", "y_goal", "y_end", "y2"],
];

/// Reads a table with the columns `from_x,from_y,to_x,to_y`, as pairs of start and goal.
pub fn read_queries(path: &Path) -> Result<Vec<(Point, Point)>, FileError> {
    let (table, [from_x, from_y, to_x, to_y]) = Table::read(path, COLUMNS, usize::MAX)?;
    if table.row_count() == 0 {
        table.error("lists no query below its header").warn();
    }
    let pairs = table.rows().map(|row| {
        let row = row?;
        Ok((row.point(from_x, from_y)?, row.point(to_x, to_y)?))
    });
    pairs.collect()
}
