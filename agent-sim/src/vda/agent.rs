//! Joins a simulated body to a VDA 5050 executor, and that to the broker.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::SystemTime;

use radioway_client::Dialer;
use radioway_grid::Pose;
use radioway_mqtt::{Client, Event, Publisher, Received};
use radioway_vda::{
    Channel, ConnectionState, Executor, Factsheet, Message, Packet, Topic, Writer, decode,
};
use rand::RngExt;
use rand_pcg::Pcg64;

use super::{MANUFACTURER, VERSIONS, VdaFleet};
use crate::agent::{AgentStatus, Briefing, Phase};
use crate::pace::STEP_S;
use crate::world::Body;

pub(crate) struct VdaAgent {
    briefing: Rc<Briefing>,
    status: Rc<RefCell<AgentStatus>>,
    body: Body,
    executor: Executor,
    writer: Writer,
    /// While it is connected to the broker.
    publisher: Option<Publisher>,
    /// When it last sent its state, by the mission's clock.
    state_s: f64,
    loss: f64,
    rng: Pcg64,
}

const MAP_ID: &str = "map";
/// Beside those for its events, it sends a state this often by the broker's clock.
const STATE_PERIOD_S: f64 = 1.0;
/// At the end of a mission, it waits this long for a link to take its leave by.
const LEAVING_S: f64 = 120.0;

impl VdaAgent {
    /// Gives the task that runs the vehicle with this index.
    pub(crate) fn start(
        index: usize,
        fleet: &VdaFleet,
        dialer: Option<Dialer>,
        (briefing, status): (Rc<Briefing>, Rc<RefCell<AgentStatus>>),
        body: Body,
        rng: Pcg64,
    ) -> impl Future<Output = ()> + use<> {
        let version = VERSIONS[index % VERSIONS.len()];
        let serial = (index + 1).to_string();
        let root = format!("{}/{MANUFACTURER}/{serial}", version.usual_prefix());
        let mut writer = Writer::new(&root, version, MANUFACTURER, &serial);
        let mut client = Client::new(fleet.broker.clone(), &format!("radiowaysim{serial}"));
        client.subscriptions = [Channel::Order, Channel::InstantActions]
            .map(|channel| (format!("{root}/{channel}"), false))
            .into();
        client.last_will =
            Some(write(&mut writer, &Message::Connection(ConnectionState::ConnectionBroken)));
        client.dialer = dialer;
        client.retry_period = briefing.pace.duration(2.0 * STEP_S);
        let executor = Executor::new(version, Pose { position: body.position(), yaw: 0.0 }, MAP_ID);
        Self {
            briefing,
            status,
            body,
            executor,
            writer,
            publisher: None,
            state_s: 0.0,
            loss: fleet.loss,
            rng,
        }
        .run(client)
    }

    async fn run(mut self, client: Client) {
        let pace = self.briefing.pace;
        let mut events = client.start();
        let mut ticks = pace.every(STEP_S, 0.0);
        let mut has_complained = false;
        let mut leaving_since_s = None;
        while leaving_since_s.is_none_or(|since_s| pace.now_s() < since_s + LEAVING_S) {
            tokio::select! {
                biased;
                _ = ticks.tick() => self.drive(),
                event = events.recv() => match event {
                    Some(Event::Connected(publisher)) => self.greet(publisher),
                    Some(Event::Received(message)) => self.receive(&message),
                    Some(Event::Lost(reason) | Event::Refused(reason)) => {
                        // Without a radio link, that is no news.
                        let is_unexplained = self.publisher.take().is_none() && self.body.link().is_some();
                        if is_unexplained && self.state_s == 0.0 && !std::mem::replace(&mut has_complained, true) {
                            tracing::warn!("a vehicle cannot reach the broker: {reason}");
                        }
                    }
                    _ => break,
                },
            }
            self.report();
            if self.briefing.phase.get() == Phase::Deliver {
                leaving_since_s.get_or_insert(pace.now_s());
                self.take_leave();
            }
        }
        self.status.borrow_mut().done_with = Some(Phase::Deliver);
    }

    fn drive(&mut self) {
        if self.body.is_broken() {
            return;
        }
        let Briefing { scenario, pace, .. } = &*self.briefing;
        let top_mps = scenario.vehicles.speed_mps;
        // The bridge's limits are by its own clock.
        let speed_mps =
            |limit: Option<f64>| limit.map_or(top_mps, |limit| top_mps.min(limit / pace.speed()));
        self.executor.locate(self.body.position());
        self.executor.advance(STEP_S, speed_mps, |to| {
            let is_clear = self.body.is_field_clear(to);
            if is_clear {
                self.body.move_to(to);
            }
            is_clear
        });
    }

    fn greet(&mut self, publisher: Publisher) {
        self.publisher = Some(publisher);
        self.send(&Message::Connection(ConnectionState::Online));
        self.state_s = f64::NEG_INFINITY;
    }

    fn take_leave(&mut self) {
        if self.body.link().is_some() && !self.executor.state().driving {
            self.send(&Message::Connection(ConnectionState::Offline));
            self.publisher.take().into_iter().for_each(Publisher::disconnect);
        }
    }

    fn receive(&mut self, message: &Received) {
        let Some(topic) = Topic::parse(&message.topic).filter(|_| !self.rng.random_bool(self.loss))
        else {
            return;
        };
        match decode(topic.channel, &message.payload) {
            Ok((_, message)) => self.executor.receive(message),
            Err(error) => tracing::warn!(
                vehicle = topic.vehicle,
                "a message on {} is ignored: {error}",
                topic.channel
            ),
        }
    }

    fn report(&mut self) {
        let briefing = Rc::clone(&self.briefing);
        let Briefing { scenario, pace, .. } = &*briefing;
        if self.executor.take_factsheet_request() {
            let factsheet = Factsheet::new(
                scenario.vehicles.radius_m,
                scenario.vehicles.speed_mps * pace.speed(),
            );
            self.send(&Message::Factsheet(factsheet));
        }
        let is_due = self.executor.take_news()
            || pace.now_s() >= self.state_s + STATE_PERIOD_S * pace.speed();
        if is_due && self.publisher.is_some() {
            self.state_s = pace.now_s();
            self.send(&Message::State(Box::new(self.executor.state())));
        }
    }

    fn send(&mut self, message: &Message) {
        let Some(publisher) = &self.publisher else { return };
        let packet = write(&mut self.writer, message);
        if packet.is_acknowledged || !self.rng.random_bool(self.loss) {
            publisher.publish(packet);
        }
    }
}

fn write(writer: &mut Writer, message: &Message) -> Packet {
    writer.write(message, SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64)
}
