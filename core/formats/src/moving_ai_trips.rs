//! The `.scen` files of Sturtevant's benchmarks: a start and a goal in each line.

use std::path::Path;

use radioway_grid::{Cell, Frame};

use crate::error::quoted;
use crate::{FileError, read_text};

/// One line of a `.scen` file. Its cells count rows from the bottom, as those of a map that we have read do.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct MovingAiTrip {
    /// Where it starts.
    pub start: Cell,
    /// Where it ends.
    pub goal: Cell,
    /// The number of its line, from 1.
    pub line: u64,
}

const MAX_BYTES: u64 = 64 << 20;
/// The last fields of a line. A bucket and the map's name, which may hold spaces, come before them.
const FIELDS: [&str; 7] =
    ["map width", "map height", "start x", "start y", "goal x", "goal y", "length"];

/// Reads a Moving AI scenario for the map with this frame.
///
/// # Errors
///
/// If the file has no trip, a line is malformed, or it is for a map of another size.
pub fn read_moving_ai_trips(path: &Path, frame: &Frame) -> Result<Vec<MovingAiTrip>, FileError> {
    let text = read_text(path, MAX_BYTES)?;
    let is_header =
        |text: &str| text.get(..7).is_some_and(|word| word.eq_ignore_ascii_case("version"));
    let lines = text.lines().map(str::trim).zip(1..).filter(|(text, _)| !text.is_empty());
    let trip = |(text, line)| match ends(text, frame) {
        Ok([start, goal]) => Ok(MovingAiTrip { start, goal, line }),
        Err(cause) => Err(FileError::new(path, cause).in_line(line)),
    };
    let trips: Vec<_> =
        lines.filter(|(text, _)| !is_header(text)).map(trip).collect::<Result<_, _>>()?;
    if trips.is_empty() {
        return Err(FileError::new(path, "has no line with a start and a goal"));
    }
    Ok(trips)
}

fn ends(text: &str, frame: &Frame) -> Result<[Cell; 2], String> {
    let fields: Vec<_> = text.split_whitespace().collect();
    let Some(([_, _, ..], last)) = fields.split_last_chunk::<{ FIELDS.len() }>() else {
        let names = FIELDS.join(", ");
        return Err(format!(
            "needs nine fields with tabs or spaces between them: bucket, map, {names}"
        ));
    };
    let number = |field: usize| {
        let not_whole =
            |_| format!("{} must be a whole number, and is {}", FIELDS[field], quoted(last[field]));
        last[field].parse::<u32>().map_err(not_whole)
    };
    let (width, height) = (number(0)?, number(1)?);
    if (width, height) != (frame.width(), frame.height()) {
        let (own_width, own_height) = (frame.width(), frame.height());
        return Err(format!(
            "is for a map of {width} x {height} cells, but the map has {own_width} x {own_height}"
        ));
    }
    let below = |field: usize, size: u32| match number(field)? {
        value if value < size => Ok(value as i32),
        value => Err(format!("{} must be below {size}, and is {value}", FIELDS[field])),
    };
    let cell = |x: usize| {
        Ok::<_, String>(Cell::new(below(x, width)?, height as i32 - 1 - below(x + 1, height)?))
    };
    Ok([cell(2)?, cell(4)?])
}
