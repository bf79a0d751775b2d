//! Takes other vehicles out of the cells that a vehicle has worked out while it had no news of them.

use radioway_grid::{Frame, Window};
use radioway_mapping::{Footprint, Runs};

use crate::shared_site::SharedSite;
use crate::upload::Upload;

/// The vehicles that may have been drawn, by the rows of their centres.
struct Vehicles {
    by_row: Vec<(i32, Footprint)>,
    /// No vehicle holds a cell that is more rows than this from its centre.
    reach: i32,
}

/// More than the room that a footprint has beyond its radius.
const MARGIN_M: f64 = 0.25;

pub(super) fn remove_vehicles(
    upload: &mut Upload,
    frame: &Frame,
    shared_site: &SharedSite,
    now_ms: u64,
) {
    let runs = upload.observations.iter().flat_map(|(_, seen)| seen.occupied.iter());
    let drawn = runs
        .flatten()
        .fold(Window::default(), |drawn, index| drawn.including(frame.cell_at(index)));
    if drawn.cell_count() == 0 {
        return;
    }
    let bounds = frame.bounds_of(drawn.grown(reach_of(Footprint::MAX_RADIUS_M, frame)));
    let others: Vec<_> =
        shared_site.read().fleet.whereabouts.within(bounds, &upload.vehicle_id, now_ms).collect();
    let vehicles = Vehicles::touching(drawn, others, frame);
    for (_, seen) in &mut upload.observations {
        seen.occupied = vehicles.remove_from(&seen.occupied, frame);
    }
}

/// In cells, from the one that a vehicle's centre is in.
fn reach_of(radius_m: f64, frame: &Frame) -> u32 {
    ((radius_m + MARGIN_M) / frame.resolution_m()) as u32 + 1
}

impl Vehicles {
    fn touching(window: Window, all: Vec<Footprint>, frame: &Frame) -> Self {
        let reach = reach_of(all.iter().map(|it| it.radius_m).fold(0.0, f64::max), frame);
        let window = window.grown(reach);
        let with_row = |vehicle: Footprint| {
            let cell = frame.cell_of(vehicle.centre);
            window.index_of(cell).map(|_| (cell.y, vehicle))
        };
        let mut by_row: Vec<_> = all.into_iter().filter_map(with_row).collect();
        by_row.sort_unstable_by_key(|&(row, _)| row);
        Self { by_row, reach: reach as i32 }
    }

    fn remove_from(&self, cells: &Runs, frame: &Frame) -> Runs {
        let mut kept = Runs::default();
        // The cells come row by row, so a vehicle that has been passed is not needed again.
        let mut ahead = self.by_row.as_slice();
        for index in cells.iter().flatten() {
            let cell = frame.cell_at(index);
            while ahead.first().is_some_and(|&(row, _)| row < cell.y - self.reach) {
                ahead = &ahead[1..];
            }
            let mut in_reach = ahead.iter().take_while(|&&(row, _)| row <= cell.y + self.reach);
            let centre = frame.centre(cell);
            if !in_reach.any(|(_, vehicle)| vehicle.holds(centre)) {
                kept.push(index..index + 1);
            }
        }
        kept
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use radioway_grid::{Point, Pose};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 32, rng_seed: prop::test_runner::RngSeed::Fixed(6), ..Default::default() })]

        #[test]
        fn just_the_cells_that_some_vehicle_holds_are_removed(
            discs in prop::collection::vec((-6.0..6.0, -2.0..8.0, 0.0..1.5), 0..12),
            yaw in 0.0..1.5,
        ) {
            let frame = Frame::new(40, 50, 0.1, Pose::new(0.0, 0.0, yaw)).unwrap();
            let all: Vec<_> = discs.iter().map(|&(x, y, radius_m)| Footprint::new(Point::new(x, y), radius_m)).collect();
            let mut cells = Runs::default();
            cells.push(0..frame.cell_count());
            let is_floor = |&index: &usize| !all.iter().any(|it| it.holds(frame.centre(frame.cell_at(index))));
            let kept = Vehicles::touching(frame.window(), all.clone(), &frame).remove_from(&cells, &frame);
            prop_assert!(kept.iter().flatten().eq((0..frame.cell_count()).filter(is_floor)));
        }
    }
}
