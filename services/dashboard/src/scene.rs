//! All that a page shows beside the map.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use radioway_grid::OccupancyGrid;
use radioway_proto::v1;
use serde_json::{Value, json};

use crate::fleet::Fleet;
use crate::history::History;

pub(crate) struct Scene {
    /// Counts what has been heard from coordination. A page is sent what is newer than its own.
    pub(crate) tick: u64,
    /// Why coordination did not answer last time.
    trouble: Option<String>,
    fleet: Fleet,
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

/// Tasks are short, so one answer says little. About this many are averaged.
const SMOOTHING: f64 = 20.0;
/// Replicas behind one address answer in turn, so a node is given some time.
const NODE_SILENT_AFTER: Duration = Duration::from_secs(5);
/// Pods come and go under new names.
const NODE_GONE_AFTER: Duration = Duration::from_secs(600);

impl Scene {
    pub(crate) fn new(offline_after: Duration) -> Self {
        Self {
            tick: 0,
            trouble: None,
            fleet: Fleet::new(offline_after),
            history: History::default(),
            nodes: BTreeMap::new(),
            addresses: BTreeMap::new(),
        }
    }

    pub(crate) fn hear_fleet(
        &mut self,
        fleet: Result<Vec<v1::VehicleState>, String>,
        map: Option<&OccupancyGrid>,
    ) {
        self.tick += 1;
        self.trouble = fleet.map(|states| self.fleet.update(states, self.tick)).err();
        if let (None, Some(map)) = (&self.trouble, map) {
            self.history.note(map, self.fleet.online_share(), self.tick);
        }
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

    /// What a page that has the tick `since` needs to know.
    pub(crate) fn describe(&self, since: u64) -> Value {
        let node = |(name, Node { load, busy, heard }): (&String, &Node)| {
            json!({
                "name": name, "answering": heard.elapsed() < NODE_SILENT_AFTER,
                "workers": load.workers, "busy": busy, "queued": load.queued, "waitS": load.wait_s,
            })
        };
        json!({
            "trouble": self.trouble,
            "vehicles": self.fleet.describe(since),
            "history": self.history.describe(since),
            "nodes": self.nodes.iter().map(node).collect::<Vec<_>>(),
            "silentAddresses": self.addresses.values().filter(|&&answers| !answers).count(),
        })
    }
}
