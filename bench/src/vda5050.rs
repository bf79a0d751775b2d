//! One VDA 5050 bridge between Mosquitto and coordination with its store on disk. Each vehicle sends its state
//! once a second, and at each node and action besides. All programs share the cores.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant, SystemTime};

use anyhow::{Context, Result, bail};
use radioway_client::Connection;
use radioway_grid::{Frame, Grid, Occupancy, Point, Pose};
use radioway_mqtt::{Broker, BrokerAccess, Client, Event, Publisher};
use radioway_traffic::{Order, OrderState};
use radioway_vda::{Executor, Factsheet, Message, OperatingMode, Topic, Version, Writer, decode};
use tokio::sync::mpsc;

use crate::core_times::CoreTimes;
use crate::measure::{memory_bytes, quantile, table};
use crate::processes::{Process, built, serve};

/// The sizes of the fleets, each with how many orders it is given.
const CASES: [(usize, usize); 3] = [(100, 0), (1000, 0), (1000, 200)];
const WARM_UP: Duration = Duration::from_secs(15);
const MEASURED: Duration = Duration::from_secs(30);
const STEPS_PER_S: usize = 10;
/// Vehicles start in rows of so many, this far apart.
const ROW: usize = 32;
const SPACING_M: f64 = 3.0;
const SIDE_CELLS: u32 = 500;
const CELL_M: f64 = 0.2;
/// How far each order's load is carried.
const TRIP_M: f64 = 35.0;

/// The vehicles, by their ids. They share one connection.
struct Fleet {
    vehicles: BTreeMap<String, (Executor, Writer)>,
    publisher: Publisher,
    states_sent: usize,
}

pub(crate) fn run() -> Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    table(&[
        "Vehicles",
        "Orders",
        "Under way",
        "States a second",
        "Bridge (% of a core)",
        "Bridge (MiB)",
        "Coordination (% of a core)",
        "Median lag (s)",
        "Longest lag (s)",
    ]);
    for (vehicles, orders) in CASES {
        runtime.block_on(measure(tempfile::tempdir_in("target")?.path(), vehicles, orders))?;
    }
    Ok(())
}

async fn measure(folder: &Path, vehicles: usize, orders: usize) -> Result<()> {
    let floor =
        Grid::filled(Frame::new(SIDE_CELLS, SIDE_CELLS, CELL_M, Pose::default())?, Occupancy::Free);
    radioway_formats::write_map(&folder.join("floor.yaml"), &floor)?;
    let port = std::net::TcpListener::bind("127.0.0.1:0")?.local_addr()?.port();
    let settings = format!(
        "listener {port} 127.0.0.1\nallow_anonymous true\nlog_dest none\nmax_queued_messages 20000\n"
    );
    std::fs::write(folder.join("broker.conf"), settings)?;
    let _broker =
        Process::start(Command::new("mosquitto").args(["-c", "broker.conf"]).current_dir(folder))?;
    let (server, address) =
        serve(folder, "serve coordination --listen 127.0.0.1:0 --map floor.yaml --data-dir data")?;
    let broker = format!("mqtt://127.0.0.1:{port}");
    let mut command =
        built("radioway-vda5050", folder, &format!("--broker {broker} --connect {address}"))?;
    let bridge = Process::start(command.env("RUST_LOG", "error"))?;
    let coordination = Connection::open(&address)?;

    let (mut fleet, mut events) = Fleet::connect(&broker, vehicles).await?;
    let trip = |number: usize| {
        let from = start_of(number * vehicles / orders);
        let to = Point::new(from.x + 1.5, from.y + if from.y < 50.0 { TRIP_M } else { -TRIP_M });
        (&Order::new(number.to_string(), from, to)).into()
    };
    fleet.run(&mut events, WARM_UP, None).await?;
    coordination.add_orders((0..orders).map(trip).collect()).await?;
    fleet.run(&mut events, WARM_UP, None).await?;
    let is_under_way =
        |order: &&Order| matches!(order.state, OrderState::Assigned | OrderState::Carrying);
    let under_way = coordination.orders().await?.iter().filter(is_under_way).count();

    let times = || anyhow::Ok([CoreTimes::now(bridge.id())?, CoreTimes::now(server.id())?]);
    let before = times()?;
    fleet.states_sent = 0;
    let lags_s = fleet.run(&mut events, MEASURED, Some(&coordination)).await?;
    let after = times()?;
    let percent =
        |index: usize| 100.0 * (after[index] - before[index]).process_s / MEASURED.as_secs_f64();
    println!(
        "| {vehicles} | {orders} | {under_way} | {:.0} | {:.1} | {:.0} | {:.0} | {:.2} | {:.2} |",
        fleet.states_sent as f64 / MEASURED.as_secs_f64(),
        percent(0),
        memory_bytes(&bridge.id().to_string(), "VmHWM")? / f64::from(1 << 20),
        percent(1),
        quantile(&lags_s, 0.5),
        quantile(&lags_s, 1.0),
    );
    Ok(())
}

fn start_of(index: usize) -> Point {
    Point::new(2.0 + SPACING_M * (index % ROW) as f64, 2.0 + SPACING_M * (index / ROW) as f64)
}

impl Fleet {
    async fn connect(broker: &str, count: usize) -> Result<(Self, mpsc::Receiver<Event>)> {
        let mut client = Client::new(Broker::new(broker, &BrokerAccess::default())?, "fleet");
        client.subscriptions =
            ["+/+/+/+/order", "+/+/+/+/instantActions"].map(|filter| (filter.into(), false)).into();
        let mut events = client.start();
        let publisher = loop {
            if let Event::Connected(publisher) = events.recv().await.context("no broker")? {
                break publisher;
            }
        };
        let vehicle = |index: usize| {
            let version = [Version::V2_0, Version::V2_1, Version::V3_0][index % 3];
            let serial = format!("{index:04}");
            let writer = Writer::new(
                &format!("{}/bench/{serial}", version.usual_prefix()),
                version,
                "bench",
                &serial,
            );
            let executor =
                Executor::new(version, Pose { position: start_of(index), yaw: 0.0 }, "map");
            (format!("bench/{serial}"), (executor, writer))
        };
        Ok((
            Self { vehicles: (0..count).map(vehicle).collect(), publisher, states_sent: 0 },
            events,
        ))
    }

    /// With `probed`, the last vehicle changes its mode again and again. Gives how long each change has taken to
    /// show in coordination.
    async fn run(
        &mut self,
        events: &mut mpsc::Receiver<Event>,
        time: Duration,
        probed: Option<&Connection>,
    ) -> Result<Vec<f64>> {
        let mut steps = tokio::time::interval(Duration::from_secs(1) / STEPS_PER_S as u32);
        let end = Instant::now() + time;
        let mut probe = tokio::task::JoinSet::new();
        let mut lags_s = Vec::new();
        let mut step = 0;
        while Instant::now() < end {
            if let Some(coordination) = probed.filter(|_| probe.is_empty()) {
                let is_manual = lags_s.len() % 2 == 0;
                let (executor, _) = self.vehicles.values_mut().next_back().context("no vehicle")?;
                executor.set_mode(if is_manual {
                    OperatingMode::Manual
                } else {
                    OperatingMode::Automatic
                });
                probe.spawn(time_until_shown(coordination.clone(), is_manual));
            }
            tokio::select! {
                _ = steps.tick() => {
                    step += 1;
                    self.step(step);
                }
                Some(lag_s) = probe.join_next() => lags_s.push(lag_s??),
                Some(event) = events.recv() => self.receive(event)?,
            }
        }
        Ok(lags_s)
    }

    fn receive(&mut self, event: Event) -> Result<()> {
        let Event::Received(message) = event else { bail!("the broker is gone: {event:?}") };
        let topic = Topic::parse(&message.topic).context("an unknown topic")?;
        let (executor, _) = self.vehicles.get_mut(topic.vehicle).context("an unknown vehicle")?;
        executor.receive(decode(topic.channel, &message.payload)?.1);
        Ok(())
    }

    fn step(&mut self, step: usize) {
        let time_ms = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64;
        for (index, (executor, writer)) in self.vehicles.values_mut().enumerate() {
            executor.advance(1.0 / STEPS_PER_S as f64, |limit| limit.unwrap_or(1.0), |_| true);
            if executor.take_factsheet_request() {
                self.publisher
                    .publish(writer.write(&Message::Factsheet(Factsheet::new(0.3, 1.0)), time_ms));
            }
            if executor.take_news() || (index + step).is_multiple_of(STEPS_PER_S) {
                self.publisher
                    .publish(writer.write(&Message::State(Box::new(executor.state())), time_ms));
                self.states_sent += 1;
            }
        }
    }
}

async fn time_until_shown(coordination: Connection, is_manual: bool) -> Result<f64> {
    let started = Instant::now();
    while coordination.fleet().await?.last().is_none_or(|last| last.trouble.is_some() != is_manual)
    {
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    Ok(started.elapsed().as_secs_f64())
}
