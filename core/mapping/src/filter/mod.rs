//! Judges what a real lidar sees, before it is fused. `docs/mapping.md` gives the reasons.
//!
//! 1. An [`AlignedScan`] is a scan without its dropped beams and its returns from other vehicles,
//!    moved by the few centimetres that make it fit the map best.
//! 2. Its [`Agreement`] with the map feeds the vehicle's [`Trust`], which admits it or holds it out.
//! 3. The vehicle's [`ScanFilter`] turns it into an observation. Unknown cells are drawn at once, and
//!    known ones change only on repeated evidence. [`SettledWalls`] do not move for a near miss.

mod agreement;
mod aligned;
mod alignment;
mod fan;
mod footprint;
mod pose_search;
mod scan_filter;
mod settled;
mod swallowed;
mod trust;
mod votes;

pub use agreement::Agreement;
pub use aligned::AlignedScan;
pub use footprint::Footprint;
use radioway_grid::{Cell, Frame, Occupancy, OccupancyGrid, Window};
pub use scan_filter::ScanFilter;
pub use settled::SettledWalls;
pub use trust::Trust;

/// A return this near to a wall is taken to come from it. That is four standard deviations of a
/// lidar's noise and its pose's, and on a coarse map a cell and a half.
fn near_miss_m(frame: &Frame) -> f64 {
    (1.5 * frame.resolution_m()).max(0.15)
}

/// Whether a cell that is `wanted` lies within a near miss of `cell`.
fn is_near(frame: &Frame, cell: Cell, wanted: impl Fn(Cell) -> bool) -> bool {
    let reach = (near_miss_m(frame) / frame.resolution_m() + 1e-6) as i32;
    let is_in_disc =
        |other: Cell| (other.x - cell.x).pow(2) + (other.y - cell.y).pow(2) <= reach * (reach + 1);
    let around = Window::around(cell, reach as u32).overlap(frame.window());
    wanted(cell) || around.cells().any(|other| wanted(other) && is_in_disc(other))
}

fn is_near_obstacle(map: &OccupancyGrid, cell: Cell) -> bool {
    is_near(map.frame(), cell, |other| map.get(other) == Some(Occupancy::Occupied))
}
