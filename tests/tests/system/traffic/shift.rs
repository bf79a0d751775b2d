//! Real pilots under a real dispatcher, with no runtime: each message takes its own time, or is lost.

use radioway_grid::{Frame, Grid, Occupancy, OccupancyGrid, Point, Pose};
use radioway_mapping::{Observation, Runs};
use radioway_pilot::{GoalChooser, LocalMap, Neighbour, Pilot, PilotConfig, Senses, Site, Task};
use radioway_radio::{AccessPoints, Coverage};
use radioway_traffic::{
    Control, Decision, Dispatcher, Floor, Grant, Instructions, Order, Report, TrafficState,
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

pub(super) const RADIUS_M: f64 = 0.3;
const STEP_MS: u64 = 250;

pub(super) struct Shift {
    pub(super) now_ms: u64,
    pub(super) rng: Pcg64,
    pub(super) state: TrafficState,
    pub(super) vehicles: Vec<Vehicle>,
    pub(super) bystanders: Vec<(Point, f64)>,
    /// What coordination believes.
    pub(super) floor: Floor,
    /// What is so.
    pub(super) world: LocalMap,
    pub(super) covered: Grid<bool>,
    /// Where a vehicle fits, once the world has a keep-out zone.
    clear_of_walls: Option<Grid<bool>>,
    /// `None` while coordination is down.
    pub(super) dispatcher: Option<(u64, Dispatcher)>,
    pub(super) loss: f64,
    pub(super) max_delay_ms: u64,
    /// Each with the time at which it arrives, and its vehicle.
    messages: Vec<(u64, usize, Message)>,
}

pub(super) struct Vehicle {
    pub(super) name: String,
    pub(super) position: Point,
    pilot: Pilot,
    boot_id: u64,
    /// When its open report was sent.
    sent_ms: Option<u64>,
    /// Until then it reports, but its wheels do not turn.
    pub(super) held_until_ms: u64,
    pub(super) is_broken: bool,
    /// When it was last put down by hand.
    pub(super) moved_ms: Option<u64>,
    /// Each place at which it has stood for half a second, with the time.
    pub(super) halts: Vec<(u64, Point)>,
    still_steps: u32,
    pub(super) trail: Vec<Point>,
}

enum Message {
    Report(Report),
    Answer(u64, u64, Instructions),
}

/// A floor of these metres in cells of 0.1 m, with boxes as `[x, y, width, height]`.
pub(super) fn map_with(size_m: [u32; 2], boxes: &[[f64; 4]]) -> OccupancyGrid {
    let frame = Frame::new(10 * size_m[0], 10 * size_m[1], 0.1, Pose::default()).unwrap();
    Grid::from_fn(frame, |cell| {
        let Point { x, y } = frame.centre(cell);
        let holds = |&[left, bottom, width, height]: &[f64; 4]| {
            (left..left + width).contains(&x) && (bottom..bottom + height).contains(&y)
        };
        if boxes.iter().any(holds) { Occupancy::Occupied } else { Occupancy::Free }
    })
}

pub(super) fn cells_where(map: &OccupancyGrid, holds: impl Fn(Point) -> bool) -> Grid<bool> {
    Grid::from_fn(*map.frame(), |cell| holds(map.frame().centre(cell)))
}

impl Shift {
    pub(super) fn new(floor: Floor, seed: u64) -> Self {
        let mut world = LocalMap::new(*floor.map.frame(), RADIUS_M).unwrap();
        world.see(&Observation::of_map(&floor.map));
        let mut shift = Self {
            now_ms: 1_000_000,
            rng: Pcg64::seed_from_u64(seed),
            state: TrafficState::default(),
            vehicles: Vec::new(),
            bystanders: Vec::new(),
            covered: floor.covered.clone(),
            clear_of_walls: None,
            floor,
            world,
            dispatcher: None,
            loss: 0.0,
            max_delay_ms: 0,
            messages: Vec::new(),
        };
        shift.start_coordination();
        shift
    }

    pub(super) fn start_coordination(&mut self) {
        self.dispatcher = Some((
            self.rng.random(),
            Dispatcher::new(self.floor.clone(), &self.state, self.now_ms),
        ));
    }

    pub(super) fn tell_floor(&mut self) {
        if let Some((_, dispatcher)) = &mut self.dispatcher {
            dispatcher.set_floor(self.floor.clone());
        }
    }

    /// As coordination does, this starts a new dispatcher.
    pub(super) fn draw_keep_out_zone(&mut self, holds: impl Fn(Point) -> bool) {
        self.clear_of_walls = Some(self.world.drivable().clone());
        self.floor.map_without_zones = Some(self.floor.map.clone());
        let zone = cells_where(&self.floor.map, holds);
        let mut cells = Runs::default();
        for index in (0..zone.values().len()).filter(|&index| zone.values()[index]) {
            self.floor.map.values_mut()[index] = Occupancy::Occupied;
            cells.push(index..index + 1);
        }
        self.world.set_keep_out(&cells);
        let (_, dispatcher) = self.dispatcher.as_mut().unwrap();
        *dispatcher = Dispatcher::new(self.floor.clone(), &self.state, self.now_ms);
    }

    pub(super) fn add_vehicle(&mut self, x: f64, y: f64) {
        self.vehicles.push(Vehicle {
            name: format!("v{}", self.vehicles.len()),
            position: Point::new(x, y),
            pilot: pilot(),
            boot_id: self.rng.random(),
            sent_ms: None,
            held_until_ms: 0,
            is_broken: false,
            moved_ms: Some(self.now_ms),
            halts: Vec::new(),
            still_steps: 0,
            trail: Vec::new(),
        });
    }

    pub(super) fn add_order(&mut self, id: &str, from: [f64; 2], to: [f64; 2]) {
        let [from, to] = [from, to].map(|[x, y]| Point::new(x, y));
        self.state.add_orders(&[Order::new(id, from, to)], self.now_ms).unwrap();
    }

    pub(super) fn reboot(&mut self, index: usize) {
        let vehicle = &mut self.vehicles[index];
        (vehicle.pilot, vehicle.boot_id, vehicle.sent_ms) = (pilot(), self.rng.random(), None);
    }

    pub(super) fn grant(&self, index: usize) -> Option<&Grant> {
        self.state.carriers().get(&self.vehicles[index].name)?.grant.as_ref()
    }

    /// Steps until `is_over`, and says how many seconds that took.
    #[track_caller]
    pub(super) fn run_until(&mut self, within_s: u64, is_over: impl Fn(&Self) -> bool) -> f64 {
        let started_ms = self.now_ms;
        while !is_over(self) {
            assert!(
                self.now_ms < started_ms + 1000 * within_s,
                "not within {within_s} s: {:#?}",
                self.state.outline()
            );
            self.step();
        }
        (self.now_ms - started_ms) as f64 / 1e3
    }

    pub(super) fn run_for(&mut self, seconds: u64) {
        (0..1000 * seconds / STEP_MS).for_each(|_| self.step());
    }

    #[track_caller]
    pub(super) fn finish_orders(&mut self, within_s: u64) -> f64 {
        self.run_until(within_s, |shift| shift.state.open_orders() == 0)
    }

    /// One step of everything, with the checks that must hold at every step.
    pub(super) fn step(&mut self) {
        self.now_ms += STEP_MS;
        for index in 0..self.vehicles.len() {
            if !self.vehicles[index].is_broken {
                self.drive(index);
            }
        }
        self.deliver();
        self.dispatch();
        self.deliver();
        self.check_room();
    }

    fn is_online(&self, index: usize) -> bool {
        let vehicle = &self.vehicles[index];
        !vehicle.is_broken && self.covered.at(vehicle.position) == Some(true)
    }

    fn drive(&mut self, index: usize) {
        let mut senses = Senses::new(self.now_ms as f64 / 1e3, self.vehicles[index].position);
        senses.online = self.is_online(index);
        let others = self
            .vehicles
            .iter()
            .enumerate()
            .filter(|&(other, _)| other != index)
            .map(|(_, other)| other.position);
        let others = others.chain(self.bystanders.iter().map(|&(position, _)| position));
        senses.neighbours = others
            .filter(|other| other.distance(senses.position) < 3.6)
            .map(|other| Neighbour::new(other, true))
            .collect();
        let mut coverage = || Coverage::new(&AccessPoints::default(), self.world.map());
        let vehicle = &mut self.vehicles[index];
        let output = vehicle
            .pilot
            .step(&senses, Site::new(&self.world, &mut GoalChooser::new(0), &mut coverage))
            .unwrap();
        if vehicle.held_until_ms < self.now_ms {
            vehicle.position = output.motion.end().unwrap_or(vehicle.position);
        }
        vehicle.trail.push(vehicle.position);
        vehicle.still_steps =
            if vehicle.position == senses.position { vehicle.still_steps + 1 } else { 0 };
        if vehicle.still_steps >= 2 {
            vehicle.halts.push((self.now_ms, vehicle.position));
        }
        vehicle.sent_ms.take_if(|sent_ms| !senses.online || *sent_ms + 3000 < self.now_ms);
        let is_due = senses.online
            && vehicle.sent_ms.is_none()
            && (self.now_ms / STEP_MS + index as u64).is_multiple_of(2);
        if is_due && let Some(mut report) = vehicle.pilot.report() {
            report.boot_id = vehicle.boot_id;
            vehicle.sent_ms = Some(self.now_ms);
            self.send(index, Message::Report(report));
        }
    }

    fn send(&mut self, index: usize, message: Message) {
        // A few messages are so late that newer ones overtake them.
        let most_ms =
            if self.rng.random_bool(0.02) { 10 * self.max_delay_ms } else { self.max_delay_ms };
        if !self.rng.random_bool(self.loss) {
            self.messages.push((self.now_ms + self.rng.random_range(0..=most_ms), index, message));
        }
    }

    fn deliver(&mut self) {
        let now_ms = self.now_ms;
        let due: Vec<_> = self.messages.extract_if(.., |(due_ms, ..)| *due_ms <= now_ms).collect();
        for (_, index, message) in due {
            let is_online = self.is_online(index);
            let vehicle = &mut self.vehicles[index];
            match message {
                Message::Report(report) if self.dispatcher.is_some() => {
                    let Ok(()) = self.state.report(&vehicle.name, &report, now_ms) else {
                        continue;
                    };
                    let instructions = self.state.instructions_for(&vehicle.name, report.boot_id);
                    self.send(
                        index,
                        Message::Answer(report.boot_id, report.sequence, instructions),
                    );
                }
                Message::Answer(boot_id, sequence, instructions)
                    if is_online && boot_id == vehicle.boot_id =>
                {
                    vehicle.pilot.handle_instructions(sequence, instructions);
                    vehicle.sent_ms = None;
                }
                _ => {}
            }
        }
    }

    fn dispatch(&mut self) {
        let Some((id, dispatcher)) =
            self.dispatcher.as_mut().filter(|(id, _)| self.state.may_lead(*id, self.now_ms))
        else {
            return;
        };
        let decisions = dispatcher.decide(&self.state.outline(), &self.bystanders, self.now_ms);
        for decision in &decisions {
            if let Decision::Extend { waypoints, .. } = decision {
                let end = waypoints.last().unwrap().position;
                assert_eq!(
                    self.floor.covered.at(end),
                    Some(true),
                    "a grant ends at {end}, out of known coverage"
                );
            }
        }
        self.state.decide(*id, &decisions, self.now_ms);
    }

    /// Nobody touches anything, everybody is on their grant, and no two grants overlap. A vehicle that has just
    /// been put down by hand may be anywhere.
    fn check_room(&self) {
        let at = format!("at {} ms", self.now_ms);
        let stretches: Vec<_> = (0..self.vehicles.len())
            .map(|index| self.grant(index).map(points_along).unwrap_or_default())
            .collect();
        let is_placed = |index: usize| {
            let since_ms = self.vehicles[index].moved_ms.unwrap_or(0);
            self.grant(index).is_some_and(|grant| grant.id > since_ms && grant.first > 0)
        };
        for (index, vehicle) in self.vehicles.iter().enumerate() {
            let name = &vehicle.name;
            assert!(
                self.clear_of_walls.as_ref().unwrap_or(self.world.drivable()).at(vehicle.position)
                    == Some(true),
                "{name} touches a wall {at}"
            );
            let off_m = stretches[index]
                .iter()
                .map(|point| point.distance(vehicle.position))
                .fold(f64::INFINITY, f64::min);
            assert!(!is_placed(index) || off_m < 0.1, "{name} is {off_m} m off its grant {at}");
            for (other, them) in self.vehicles.iter().enumerate().take(index) {
                assert!(
                    them.position.distance(vehicle.position) >= 2.0 * RADIUS_M,
                    "{name} touches {} {at}",
                    them.name
                );
                let is_by_hand =
                    |index: usize| self.vehicles[index].moved_ms.is_some() && !is_placed(index);
                let is_near = |a: &Point| {
                    stretches[other]
                        .iter()
                        .any(|b| (a.x - b.x).powi(2) + (a.y - b.y).powi(2) < 0.799_f64.powi(2))
                };
                assert!(
                    is_by_hand(index) || is_by_hand(other) || !stretches[index].iter().any(is_near),
                    "the grants of {name} and {} overlap {at}",
                    them.name
                );
            }
        }
    }
}

fn pilot() -> Pilot {
    let mut pilot = Pilot::new(PilotConfig::default()).unwrap();
    pilot.assign(Task::Orders(Control::Grants));
    pilot
}

/// Points at most 0.15 m apart.
fn points_along(grant: &Grant) -> Vec<Point> {
    let lines = grant.waypoints.windows(2).flat_map(|pair| {
        let (from, to) = (pair[0].position, pair[1].position);
        let pieces = (from.distance(to) / 0.15).ceil();
        (0..pieces as u32).map(move |piece| {
            from.moved(from.bearing(to), from.distance(to) * f64::from(piece) / pieces)
        })
    });
    lines.chain([grant.end()]).collect()
}
