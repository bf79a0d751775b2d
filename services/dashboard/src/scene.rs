//! All that a page shows beside the map.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant, SystemTime};

use radioway_grid::OccupancyGrid;
use radioway_proto::v1;
use radioway_transport::Expiry;
use serde_json::{Value, json};

use crate::activity::Activity;
use crate::fleet::Fleet;
use crate::history::History;
use crate::orders::Orders;
use crate::position::rounded_message;

pub(crate) struct Scene {
    /// Counts what has been heard from coordination. A page is sent what is newer than its own.
    pub(crate) tick: u64,
    /// Why coordination did not answer last time.
    trouble: Option<String>,
    /// Coordination's clock when it last answered.
    now_ms: u64,
    fleet: Fleet,
    pub(crate) orders: Orders,
    /// With the tick at which they last changed.
    stations: (u64, Vec<v1::Station>),
    /// `None` until there is a map.
    pub(crate) activity: Option<Activity>,
    /// When the certificate of each server expires, by what the server is to the dashboard.
    certificates: BTreeMap<String, Expiry>,
    /// The latest changes that were made through this dashboard, the newest first, and the tick of that.
    changes: (u64, VecDeque<Value>),
    history: History,
    nodes: BTreeMap<String, Node>,
    /// For each offload address, whether it answered last time.
    addresses: BTreeMap<usize, bool>,
}

struct Node {
    load: v1::NodeLoad,
    /// The share of its workers that has been busy of late.
    busy: f64,
    heard: Instant,
}

pub(crate) const PERIOD: Duration = Duration::from_millis(250);
/// Tasks are short, so one answer says little. About this many are averaged.
const SMOOTHING: f64 = 20.0;
/// Replicas behind one address answer in turn, so a node is given some time.
const NODE_SILENT_AFTER: Duration = Duration::from_secs(5);
/// Pods come and go under new names.
const NODE_GONE_AFTER: Duration = Duration::from_secs(600);

/// The page is brought up to date four times a second, but less often with each so many vehicles.
const VEHICLES_PER_PERIOD: usize = 300;
const MAX_CHANGES: usize = 50;

impl Scene {
    pub(crate) fn new(offline_after: Duration) -> Self {
        Self {
            tick: 0,
            trouble: None,
            now_ms: 0,
            fleet: Fleet::new(offline_after),
            orders: Orders::default(),
            stations: Default::default(),
            activity: None,
            certificates: BTreeMap::new(),
            changes: Default::default(),
            history: History::default(),
            nodes: BTreeMap::new(),
            addresses: BTreeMap::new(),
        }
    }

    /// The time from one poll of the fleet to the next, and from one event to the next.
    pub(crate) fn period(&self) -> Duration {
        PERIOD * self.fleet.len().div_ceil(VEHICLES_PER_PERIOD).clamp(1, 16) as u32
    }

    pub(crate) fn hear_fleet(
        &mut self,
        answer: Result<(Vec<v1::VehicleState>, v1::ListCarriersResponse), String>,
        map: Option<&OccupancyGrid>,
    ) {
        self.tick += 1;
        self.trouble = answer.as_ref().err().cloned();
        let Ok((states, traffic)) = answer else { return };
        self.now_ms = traffic.time_ms;
        let sightings = self.fleet.update(states, traffic, self.tick);
        if let Some(map) = map {
            self.history.note(map, self.fleet.online_share(), self.tick);
            self.activity.take_if(|activity| !activity.is_for(map.frame()));
            let activity = self.activity.get_or_insert_with(|| Activity::new(*map.frame()));
            sightings.iter().for_each(|sighting| activity.note(sighting));
        }
    }

    /// With `is_whole`, these are all the orders that there are.
    pub(crate) fn hear_orders(&mut self, changes: Vec<v1::Order>, is_whole: bool) {
        self.tick += 1;
        if is_whole {
            self.orders = Orders::new(self.tick);
        }
        self.orders.update(changes, self.tick);
    }

    pub(crate) fn hear_stations(&mut self, stations: Vec<v1::Station>) {
        if stations != self.stations.1 {
            self.tick += 1;
            self.stations = (self.tick, stations);
        }
    }

    pub(crate) fn hear_certificate(&mut self, server: &str, expiry: Expiry) {
        self.certificates.insert(server.into(), expiry);
    }

    pub(crate) fn note_change(&mut self, caller: &str, change: &str) {
        self.tick += 1;
        let (tick, changes) = &mut self.changes;
        let unix_s = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        changes.push_front(
            json!({ "number": self.tick, "unixS": unix_s, "caller": caller, "change": change }),
        );
        changes.truncate(MAX_CHANGES);
        *tick = self.tick;
    }

    pub(crate) fn hear_node(&mut self, address: usize, answer: Option<v1::GetNodeResponse>) {
        self.addresses.insert(address, answer.is_some());
        if let Some(answer) = answer {
            let load = answer.load.unwrap_or_default();
            let now = f64::from(load.running) / f64::from(load.workers.max(1));
            let before = self.nodes.get(&answer.node_name).map_or(now, |node| node.busy);
            let busy = before + (now - before) / SMOOTHING;
            self.nodes.insert(answer.node_name, Node { load, busy, heard: Instant::now() });
        }
        self.nodes.retain(|_, node| node.heard.elapsed() < NODE_GONE_AFTER);
    }

    /// What a page that has the tick `since` needs to know. `own_expiry` is that of the dashboard's certificate.
    pub(crate) fn describe(&self, since: u64, own_expiry: Option<Expiry>) -> Value {
        let node = |(name, Node { load, busy, heard }): (&String, &Node)| {
            json!({
                "name": name, "answering": heard.elapsed() < NODE_SILENT_AFTER,
                "workers": load.workers, "busy": busy, "queued": load.queued, "waitS": load.wait_s,
            })
        };
        let station = |station: &v1::Station| json!({ "name": station.name, "at": station.position.as_ref().map(rounded_message) });
        let others = self.certificates.iter().map(|(server, &expiry)| (server.as_str(), expiry));
        let certificates =
            own_expiry.map(|expiry| ("the dashboard", expiry)).into_iter().chain(others);
        let expiring = certificates.filter(|(_, expiry)| expiry.is_near());
        let expiring = expiring
            .map(|(server, expiry)| json!({ "server": server, "expiry": expiry.to_string() }));
        let is_news = |tick: u64| tick > since || since == 0;
        let mut news = json!({
            "trouble": self.trouble,
            "nowMs": self.now_ms,
            "throughput": self.orders.throughput(self.now_ms),
            "stations": is_news(self.stations.0).then(|| self.stations.1.iter().map(station).collect::<Value>()),
            "certificates": expiring.collect::<Value>(),
            "changes": is_news(self.changes.0).then_some(&self.changes.1),
            "history": self.history.describe(since),
            "nodes": self.nodes.iter().map(node).collect::<Vec<_>>(),
            "silentAddresses": self.addresses.values().filter(|&&answers| !answers).count(),
        });
        // The macro would copy these two, which may be large.
        news["vehicles"] = self.fleet.describe(since);
        news["orders"] = self.orders.describe(since);
        news
    }
}
