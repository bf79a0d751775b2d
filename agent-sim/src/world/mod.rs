//! The truth, which only sensors and the final report may look at.

mod body;
mod lidar;
mod localisation;
mod modem;
mod objects;
mod obstacles;
mod scoring;

use std::sync::Arc;

pub(crate) use body::{Body, Hits};
pub(crate) use objects::Matches;
use radioway_grid::{Cell, Grid, Occupancy, Point, Pose, SLACK_CELLS, Window};
use radioway_radio::Coverage;
pub(crate) use scoring::Answer;

use self::localisation::Localisation;
use self::modem::Modem;
use self::obstacles::Obstacles;
use self::scoring::Scoring;
use crate::air::Air;
use crate::pace::STEP_S;
use crate::scenario::cells_in;
use crate::{Event, Gate, Scenario, TrailPoint};

#[derive(Debug)]
pub(crate) struct World {
    pub(crate) solid: Grid<bool>,
    pub(crate) coverage: Coverage,
    air: Arc<Air>,
    pub(crate) scoring: Scoring,
    pub(crate) vehicles: Vec<VehicleTruth>,
    /// How often a vehicle has come into contact with something.
    pub(crate) collisions: u64,
    radius_m: f64,
    /// Whether vehicles neither sense nor touch each other.
    pass_through: bool,
    /// How far beams can skip ahead. It knows only of what stays put.
    room: lidar::Room,
    obstacles: Obstacles,
    /// The cells that are solid only because of the obstacles that come and go.
    passing: Vec<Cell>,
    /// The cells that return no beam just now, in ascending order.
    dark: Vec<Cell>,
    /// For each access point, whether it is on the air.
    on_air: Vec<bool>,
}

#[derive(Debug)]
pub(crate) struct VehicleTruth {
    pub(crate) pose: Pose,
    localisation: Localisation,
    in_contact: bool,
    pub(crate) broken: bool,
    modem: Modem,
    pub(crate) trail: Vec<TrailPoint>,
}

impl World {
    pub(crate) fn new(scenario: &Scenario) -> Self {
        let solid = scenario.map.map(|cell| cell != Occupancy::Free);
        let coverage = Coverage::new(&scenario.access_points, &scenario.map);
        Self {
            scoring: Scoring::new(&solid),
            solid,
            air: Arc::new(Air::new(&coverage)),
            coverage,
            vehicles: Vec::new(),
            collisions: 0,
            radius_m: scenario.vehicles.radius_m,
            pass_through: scenario.orders.pass_through,
            room: lidar::Room::of(&scenario.map),
            obstacles: Obstacles::new(scenario),
            passing: Vec::new(),
            dark: Vec::new(),
            on_air: vec![true; scenario.access_points.len()],
        }
    }

    /// Gives the new vehicle's index.
    pub(crate) fn add_vehicle(&mut self, position: Point, gate: Gate) -> usize {
        let pose = Pose { position, yaw: 0.0 };
        gate.share(&self.air);
        self.vehicles.push(VehicleTruth {
            pose,
            localisation: Localisation::default(),
            in_contact: false,
            broken: false,
            modem: Modem::new(gate),
            trail: Vec::new(),
        });
        self.move_vehicle(self.vehicles.len() - 1, position);
        self.vehicles.len() - 1
    }

    /// Lets the scenario's events happen, and notes where everybody is. `explored_s` is when
    /// exploring ended, if it has.
    pub(crate) fn step(&mut self, scenario: &Scenario, time_s: f64, explored_s: Option<f64>) {
        let frame = *self.solid.frame();
        let holds = |event: &Event| event.holds(time_s, explored_s);
        // A vehicle may act on a scan that is a step old, so obstacles leave it that much room.
        let room_m = scenario.clearance_m()
            + 2.0 * scenario.vehicles.speed_mps * STEP_S
            + frame.resolution_m();
        let has_room = |centre: Point, radius_m: f64| {
            self.vehicles
                .iter()
                .all(|vehicle| vehicle.pose.position.distance(centre) > radius_m + room_m)
        };
        self.obstacles.step(&frame, holds, time_s, has_room);
        self.passing.drain(..).for_each(|cell| self.solid[cell] = false);
        self.passing = self.obstacles.cells(&frame);
        self.passing.retain(|&cell| !std::mem::replace(&mut self.solid[cell], true));

        let current = || scenario.events.iter().filter(|event| holds(event));
        let dark_areas = current().filter_map(|event| cells_in(&frame, event.dark?).ok());
        self.dark = dark_areas.flatten().collect();
        self.dark.sort_unstable();
        for (on_air, access_point) in self.on_air.iter_mut().zip(scenario.access_points.iter()) {
            *on_air = current().all(|event| event.access_point.as_ref() != Some(&access_point.id));
        }
        for index in 0..self.vehicles.len() {
            self.vehicles[index].broken = current().any(|event| event.vehicle == Some(index + 1));
            let fault = current().find_map(|event| event.pose_error_of(index));
            self.vehicles[index].localisation.fault = fault.unwrap_or_default();
            self.tune(index);
            let vehicle = &mut self.vehicles[index];
            let access_point = vehicle.modem.link().map(|link| link.access_point);
            vehicle.trail.push(TrailPoint {
                time_s,
                position: vehicle.pose.position,
                access_point,
            });
        }
    }

    /// Nothing stops a vehicle here. Keeping clear is the pilot's job, and failures are counted.
    fn move_vehicle(&mut self, index: usize, to: Point) {
        let in_contact = self.touches_solid(to) || self.touches_vehicle(to, index);
        let vehicle = &mut self.vehicles[index];
        if in_contact && !vehicle.in_contact {
            self.collisions += 1;
            let time_s = vehicle.trail.last().map_or(0.0, |point| point.time_s);
            tracing::warn!("vehicle {} has collided at {to}, after {time_s} s", index + 1);
        }
        vehicle.in_contact = in_contact;
        vehicle.pose = Pose { position: to, yaw: vehicle.pose.position.bearing(to) };
        self.tune(index);
    }

    fn tune(&mut self, index: usize) {
        let VehicleTruth { modem, pose, broken, .. } = &mut self.vehicles[index];
        modem.tune(&self.coverage, self.solid.frame().cell_of(pose.position), |access_point| {
            self.on_air[access_point] && !*broken
        });
    }

    /// As with clearance, a solid cell counts as standing at its centre.
    fn touches_solid(&self, position: Point) -> bool {
        let frame = self.solid.frame();
        let cell = frame.cell_of(position);
        let radius = self.radius_m / frame.resolution_m();
        let within_disc = |other| {
            frame.centre(other).distance(position) / frame.resolution_m() < radius - SLACK_CELLS
        };
        let mut nearby = Window::around(cell, radius as u32 + 1).cells();
        nearby.any(|other| {
            self.solid.get(other) == Some(true) && (other == cell || within_disc(other))
        })
    }

    fn touches_vehicle(&self, position: Point, index: usize) -> bool {
        let mut others = self
            .vehicles
            .iter()
            .enumerate()
            .filter(|&(other, _)| other != index && !self.pass_through);
        others.any(|(_, other)| other.pose.position.distance(position) < 2.0 * self.radius_m)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pace::Pace;

    #[test]
    fn each_contact_with_a_box_or_a_vehicle_counts_once() {
        let mut world = World::new(&Scenario::built_in("paper-mapping").unwrap());
        let gate = Gate::closed(Pace::starting_now(1.0));
        world.add_vehicle(Point::new(2.0, 2.0), gate.clone());
        let mover = world.add_vehicle(Point::new(4.0, 8.05), gate);
        // A box begins at x = 5, so its first cells stand at 5.05.
        let counts =
            [(4.74, 8.05), (4.76, 8.05), (4.8, 8.05), (2.61, 2.0), (2.59, 2.0)].map(|(x, y)| {
                world.move_vehicle(mover, Point::new(x, y));
                world.collisions
            });
        assert_eq!(counts, [0, 1, 1, 1, 2]);
    }
}
