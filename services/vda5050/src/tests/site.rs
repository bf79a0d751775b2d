//! A hall with a dead zone, and the network between its vehicles, its bridges and coordination.
//!
//! At every step it checks that each vehicle is on the grant that coordination holds for it, and that no base
//! ends outside coverage.

use clap::Parser;
use radioway_grid::{Frame, Grid, Occupancy, Point, Pose};
use radioway_proto::v1;
use radioway_radio::{AccessPoint, AccessPoints};
use radioway_traffic::{Dispatcher, Floor, Order, OrderState, TrafficState};
use radioway_transport::{ClientError, MapReplica};
use radioway_vda::{ConnectionState, Message, Packet, Topic, decode};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use tonic::Status;

use super::vehicle::Vehicle;
use crate::arguments::{Arguments, Settings};
use crate::fleet::Fleet;
use crate::map_origins::Origin;
use crate::radio::Radio;
use crate::vehicle::{Answer, Call, Context, Output};

pub(super) const STEP_S: f64 = 0.1;
const FIRST_MS: u64 = 1_800_000_000_000;
/// The broker gives a vehicle up after this long without a link.
const WILL_AFTER_S: f64 = 3.0;
pub(super) const WEST: Point = Point::new(4.0, 4.0);
pub(super) const EAST: Point = Point::new(26.0, 4.0);
pub(super) const DARK: Point = Point::new(15.0, 4.0);

pub(super) struct Site {
    pub(super) now_s: f64,
    pub(super) traffic: TrafficState,
    pub(super) vehicles: Vec<Vehicle>,
    pub(super) bridges: Vec<Bridge>,
    pub(super) faults: Faults,
    /// All that bridges have sent, and all uploads, in their order.
    pub(super) sent: Vec<Message>,
    pub(super) uploads: Vec<v1::UploadObservationsRequest>,
    /// A place with no link that the radio model does not know of, and its radius.
    pub(super) hidden_gap: Option<(Point, f64)>,
    pub(super) rng: Pcg64,
    settings: Settings,
    radio: Radio,
    pub(super) floor: Floor,
    dispatcher: Dispatcher,
    /// The packets on their way, each with when it arrives.
    in_flight: Vec<(f64, Packet)>,
    steps: u64,
}

#[derive(Default)]
pub(super) struct Faults {
    /// The shares of the messages that are lost, come twice, and come up to a second late.
    pub(super) lost: f64,
    pub(super) repeated: f64,
    pub(super) late: f64,
    /// The share of the calls that fail, half of them after they have taken effect.
    pub(super) failed_calls: f64,
    pub(super) broker_is_down: bool,
    pub(super) coordination_is_down: bool,
}

pub(super) struct Bridge {
    pub(super) fleet: Fleet,
    connected_s: f64,
    /// A bridge that is frozen gets its messages once it runs again.
    pub(super) is_frozen: bool,
    backlog: Vec<Packet>,
    pub(super) orders_sent: usize,
}

impl Site {
    /// 30 m by 8, with a dead zone from about x = 11 to 19. The vehicles' map is shifted and turned.
    pub(super) fn new(starts: &[Point], seed: u64) -> Self {
        let frame = Frame::new(300, 80, 0.1, Pose::default()).unwrap();
        let map = Grid::from_fn(frame, |cell| match cell.x % 299 == 0 || cell.y % 79 == 0 {
            true => Occupancy::Occupied,
            false => Occupancy::Free,
        });
        let at = |id, x| AccessPoint::new(id, Point::new(x, 4.0), 11.0);
        let access_points = AccessPoints::new(vec![at("west", 0.0), at("east", 30.0)]).unwrap();
        let radio = Radio::new(&MapReplica::of(map.clone(), access_points), None);
        let floor = Floor::new(map, Grid::from_fn(frame, |cell| radio.covers(frame.centre(cell))));
        let flags = "bridge --broker b --connect c --radius 0.3 --offline-speed 0.8 --map-origin hall=5,-2,0.7";
        let settings = Arguments::parse_from(flags.split(' ')).settings;
        let origin = Origin::find(&settings.map_origin, "acme/0", "hall").unwrap();
        let traffic = TrafficState::default();
        let mut site = Self {
            now_s: 0.0,
            dispatcher: Dispatcher::new(floor.clone(), &traffic, FIRST_MS),
            traffic,
            vehicles: starts
                .iter()
                .enumerate()
                .map(|(index, &at)| Vehicle::new(index, at, origin))
                .collect(),
            bridges: Vec::new(),
            faults: Faults::default(),
            sent: Vec::new(),
            uploads: Vec::new(),
            hidden_gap: None,
            rng: Pcg64::seed_from_u64(seed),
            settings,
            radio,
            floor,
            in_flight: Vec::new(),
            steps: 0,
        };
        site.start_bridge();
        site
    }

    pub(super) fn start_bridge(&mut self) {
        let fleet = Fleet::new(self.rng.random());
        self.bridges.push(Bridge {
            fleet,
            connected_s: self.now_s,
            is_frozen: false,
            backlog: Vec::new(),
            orders_sent: 0,
        });
    }

    /// Coordination keeps its orders and grants through a restart, but no plans.
    pub(super) fn restart_dispatcher(&mut self) {
        self.dispatcher = Dispatcher::new(self.floor.clone(), &self.traffic, self.now_ms());
    }

    pub(super) fn now_ms(&self) -> u64 {
        FIRST_MS + 100 * self.steps
    }

    pub(super) fn add_order(&mut self, id: &str, from: Point, to: Point) {
        self.traffic.add_orders(&[Order::new(id, from, to)], self.now_ms()).unwrap();
    }

    pub(super) fn order_state(&self, id: &str) -> OrderState {
        self.traffic.order(id).unwrap().state
    }

    pub(super) fn trouble(&self, index: usize) -> Option<&str> {
        self.traffic.carriers().get(&self.vehicles[index].id)?.report.trouble.as_deref()
    }

    pub(super) fn orders_sent(&self) -> impl Iterator<Item = &radioway_vda::Order> {
        self.sent.iter().filter_map(|message| match message {
            Message::Order(order) => Some(order),
            _ => None,
        })
    }

    pub(super) fn has_sent_action(&self, action_type: &str) -> bool {
        let is_it = |action: &radioway_vda::Action| action.action_type == action_type;
        self.sent
            .iter()
            .any(|message| matches!(message, Message::InstantActions(all) if all.iter().any(is_it)))
    }

    pub(super) fn run_for(&mut self, seconds: f64) {
        (0..(seconds / STEP_S).round() as u32).for_each(|_| self.step());
    }

    #[track_caller]
    pub(super) fn run_until(&mut self, limit_s: f64, holds: impl Fn(&Self) -> bool) {
        let end_s = self.now_s + limit_s;
        while !holds(self) {
            assert!(self.now_s < end_s, "not within {limit_s} s: {:#?}", self.summary());
            self.step();
        }
    }

    fn summary(&self) -> impl std::fmt::Debug {
        let states: Vec<_> = self.vehicles.iter().map(|vehicle| vehicle.executor.state()).collect();
        (self.traffic.outline(), states)
    }

    fn step(&mut self) {
        self.steps += 1;
        self.now_s = self.steps as f64 * STEP_S;
        self.deliver();
        (0..self.vehicles.len()).for_each(|index| self.step_vehicle(index));
        (0..self.bridges.len()).for_each(|index| self.step_bridge(index));
        if self.steps.is_multiple_of(3) && !self.faults.coordination_is_down {
            let now_ms = self.now_ms();
            let decisions = self.dispatcher.decide(&self.traffic.outline(), &[], now_ms);
            self.traffic.decide(1, &decisions, now_ms);
        }
        self.vehicles.iter().for_each(|vehicle| self.check_on_grant(vehicle));
    }

    fn has_link(&self, vehicle: &Vehicle) -> bool {
        let at = vehicle.position();
        let is_in_gap =
            self.hidden_gap.is_some_and(|(centre, radius_m)| centre.distance(at) < radius_m);
        self.radio.covers(at) && !is_in_gap && !self.faults.broker_is_down
    }

    fn publish(&mut self, packet: Packet) {
        if packet.is_acknowledged {
            return self.in_flight.push((self.now_s, packet));
        }
        for _ in 0..1 + u8::from(self.rng.random_bool(self.faults.repeated)) {
            let delay_s =
                if self.rng.random_bool(self.faults.late) { self.rng.random() } else { 0.0 };
            if !self.rng.random_bool(self.faults.lost) {
                self.in_flight.push((self.now_s + delay_s, packet.clone()));
            }
        }
    }

    fn deliver(&mut self) {
        let now_s = self.now_s;
        let arrived: Vec<_> =
            self.in_flight.extract_if(.., |(arrival_s, _)| *arrival_s <= now_s).collect();
        for (_, packet) in arrived.into_iter().filter(|_| !self.faults.broker_is_down) {
            let topic = Topic::parse(&packet.topic).unwrap();
            let index =
                self.vehicles.iter().position(|vehicle| vehicle.id == topic.vehicle).unwrap();
            match decode(topic.channel, &packet.payload).map(|(_, message)| message) {
                Ok(message @ (Message::Order(_) | Message::InstantActions(_))) => {
                    if self.has_link(&self.vehicles[index]) {
                        self.vehicles[index].received.push_back((now_s, message));
                    }
                }
                _ => self.bridges.iter_mut().for_each(|bridge| bridge.backlog.push(packet.clone())),
            }
        }
    }

    fn step_vehicle(&mut self, index: usize) {
        let (now_s, now_ms) = (self.now_s, self.now_ms());
        self.vehicles[index].drive(now_s);
        let has_link = self.has_link(&self.vehicles[index]);
        let vehicle = &mut self.vehicles[index];
        let mut messages = Vec::new();
        if !has_link {
            let silent_s = now_s - *vehicle.cut_off_s.get_or_insert(now_s);
            if (silent_s - WILL_AFTER_S).abs() < STEP_S / 2.0 {
                messages.push(Message::Connection(ConnectionState::ConnectionBroken));
            }
        } else {
            if vehicle.cut_off_s.take().is_some() {
                messages.push(Message::Connection(ConnectionState::Online));
            }
            if vehicle.executor.take_factsheet_request() {
                messages.extend(vehicle.factsheet.clone().map(Message::Factsheet));
            }
            if vehicle.executor.take_news() || now_s >= vehicle.state_s + vehicle.state_period_s {
                vehicle.state_s = now_s;
                let mut state = vehicle.executor.state();
                (vehicle.edit)(&mut state);
                messages.push(Message::State(Box::new(state)));
            }
        }
        let packets: Vec<_> =
            messages.iter().map(|message| vehicle.writer.write(message, now_ms)).collect();
        packets.into_iter().for_each(|packet| self.publish(packet));
    }

    fn step_bridge(&mut self, index: usize) {
        let (now_s, time_ms) = (self.now_s, self.now_ms());
        let bridge = &mut self.bridges[index];
        if self.faults.broker_is_down {
            bridge.connected_s = now_s;
            bridge.backlog.clear();
        }
        if self.faults.broker_is_down || bridge.is_frozen {
            return;
        }
        let context = Context {
            settings: &self.settings,
            radio: &self.radio,
            now_s,
            time_ms,
            connected_s: bridge.connected_s,
        };
        for packet in bridge.backlog.drain(..) {
            bridge.fleet.hear(&packet.topic, &packet.payload, false, now_s);
        }
        let mut output = Output::default();
        bridge.fleet.step(&context, &mut output);
        for packet in output.packets {
            let topic = Topic::parse(&packet.topic).unwrap();
            let (_, message) = decode(topic.channel, &packet.payload).unwrap();
            if let Message::Order(order) = &message {
                let end =
                    order.nodes.iter().rfind(|node| node.released).unwrap().node_position.point();
                let end = self.vehicles[0].origin.to_ours(Pose::new(end.x, end.y, 0.0)).position;
                assert!(self.radio.covers(end), "a base ends at {end}");
                self.bridges[index].orders_sent += 1;
                self.vehicles.iter_mut().for_each(|vehicle| vehicle.note_actions(order));
            }
            self.sent.push(message);
            self.publish(packet);
        }
        for (vehicle_id, call) in output.calls {
            let answer = self.answer(&vehicle_id, call);
            self.bridges[index].fleet.get(&vehicle_id).unwrap().take_answer(answer);
        }
    }

    fn answer(&mut self, vehicle_id: &str, call: Call) -> Answer {
        let mut fails = || {
            self.faults.coordination_is_down || self.rng.random_bool(self.faults.failed_calls / 2.0)
        };
        let (fails_before, fails_after) = (fails(), fails());
        let unreachable = || ClientError::Unreachable("a fault".into());
        let report = match call {
            Call::Report(report) if !fails_before => report.checked().unwrap(),
            Call::Report(_) => return Answer::Report(Err(unreachable())),
            Call::Upload { request, .. } => {
                self.uploads.push(*request);
                return Answer::Upload(Ok(()));
            }
        };
        Answer::Report(match self.traffic.report(vehicle_id, &report, self.now_ms()) {
            _ if fails_after => Err(unreachable()),
            Ok(()) => Ok(self.traffic.instructions(vehicle_id)),
            Err(refusal) => Err(Status::aborted(refusal.to_string()).into()),
        })
    }

    /// The vehicle and all nodes that it may still drive to must lie on its grant.
    fn check_on_grant(&self, vehicle: &Vehicle) {
        let state = vehicle.executor.state();
        let Some(end) = state.end_of_base() else { return };
        let grant = self.traffic.instructions(&vehicle.id).grant.unwrap();
        let at = vehicle.position();
        let on_line =
            |from: Point, to: Point| from.distance(at) + at.distance(to) < from.distance(to) + 0.01;
        let is_on_it =
            grant.waypoints.array_windows().any(|[from, to]| on_line(from.position, to.position));
        let end = crate::ids::Id::on_grant(&end.node_id, grant.id)
            .filter(|end| end.number <= grant.last());
        assert!(
            end.is_some() && (is_on_it || at.distance(grant.waypoints[0].position) < 0.15),
            "{} is off its grant at {at}, after {} s: {grant:?} {state:?}",
            vehicle.id,
            self.now_s
        );
    }
}
