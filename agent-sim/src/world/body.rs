use std::cell::{Ref, RefCell};
use std::rc::Rc;

use radioway_grid::{Cell, LaserScan, Point};
use radioway_pilot::{Neighbour, Senses};
use radioway_radio::{Link, Signal};
use rand_pcg::Pcg64;

use super::{Answer, World, lidar};
use crate::{Gate, Lidar, Sensors};

/// One vehicle's sensors and wheels: all of the world that its agent can touch.
#[derive(Debug, Clone)]
pub(crate) struct Body {
    world: Rc<RefCell<World>>,
    index: usize,
}

/// What lay behind a scan. An agent can only hand it on for scoring.
#[derive(Debug)]
pub(crate) struct Hits(pub(super) Vec<Cell>);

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

    pub(crate) fn index(&self) -> usize {
        self.index
    }

    /// Only for [`World::scan`], which other threads can call too.
    pub(crate) fn world(&self) -> Ref<'_, World> {
        self.world.borrow()
    }

    /// Moves the error of its pose on. This comes before each scan.
    pub(crate) fn localise(&self, lidar: &Lidar, sensors: Sensors, rng: &mut Pcg64) {
        let localisation = &mut self.world.borrow_mut().vehicles[self.index].localisation;
        localisation.update((sensors == Sensors::Real).then_some(lidar), rng);
    }

    pub(crate) fn score(&self, answer: Answer) {
        self.world.borrow_mut().scoring.add(answer);
    }

    /// What the pilot is told at `time_s`. The vehicle with the lower number has the right of way.
    pub(crate) fn senses(&self, time_s: f64) -> Senses {
        let world = self.world.borrow();
        let localisation = &world.vehicles[self.index].localisation;
        let mut senses = Senses::new(time_s, self.position());
        senses.online = self.link().is_some();
        senses.rate_mbps = self.link().map(|link| link.rate_mbps);
        senses.neighbours = world
            .others_within(self.index, PROXIMITY_M + 2.0 * world.radius_m)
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
        let mut vehicles = world.others_within(self.index, PROXIMITY_M + 2.0 * world.radius_m);
        !obstacles.any(|centre| closes_in_on(centre, world.radius_m))
            && !vehicles.any(|(_, centre)| closes_in_on(centre, 2.0 * world.radius_m))
    }
}

impl World {
    /// A scan by the lidar of the vehicle with this index.
    pub(crate) fn scan(
        &self,
        index: usize,
        lidar: &Lidar,
        sensors: Sensors,
        rng: &mut Pcg64,
    ) -> (LaserScan, Hits) {
        let vehicle = &self.vehicles[index];
        let poses = [vehicle.pose, vehicle.localisation.believed_pose(vehicle.pose)];
        let in_sight = (sensors == Sensors::Real)
            .then(|| self.others_within(index, lidar.range_m + self.radius_m));
        let surroundings = lidar::Surroundings {
            solid: &self.solid,
            room: self.passing.is_empty().then_some(&self.room),
            dark: &self.dark,
            vehicles: (
                in_sight.into_iter().flatten().map(|(_, position)| position).collect(),
                self.radius_m,
            ),
        };
        let (scan, hits) = lidar::scan(&surroundings, poses, lidar, sensors, rng);
        (scan, Hits(hits))
    }

    /// The index and the true position of each other vehicle whose centre is so near to this one's.
    fn others_within(&self, index: usize, reach_m: f64) -> impl Iterator<Item = (usize, Point)> {
        let here = self.vehicles[index].pose.position;
        let all = self.vehicles.iter().map(|vehicle| vehicle.pose.position).enumerate();
        all.filter(move |&(other, position)| {
            other != index && !self.pass_through && position.distance(here) <= reach_m
        })
    }
}
