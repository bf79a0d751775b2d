//! Takes other vehicles out of the cells that a vehicle has worked out while it had no news of them.

use radioway_grid::{Frame, Window};
use radioway_mapping::{Footprint, Observation, Runs};

pub(super) fn remove_vehicles(
    observation: &mut Observation,
    vehicles: &[Footprint],
    frame: &Frame,
) {
    let cells = || observation.occupied.iter().flatten();
    let seen = cells().fold(Window::default(), |seen, index| seen.including(frame.cell_at(index)));
    let is_near = |vehicle: &&Footprint| {
        let reach = ((vehicle.radius_m + 1.0) / frame.resolution_m()) as u32 + 1;
        seen.grown(reach).index_of(frame.cell_of(vehicle.centre)).is_some()
    };
    let near: Vec<_> = vehicles.iter().filter(is_near).collect();
    let mut kept = Runs::default();
    for index in cells() {
        let centre = frame.centre(frame.cell_at(index));
        if !near.iter().any(|vehicle| vehicle.holds(centre)) {
            kept.push(index..index + 1);
        }
    }
    observation.occupied = kept;
}
