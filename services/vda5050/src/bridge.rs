//! The loop that carries messages and calls between the broker, the vehicles and coordination.

use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context as _, Result, bail};
use radioway_mqtt::{Broker, Client, Event, Publisher};
use radioway_transport::{ClientError, Connection, Credentials, Transport};
use radioway_vda::Channel;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::MissedTickBehavior;
use tonic::Code;

use crate::arguments::{Arguments, Settings};
use crate::calls;
use crate::fleet::Fleet;
use crate::radio::Radio;
use crate::vehicle::{Answer, Context, Output};

pub(crate) struct Bridge {
    settings: Settings,
    fleet: Fleet,
    started: Instant,
    broker: Broker,
    events: mpsc::Receiver<Event>,
    /// While the broker is connected: the way to it, and since when.
    publisher: Option<(Publisher, f64)>,
    has_reached_broker: bool,
    /// Why the broker cannot be reached, as last logged.
    broker_problem: Option<String>,
    coordination: Connection,
    /// The calls that are under way, each with its vehicle's id.
    calls: JoinSet<(String, Answer)>,
    radio_news: mpsc::Receiver<Result<Arc<Radio>, ClientError>>,
    /// `None` until coordination has been reached, and has a map.
    radio: Option<Arc<Radio>>,
    /// When a failure to reach coordination was last logged.
    complained: Option<Instant>,
}

/// A vehicle is stepped at each of its messages and answers, and this often for what has become due.
const TICK: Duration = Duration::from_millis(50);
const COMPLAINT_PERIOD: Duration = Duration::from_secs(30);

impl Bridge {
    /// Checks the settings, and begins to connect.
    pub(crate) fn start(arguments: Arguments) -> Result<Self> {
        let broker = Broker::new(&arguments.broker, &arguments.access)?;
        let credentials = arguments.credentials.as_ref().map(Credentials::load).transpose()?;
        let transport = credentials.map(Transport::secure).unwrap_or_default();
        let coordination =
            Connection::open_with(&arguments.connect, &transport).context("--connect")?;

        // Two bridges with one client id would throw each other off the broker.
        let mut client =
            Client::new(broker.clone(), &format!("radioway{:08x}", rand::random::<u32>()));
        for interface in &arguments.interface {
            for major in ["v2", "v3"] {
                for channel in [Channel::Connection, Channel::Factsheet, Channel::State] {
                    let filter = format!("{interface}/{major}/+/+/{channel}");
                    client.subscriptions.push((filter, channel.is_acknowledged()));
                }
            }
        }
        if arguments.settings.map_origin.is_empty() {
            tracing::info!(
                "every vehicle's map is taken to be ours; if one is not, give --map-origin"
            );
        }
        Ok(Self {
            settings: arguments.settings,
            fleet: Fleet::new(rand::random()),
            started: Instant::now(),
            broker,
            events: client.start(),
            publisher: None,
            has_reached_broker: false,
            broker_problem: None,
            radio_news: Radio::follow(coordination.clone()),
            coordination,
            calls: JoinSet::new(),
            radio: None,
            complained: None,
        })
    }

    /// Runs for ever, unless the broker or coordination refuses the bridge at the start.
    pub(crate) async fn run(mut self) -> Result<()> {
        let mut ticks = tokio::time::interval(TICK);
        ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let map_is_late = tokio::time::sleep(COMPLAINT_PERIOD / 6);
        tokio::pin!(map_is_late);
        let mut has_checked_map = false;
        loop {
            tokio::select! {
                _ = ticks.tick() => self.step(None),
                Some(event) = self.events.recv() => self.take_event(event)?,
                Some(ended) = self.calls.join_next() => {
                    let (vehicle_id, answer) = ended?;
                    self.take_answer(&vehicle_id, answer);
                }
                Some(news) = self.radio_news.recv() => self.take_radio(news)?,
                () = &mut map_is_late, if !has_checked_map => {
                    has_checked_map = true;
                    if self.radio.is_none() && self.complained.is_none() {
                        tracing::warn!("coordination has no map, so vehicles wait; start it with --map");
                    }
                }
            }
        }
    }

    fn now_s(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    fn take_event(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Received(message) => {
                let now_s = self.now_s();
                let vehicle =
                    self.fleet.hear(&message.topic, &message.payload, message.is_retained, now_s);
                if let Some(id) = vehicle.map(|vehicle| vehicle.id().to_owned()) {
                    self.step(Some(&id));
                }
            }
            Event::Connected(publisher) => {
                tracing::info!("connected to {}", self.broker);
                self.publisher = Some((publisher, self.now_s()));
                self.has_reached_broker = true;
                self.broker_problem = None;
            }
            Event::Refused(reason) if !self.has_reached_broker => {
                bail!("cannot connect to {}: {reason}", self.broker)
            }
            Event::Refused(reason) | Event::Lost(reason) => {
                self.publisher = None;
                if self.broker_problem.as_ref() != Some(&reason) {
                    tracing::warn!("cannot reach {}, and will keep trying: {reason}", self.broker);
                }
                self.broker_problem = Some(reason);
            }
            _ => {}
        }
        Ok(())
    }

    fn take_answer(&mut self, vehicle_id: &str, answer: Answer) {
        // A report is aborted if another bridge has the vehicle, which is no fault.
        if let Answer::Report(Err(error)) | Answer::Upload(Err(error)) = &answer
            && !error.is_refusal(Code::Aborted)
        {
            self.complain(error);
        }
        if let Some(vehicle) = self.fleet.get(vehicle_id) {
            vehicle.take_answer(answer);
            self.step(Some(vehicle_id));
        }
    }

    fn take_radio(&mut self, news: Result<Arc<Radio>, ClientError>) -> Result<()> {
        match news {
            Ok(radio) => {
                if self.radio.replace(radio).is_none() {
                    tracing::info!("coordination has sent its map");
                }
            }
            Err(error @ ClientError::Refused(_)) if self.radio.is_none() => {
                bail!("coordination: {error}")
            }
            Err(error) => self.complain(&error),
        }
        Ok(())
    }

    fn complain(&mut self, error: &ClientError) {
        if self.complained.is_none_or(|then| then.elapsed() > COMPLAINT_PERIOD) {
            self.complained = Some(Instant::now());
            tracing::warn!("coordination: {error}. Vehicles wait at the ends of their bases");
        }
    }

    /// Steps one vehicle or all, and sends what they have to send.
    fn step(&mut self, vehicle_id: Option<&str>) {
        let (Some((publisher, connected_s)), Some(radio)) = (&self.publisher, &self.radio) else {
            return;
        };
        let context = Context {
            settings: &self.settings,
            radio,
            now_s: self.now_s(),
            time_ms: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64,
            connected_s: *connected_s,
        };
        let mut output = Output::default();
        match vehicle_id.and_then(|id| self.fleet.get(id)) {
            Some(vehicle) => vehicle.step(&context, &mut output),
            None => self.fleet.step(&context, &mut output),
        }
        output.packets.into_iter().for_each(|packet| publisher.publish(packet));
        for (vehicle_id, call) in output.calls {
            let coordination = self.coordination.clone();
            self.calls.spawn(async move {
                let answer = calls::make(&coordination, &vehicle_id, call).await;
                (vehicle_id, answer)
            });
        }
    }
}
