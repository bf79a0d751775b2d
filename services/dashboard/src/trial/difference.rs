//! The cells that gain or lose a link, at a resolution that a page can draw at once.

use radioway_grid::{Cell, Occupancy, OccupancyGrid};
use radioway_radio::Coverage;
use serde_json::{Value, json};

/// The most blocks along one side of the map.
const MAX_BLOCKS: u32 = 600;

/// The map is cut into blocks of `cellsPerBlock` cells a side, and each goes by its middle cell. The lists
/// hold runs of blocks, as `[row, first column, count]`.
pub(super) fn difference(map: &OccupancyGrid, before: &Coverage, after: &Coverage) -> Value {
    let frame = map.frame();
    let side = frame.width().max(frame.height()).div_ceil(MAX_BLOCKS);
    let only_in = |one: &Coverage, other: &Coverage| {
        let mut runs: Vec<[u32; 3]> = Vec::new();
        for row in 0..frame.height().div_ceil(side) {
            for column in 0..frame.width().div_ceil(side) {
                let [x, y] = [column, row].map(|block| (block * side + side / 2) as i32);
                let cell = Cell::new(x, y);
                if map.get(cell) != Some(Occupancy::Free) || !one.covers(cell) || other.covers(cell)
                {
                    continue;
                }
                match runs.last_mut() {
                    Some([last_row, first, count])
                        if *last_row == row && *first + *count == column =>
                    {
                        *count += 1
                    }
                    _ => runs.push([row, column, 1]),
                }
            }
        }
        runs
    };
    json!({ "cellsPerBlock": side, "gained": only_in(after, before), "lost": only_in(before, after) })
}
