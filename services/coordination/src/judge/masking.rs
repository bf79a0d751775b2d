//! Takes other vehicles out of the cells that a vehicle has worked out while it had no news of them.

use radioway_grid::{Frame, Point, Window};
use radioway_mapping::{Footprint, Observation, Runs};

use crate::shared_site::SharedSite;
use crate::upload::Upload;

/// More than the room that a footprint has beyond its radius.
const MARGIN_M: f64 = 1.0;

pub(super) fn remove_vehicles(
    upload: &mut Upload,
    frame: &Frame,
    shared_site: &SharedSite,
    now_ms: u64,
) {
    for (_, seen) in &mut upload.observations {
        let Some(bounds) = bounds_of_vehicles_in(seen, frame) else { continue };
        let others: Vec<_> = shared_site
            .read()
            .fleet
            .whereabouts
            .within(bounds, &upload.vehicle_id, now_ms)
            .collect();
        remove_footprints(seen, &others, frame);
    }
}

/// A rectangle that holds the centre of every vehicle that may have been drawn. `None` if nothing was.
fn bounds_of_vehicles_in(observation: &Observation, frame: &Frame) -> Option<(Point, Point)> {
    let cells = observation.occupied.iter().flatten().map(|index| frame.cell_at(index));
    let seen = cells.fold(Window::default(), |seen, cell| seen.including(cell));
    let reach = ((Footprint::MAX_RADIUS_M + MARGIN_M) / frame.resolution_m()) as u32 + 1;
    (seen.cell_count() > 0).then(|| frame.bounds_of(seen.grown(reach)))
}

fn remove_footprints(observation: &mut Observation, vehicles: &[Footprint], frame: &Frame) {
    let mut kept = Runs::default();
    // The cells come row by row, and only a few vehicles reach into any one row.
    let mut row = None;
    let mut in_row: Vec<&Footprint> = Vec::new();
    for index in observation.occupied.iter().flatten() {
        let cell = frame.cell_at(index);
        if row.replace(cell.y) != Some(cell.y) {
            let reaches_row = |vehicle: &&Footprint| {
                let rows_apart =
                    (frame.to_cells(vehicle.centre)[1] - f64::from(cell.y) - 0.5).abs();
                rows_apart * frame.resolution_m() <= vehicle.radius_m + MARGIN_M
            };
            in_row.clear();
            in_row.extend(vehicles.iter().filter(reaches_row));
        }
        let centre = frame.centre(cell);
        if !in_row.iter().any(|vehicle| vehicle.holds(centre)) {
            kept.push(index..index + 1);
        }
    }
    observation.occupied = kept;
}
