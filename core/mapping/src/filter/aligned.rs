use radioway_grid::{Beam, Cell, LaserScan, OccupancyGrid, Point, Pose};

use super::agreement::{Agreement, Comparison};
use super::fan::Fan;
use super::swallowed::stop_swallowed_beams;
use super::{Footprint, alignment, is_near_obstacle};

/// A scan that has been cleaned, moved to where it fits a map best, and compared with that map.
#[derive(Debug, Clone)]
pub struct AlignedScan {
    pub(super) fan: Fan,
    agreement: Agreement,
    /// The returns that do not fit the map.
    misfits: Vec<Point>,
    /// The returns from the pose as it was reported.
    reported_returns: Vec<Point>,
    unseen_surfaces: Vec<Point>,
}

/// Only the map says where a surface is that returns nothing, so it counts as this much nearer.
const UNSEEN_MARGIN_M: f64 = 0.07;
/// Two vehicles' returns are from the same thing if they are this near to each other.
const SAME_PLACE_M: f64 = 0.15;
/// Two scans show the same changes if they share this much of the fewer.
const SAME_CHANGES_SHARE: f64 = 0.4;
/// Fewer shared returns than this may be chance.
const MIN_SHARED_RETURNS: usize = 10;

impl AlignedScan {
    /// Returns from within `vehicles` do not count as part of the site.
    pub fn new(scan: &LaserScan, map: &OccupancyGrid, vehicles: &[Footprint]) -> Self {
        let mut fan = Fan::of(scan, vehicles, map.frame().resolution_m());
        let reported_returns = fan.returns_with_vehicles().collect();
        fan.sensor = alignment::corrected_pose(&fan, map);
        let Pose { position, yaw } = scan.pose();
        let unseen_surface =
            |beam: Beam| position.moved(yaw + beam.yaw, (beam.range_m - UNSEEN_MARGIN_M).max(0.0));
        let unseen_surfaces =
            stop_swallowed_beams(&mut fan, map).into_iter().map(unseen_surface).collect();
        let comparison = Comparison::of(&fan, map);
        let agreement = comparison.agreement(&fan, map);
        Self { fan, agreement, misfits: comparison.misfits, reported_returns, unseen_surfaces }
    }

    /// How it compares with the map.
    pub fn agreement(&self) -> Agreement {
        self.agreement
    }

    /// Whether nearly all of it fits `map` from another pose nearby, and much of it does not from its own.
    /// This takes a search.
    pub fn fits_from_another_pose(&self, map: &OccupancyGrid) -> bool {
        Comparison::of(&self.fan, map).is_all_due_to_pose(&self.fan, map)
    }

    /// Whether both scans see the same things where the map has none. Two vehicles that have lost
    /// their poses do so only if both have the same error.
    pub fn shows_same_changes(&self, other: &Self) -> bool {
        let is_shared = |misfit: &&Point, returns: &[Point]| {
            returns.iter().any(|point| point.distance(**misfit) <= SAME_PLACE_M)
        };
        [(self, other), (other, self)].into_iter().any(|(one, other)| {
            let misfits = &one.misfits;
            let shared = misfits.iter().filter(|misfit| is_shared(misfit, &other.reported_returns));
            let shared = shared.count();
            shared >= MIN_SHARED_RETURNS
                && shared as f64 >= SAME_CHANGES_SHARE * misfits.len() as f64
        })
    }

    /// The cells of the returns that no obstacle of `map` accounts for, other vehicles included.
    pub fn new_obstacles(&self, map: &OccupancyGrid) -> Vec<Cell> {
        let frame = map.frame();
        let returns = self.fan.returns_with_vehicles();
        let mut cells: Vec<_> = returns.map(|point| frame.cell_of(point)).collect();
        cells.dedup();
        cells.retain(|&cell| frame.contains(cell) && !is_near_obstacle(map, cell));
        cells
    }

    /// The returns, placed by the pose as it was reported. However wrong that pose is, their
    /// distances from it are right.
    pub fn reported_returns(&self) -> &[Point] {
        &self.reported_returns
    }

    /// Where the map's obstacles have swallowed a beam, placed likewise.
    pub fn unseen_surfaces(&self) -> &[Point] {
        &self.unseen_surfaces
    }
}
