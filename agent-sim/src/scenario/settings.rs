//! The tables of a scenario that read the same in Rust and in TOML.

use radioway_grid::{InvalidValue, Point};
use radioway_planner::Smoothing;
use radioway_radio::Weight;
use serde::Deserialize;

/// The fleet: identical discs.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Vehicles {
    /// How many there are.
    pub count: usize,
    /// Where they start, as `[x, y]`. Those beyond this list start at random, in coverage.
    pub starts: Vec<[f64; 2]>,
    /// The radius of the disc, which is also the clearance that they keep.
    pub radius_m: f64,
    /// Their top speed, in metres a second.
    pub speed_mps: f64,
    /// Their speed without a link, if that is less.
    pub offline_speed_mps: Option<f64>,
    /// The rate that they need for their top speed.
    pub needs_mbps: Option<f64>,
    /// The most that their speed changes in a second, on a curve.
    pub acceleration_mps2: f64,
    /// The most that their heading changes in a second, on a curve.
    pub turn_rate_radps: f64,
    /// The radius that their curves keep where there is room.
    pub turn_radius_m: f64,
    /// The paper's T_S. Each vehicle syncs this often, from a random phase.
    pub sync_period_s: f64,
    /// The longest that a vehicle may be without a link. It turns back in time.
    pub max_offline_s: Option<f64>,
    /// If set, they fetch only the changes within this distance of themselves and their ways. That suits a
    /// map that is known.
    pub download_radius_m: Option<f64>,
    /// Whether they expect only the share of a link that the others leave, as they do by default.
    pub heed_load: bool,
}

/// A compute node, which runs the offload service.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Node {
    /// Its name.
    pub name: String,
    /// The one-way delay between the radio network and the node.
    #[serde(default)]
    pub backhaul_ms: f64,
    /// Whether it also runs coordination and navigation. Exactly one node does.
    #[serde(default)]
    pub cloud: bool,
    /// How long one task takes there.
    #[serde(default = "Node::default_task_ms")]
    pub task_ms: f64,
    /// How many tasks it runs at once.
    #[serde(default = "Node::default_workers")]
    pub workers: usize,
}

/// The detection work that each vehicle makes.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Tasks {
    /// The time from one task to the next.
    pub period_s: f64,
    /// How soon each should be answered.
    pub deadline_s: f64,
    /// How long one takes on the vehicle's own computer.
    pub on_board_ms: f64,
    /// How vehicles choose a node.
    pub policy: Policy,
}

/// How vehicles choose a node. With no link, they always work on board.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Policy {
    /// Wherever the answer is expected first.
    #[default]
    Fastest,
    /// The node with the least backhaul delay or, of running services, the first offload node.
    Nearest,
    /// The cloud node or, of running services, the last offload node.
    Cloud,
}

/// Each trip goes out by the shortest route, and back by the radio-aware one.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Trips {
    /// Trips as `[from_x, from_y, to_x, to_y]`. Vehicles take them in turn.
    pub routes: Vec<[f64; 4]>,
    /// If there are no `routes`, how many trips to draw between covered places.
    pub count: usize,
    /// What coverage is worth on the radio-aware route.
    pub alpha: f64,
    /// The shape of the radio weight.
    pub weight: Weight,
    /// Whether the radio-aware route is the fastest one, whatever `alpha`.
    pub fastest: bool,
    /// Whether vehicles drive curves, as they do by default, or from cell to cell.
    pub smooth: bool,
}

impl Default for Vehicles {
    fn default() -> Self {
        Self {
            count: 4,
            starts: Vec::new(),
            radius_m: 0.3,
            speed_mps: 1.0,
            offline_speed_mps: None,
            needs_mbps: None,
            acceleration_mps2: Smoothing::default().acceleration_mps2,
            turn_rate_radps: Smoothing::default().turn_rate_radps,
            turn_radius_m: 0.0,
            sync_period_s: 3.0,
            max_offline_s: None,
            download_radius_m: None,
            heed_load: true,
        }
    }
}

impl Vehicles {
    pub(crate) fn smoothing(&self) -> Smoothing {
        let mut smoothing = Smoothing::default();
        smoothing.acceleration_mps2 = self.acceleration_mps2;
        smoothing.turn_rate_radps = self.turn_rate_radps;
        smoothing.turn_radius_m = self.turn_radius_m;
        smoothing
    }

    pub(crate) fn check(&self) -> Result<(), InvalidValue> {
        InvalidValue::check("count", self.count, 1..=1024)?;
        InvalidValue::check("radius_m", self.radius_m, 0.0..=10.0)?;
        InvalidValue::check("speed_mps", self.speed_mps, 0.01..=20.0)?;
        let offline_mps = self.offline_speed_mps.unwrap_or(self.speed_mps);
        InvalidValue::check("offline_speed_mps", offline_mps, self.speed_mps / 1e3..=20.0)?;
        InvalidValue::check("needs_mbps", self.needs_mbps.unwrap_or(0.0), 0.0..=1e9)?;
        InvalidValue::check("download_radius_m", self.download_radius_m.unwrap_or(0.0), 0.0..=1e6)?;
        self.smoothing().checked()?;
        InvalidValue::check("sync_period_s", self.sync_period_s, 0.25..=3600.0)?;
        InvalidValue::check("max_offline_s", self.max_offline_s.unwrap_or(3.0), 3.0..=1e7)?;
        self.starts.iter().try_for_each(|&[x, y]| {
            Point::new(x, y).checked().map(drop).map_err(|error| error.within("starts"))
        })
    }
}

impl Node {
    /// An edge node.
    pub fn new(name: impl Into<String>, backhaul_ms: f64) -> Self {
        Self {
            name: name.into(),
            backhaul_ms,
            cloud: false,
            task_ms: Self::default_task_ms(),
            workers: Self::default_workers(),
        }
    }

    fn default_task_ms() -> f64 {
        80.0
    }

    fn default_workers() -> usize {
        1
    }

    pub(crate) fn papers_three() -> Vec<Self> {
        vec![
            Self::new("EC1", 1.0),
            Self::new("EC2", 2.0),
            Self { cloud: true, task_ms: 30.0, workers: 8, ..Self::new("CC3", 40.0) },
        ]
    }

    pub(crate) fn check(&self) -> Result<(), InvalidValue> {
        radioway_proto::checked_id("name", self.name.clone())?;
        InvalidValue::check("task_ms", self.task_ms, 0.0..=1e6)?;
        InvalidValue::check("workers", self.workers, 1..=1024)?;
        InvalidValue::check("backhaul_ms", self.backhaul_ms, 0.0..=1000.0).map(drop)
    }
}

impl Default for Tasks {
    fn default() -> Self {
        Self { period_s: 1.0, deadline_s: 0.5, on_board_ms: 800.0, policy: Policy::default() }
    }
}

impl Tasks {
    pub(crate) fn check(&self) -> Result<(), InvalidValue> {
        InvalidValue::check("period_s", self.period_s, 0.25..=1e7)?;
        InvalidValue::check("deadline_s", self.deadline_s, 0.001..=3600.0)?;
        InvalidValue::check("on_board_ms", self.on_board_ms, 0.0..=1e6).map(drop)
    }
}

impl Default for Trips {
    fn default() -> Self {
        Self {
            routes: Vec::new(),
            count: 4,
            alpha: 1.0,
            weight: Weight::default(),
            fastest: false,
            smooth: true,
        }
    }
}

impl Trips {
    pub(crate) fn check(&self) -> Result<(), InvalidValue> {
        InvalidValue::check("count", self.count, 0..=10_000)?;
        InvalidValue::check("alpha", self.alpha, 0.0..=1e6)?;
        let mut ends = self
            .routes
            .iter()
            .flat_map(|&[ax, ay, bx, by]| [Point::new(ax, ay), Point::new(bx, by)]);
        ends.try_for_each(|end| end.checked().map(drop).map_err(|error| error.within("routes")))
    }
}
