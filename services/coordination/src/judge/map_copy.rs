//! Room for the part of the master map that an upload's scans reach. Each scan is compared with what
//! those before it have left there, while the master map itself stays free for others.

use parking_lot::Mutex;
use radioway_grid::{Cell, Frame, Grid, LaserScan, Occupancy, OccupancyGrid, Window};

/// Maps of the full size, with any contents. There are as many as have been in use at once.
#[derive(Default)]
pub(super) struct MapCopies(Mutex<Vec<OccupancyGrid>>);

/// The filter tries a scan from other poses nearby, and looks at the cells around each return.
const MARGIN_M: f64 = 3.0;
const MARGIN_CELLS: u32 = 20;

impl MapCopies {
    pub(super) fn take(&self, frame: &Frame) -> OccupancyGrid {
        let spare = self.0.lock().pop().filter(|map| map.frame() == frame);
        spare.unwrap_or_else(|| Grid::filled(*frame, Occupancy::Unknown))
    }

    pub(super) fn put_back(&self, map: OccupancyGrid) {
        self.0.lock().push(map);
    }
}

/// Both maps must have the same frame, and `window` must lie in it.
pub(super) fn copy(from: &OccupancyGrid, window: Window, to: &mut OccupancyGrid) {
    for y in window.ys() {
        let Some(first) = from.frame().index_of(Cell::new(window.start().x, y)) else { return };
        let row = first..first + window.xs().len();
        to.values_mut()[row.clone()].copy_from_slice(&from.values()[row]);
    }
}

/// A window of the map that holds all the cells that bear on these scans.
pub(super) fn reach_of<'a>(scans: impl Iterator<Item = &'a LaserScan>, frame: &Frame) -> Window {
    let mut sensors = Window::default();
    let mut longest_m = 0.0;
    for scan in scans {
        sensors = sensors.including(frame.cell_of(scan.pose().position));
        longest_m = scan.beams().map(|beam| beam.range_m).fold(longest_m, f64::max);
    }
    let in_cells = |metres: f64| (metres / frame.resolution_m()) as u32;
    let cells = in_cells(longest_m) + in_cells(MARGIN_M).max(MARGIN_CELLS);
    sensors.grown(cells).overlap(frame.window())
}
