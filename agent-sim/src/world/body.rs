use std::cell::RefCell;
use std::rc::Rc;

use radioway_grid::{Cell, LaserScan, Point};
use radioway_pilot::{Neighbour, Senses};
use radioway_radio::{Link, Signal};
use rand_pcg::Pcg64;

use super::{Sighting, World, lidar};
use crate::Lidar;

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

impl Body {
    pub(crate) fn new(world: Rc<RefCell<World>>, index: usize) -> Self {
        Self { world, index }
    }

    pub(crate) fn position(&self) -> Point {
        self.world.borrow().vehicles[self.index].pose.position
    }

    pub(crate) fn link(&self) -> Option<Link> {
        self.world.borrow().vehicles[self.index].modem.link()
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

    pub(crate) fn scan(&self, lidar: &Lidar, rng: &mut Pcg64) -> (LaserScan, Hits) {
        let world = self.world.borrow();
        let room = world.passing.is_empty().then_some(&world.room);
        let (scan, hits) =
            lidar::scan(&world.solid, room, world.vehicles[self.index].pose, lidar, rng);
        (scan, Hits(hits))
    }

    pub(crate) fn sighting(&self, scan: &LaserScan, hits: &Hits) -> Sighting {
        self.world.borrow().objects.sighting(scan, &hits.0)
    }

    /// What the pilot is told at `time_s`. The vehicle with the lower number has the right of way.
    pub(crate) fn senses(&self, time_s: f64) -> Senses {
        let world = self.world.borrow();
        let here = self.position();
        let others = world.vehicles.iter().enumerate().filter(|&(index, _)| index != self.index);
        let mut senses = Senses::new(time_s, here);
        senses.online = self.link().is_some();
        senses.neighbours = others
            .map(|(index, other)| Neighbour::new(other.pose.position, index < self.index))
            .filter(|other| other.position.distance(here) <= PROXIMITY_M + 2.0 * world.radius_m)
            .collect();
        senses
    }

    pub(crate) fn move_to(&self, position: Point) {
        self.world.borrow_mut().move_vehicle(self.index, position);
    }
}
