use std::cell::RefCell;
use std::rc::Rc;

use radioway_grid::{Cell, LaserScan, Point};
use radioway_pilot::{Neighbour, Senses};
use radioway_radio::{Link, Signal};
use rand_pcg::Pcg64;

use super::{Sighting, World, lidar};
use crate::{Gate, Lidar, Sensors};

/// One vehicle's sensors and wheels: all of the world that its agent can touch.
#[derive(Debug, Clone)]
pub(crate) struct Body {
    world: Rc<RefCell<World>>,
    index: usize,
}

/// What lay behind a scan. An agent can only hand it on for scoring.
#[derive(Debug)]
pub(crate) struct Hits(Vec<Cell>);

/// The proximity sensor's reach, from rim to rim.
const PROXIMITY_M: f64 = 3.0;
/// The reach of a VDA 5050 vehicle's safety scanner beyond its rim. It heeds only what comes and goes.
const PROTECTIVE_FIELD_M: f64 = 0.05;

impl Body {
    pub(crate) fn new(world: Rc<RefCell<World>>, index: usize) -> Self {
        Self { world, index }
    }

    /// Where the vehicle believes that it is.
    pub(crate) fn position(&self) -> Point {
        let vehicle = &self.world.borrow().vehicles[self.index];
        vehicle.localisation.believed(vehicle.pose.position)
    }

    pub(crate) fn link(&self) -> Option<Link> {
        self.world.borrow().vehicles[self.index].modem.link()
    }

    /// Only to score a forecast by what the radio has really carried.
    pub(crate) fn gate(&self) -> Gate {
        self.world.borrow().vehicles[self.index].modem.gate().clone()
    }

    pub(crate) fn signal(&self) -> Option<Signal> {
        let link = self.link()?;
        Some(Signal {
            access_point: self.world.borrow().coverage.access_points()[link.access_point]
                .id
                .clone(),
            dbm: link.signal_dbm,
        })
    }

    pub(crate) fn is_broken(&self) -> bool {
        self.world.borrow().vehicles[self.index].broken
    }

    pub(crate) fn scan(
        &self,
        lidar: &Lidar,
        sensors: Sensors,
        rng: &mut Pcg64,
    ) -> (LaserScan, Hits) {
        let is_real = sensors == Sensors::Real;
        let world = &mut *self.world.borrow_mut();
        let vehicle = &mut world.vehicles[self.index];
        vehicle.localisation.update(is_real.then_some(lidar), rng);
        let poses = [vehicle.pose, vehicle.localisation.believed_pose(vehicle.pose)];
        let in_sight =
            self.others_within(world, lidar.range_m + world.radius_m).filter(|_| is_real);
        let surroundings = lidar::Surroundings {
            solid: &world.solid,
            room: world.passing.is_empty().then_some(&world.room),
            dark: &world.dark,
            vehicles: (in_sight.map(|(_, position)| position).collect(), world.radius_m),
        };
        let (scan, hits) = lidar::scan(&surroundings, poses, lidar, sensors, rng);
        (scan, Hits(hits))
    }

    pub(crate) fn sighting(&self, scan: &LaserScan, hits: &Hits) -> Sighting {
        self.world.borrow().objects.sighting(scan, &hits.0)
    }

    /// What the pilot is told at `time_s`. The vehicle with the lower number has the right of way.
    pub(crate) fn senses(&self, time_s: f64) -> Senses {
        let world = self.world.borrow();
        let localisation = &world.vehicles[self.index].localisation;
        let mut senses = Senses::new(time_s, self.position());
        senses.online = self.link().is_some();
        senses.rate_mbps = self.link().map(|link| link.rate_mbps);
        senses.neighbours = self
            .others_within(&world, PROXIMITY_M + 2.0 * world.radius_m)
            .map(|(index, position)| {
                Neighbour::new(localisation.believed(position), index < self.index)
            })
            .collect();
        senses
    }

    /// Drives to where the vehicle believes `position` to be.
    pub(crate) fn move_to(&self, position: Point) {
        let mut world = self.world.borrow_mut();
        let to = world.vehicles[self.index].localisation.truly(position);
        world.move_vehicle(self.index, to);
    }

    /// Whether its protective field lets it drive to where it believes `position` to be.
    pub(crate) fn is_field_clear(&self, position: Point) -> bool {
        let world = self.world.borrow();
        let vehicle = &world.vehicles[self.index];
        let (here, to) = (vehicle.pose.position, vehicle.localisation.truly(position));
        let closes_in_on = |other: Point, reach_m: f64| {
            other.distance(to) < (reach_m + PROTECTIVE_FIELD_M).min(other.distance(here))
        };
        let mut obstacles = world.passing.iter().map(|&cell| world.solid.frame().centre(cell));
        let mut vehicles = self.others_within(&world, PROXIMITY_M + 2.0 * world.radius_m);
        !obstacles.any(|centre| closes_in_on(centre, world.radius_m))
            && !vehicles.any(|(_, centre)| closes_in_on(centre, 2.0 * world.radius_m))
    }

    /// The index and the true position of each other vehicle whose centre is so near.
    fn others_within(&self, world: &World, reach_m: f64) -> impl Iterator<Item = (usize, Point)> {
        let here = world.vehicles[self.index].pose.position;
        let all = world.vehicles.iter().map(|vehicle| vehicle.pose.position).enumerate();
        let pass_through = world.pass_through;
        all.filter(move |&(index, position)| {
            index != self.index && !pass_through && position.distance(here) <= reach_m
        })
    }
}
