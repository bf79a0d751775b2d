//! What a mission leaves behind. The serialised form is that of `radioway sim --json`.

use radioway_grid::{OccupancyGrid, Point};
use radioway_pilot::DrivenLeg;
use radioway_traffic::{Order, OrderState};
use serde::{Serialize, Serializer};

use crate::TaskSummary;
use crate::task_log::TaskRecord;

/// The result of a mission. Shares run from 0 to 1.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// How it ended.
    pub outcome: Outcome,
    /// The paper's C, with sealed-off regions counted as decided.
    pub coverage: f64,
    /// The share of cells that were really seen.
    pub observed: f64,
    /// The paper's Pe.
    pub error_rate: f64,
    /// The share of the truly drivable region that the map shows as free.
    pub drivable_mapped: f64,
    /// The cells that the map shows as occupied, though nothing solid is within 0.3 m of them.
    pub ghost_cells: u64,
    /// When every vehicle had been told that nothing was left to see, or exploring was cut short.
    pub exploration_time_s: f64,
    /// When `coverage` first reached 99.99%; the paper's T_epsilon.
    pub convergence_time_s: Option<f64>,
    /// When `drivable_mapped` first reached 99%.
    pub time_to_99_s: Option<f64>,
    /// When the whole mission ended.
    pub mission_time_s: f64,
    /// How often a vehicle came into contact with anything.
    pub collisions: u64,
    /// The share of all vehicles' time that they had no link.
    pub link_down_fraction: f64,
    /// The longest that any vehicle was without a link.
    pub longest_offline_s: f64,
    /// The scans that the fleet took.
    pub observations: u64,
    /// Those of them that coordination did not count.
    pub observations_lost: u64,
    /// All that crossed the vehicles' links, both ways.
    pub link_bytes: u64,
    /// The syncs that succeeded.
    pub syncs: u64,
    /// The part of `link_bytes` that all syncs took, failed ones included.
    pub sync_bytes: u64,
    /// The detection tasks.
    pub tasks: TaskSummary,
    /// The trips that were driven.
    pub trips: Vec<Trip>,
    /// How many orders were done.
    pub orders_done: u64,
    /// Their rate, from when the fleet turned to orders until the last was done.
    pub orders_per_hour: f64,
    /// Every order of the mission.
    pub orders: Vec<OrderRecord>,
    /// The master map at the end.
    #[serde(skip)]
    pub map: OccupancyGrid,
    /// Where each vehicle was at each step.
    #[serde(skip)]
    pub trails: Vec<Vec<TrailPoint>>,
    /// The master map's figures, once a second.
    #[serde(skip)]
    pub history: Vec<MapSample>,
    /// Each vehicle's local map just before and just after its first sync, if it had one and the
    /// simulation was to [keep](crate::Simulation::keep_first_syncs) them.
    #[serde(skip)]
    pub first_syncs: Vec<Option<[OccupancyGrid; 2]>>,
}

/// How a mission ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    /// Nothing reachable is left to see, every trip was driven, and every order done.
    Complete,
    /// Something kept a vehicle from a place that it had to reach.
    Blocked,
    /// Time ran out, or the run was stopped.
    Timeout,
}

/// A trip there and back.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Trip {
    /// The vehicle that drove it, as an index into [`Report::trails`].
    pub vehicle: usize,
    /// The way out.
    pub shortest: Leg,
    /// The way back.
    pub radio_aware: Leg,
}

/// One way of a trip, with the link that the vehicle really had.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Leg {
    /// The length of the first route that navigation gave.
    pub planned_m: f64,
    /// The share of that route that navigation expected to be covered.
    pub planned_covered_fraction: f64,
    /// The distance driven.
    pub driven_m: f64,
    /// The time taken.
    pub time_s: f64,
    /// The part of it with no link.
    pub offline_s: f64,
    /// The longest unbroken part with no link.
    pub longest_offline_s: f64,
    /// The changes of access point.
    pub handovers: usize,
    /// How often the route was blocked, and a new one needed.
    pub new_routes: u32,
    /// The detection tasks that the vehicle started on the way.
    pub tasks: u64,
    /// Those of them that were answered in time.
    pub deadlines_met: u64,
    /// Where the vehicle was at each step.
    #[serde(skip)]
    pub trail: Vec<TrailPoint>,
}

/// An order, and what became of it.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct OrderRecord {
    /// Its id.
    pub id: String,
    /// Its first stop, as `[x, y]`.
    pub from: [f64; 2],
    /// Its second stop.
    pub to: [f64; 2],
    /// Its state when the fleet stopped taking orders.
    #[serde(serialize_with = "by_name")]
    pub state: OrderState,
    /// The vehicle that had it then.
    pub vehicle_id: Option<String>,
    /// Why it failed, if it did.
    pub reason: Option<String>,
    /// When it was due to be added.
    pub added_s: f64,
    /// When it ended, to the second.
    pub ended_s: Option<f64>,
}

/// A vehicle at one step.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TrailPoint {
    /// The time since the mission began.
    pub time_s: f64,
    /// Where it was.
    pub position: Point,
    /// The access point that served it, as an index into the scenario's list.
    pub access_point: Option<usize>,
}

/// The master map at one time. The fields are those of [`Report`].
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct MapSample {
    /// The time since the mission began.
    pub time_s: f64,
    /// See [`Report::coverage`].
    pub coverage: f64,
    /// See [`Report::observed`].
    pub observed: f64,
    /// See [`Report::error_rate`].
    pub error_rate: f64,
    /// See [`Report::drivable_mapped`].
    pub drivable_mapped: f64,
}

impl OrderRecord {
    pub(crate) fn of(order: &Order, added_s: f64) -> Self {
        let [from, to] = [order.from, order.to].map(|point| [point.x, point.y]);
        let state = OrderState::Queued;
        Self {
            id: order.id.clone(),
            from,
            to,
            state,
            vehicle_id: None,
            reason: None,
            added_s,
            ended_s: None,
        }
    }
}

fn by_name<S: Serializer>(state: &OrderState, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(state)
}

impl Leg {
    pub(crate) fn measure(
        leg: &DrivenLeg,
        whole_trail: &[TrailPoint],
        tasks: &[TaskRecord],
    ) -> Self {
        let tasks =
            || tasks.iter().filter(|task| (leg.started_s..leg.ended_s).contains(&task.started_s));
        let during = |point: &&TrailPoint| (leg.started_s..=leg.ended_s).contains(&point.time_s);
        let trail: Vec<_> = whole_trail.iter().filter(during).copied().collect();
        let mut serving: Vec<_> = trail.iter().filter_map(|point| point.access_point).collect();
        serving.dedup();
        let curve = leg.planned.curve.as_ref().map(|curve| &curve.figures);
        Self {
            planned_m: curve.map_or(leg.planned.length_m, |curve| curve.length_m),
            planned_covered_fraction: curve
                .map_or(leg.planned.covered_fraction, |curve| curve.covered_fraction),
            driven_m: trail
                .windows(2)
                .fold(0.0, |sum, pair| sum + pair[0].position.distance(pair[1].position)),
            time_s: leg.ended_s - leg.started_s,
            offline_s: outages_s(&trail).fold(0.0, |sum, outage| sum + outage),
            longest_offline_s: outages_s(&trail).fold(0.0, f64::max),
            handovers: serving.len().saturating_sub(1),
            new_routes: leg.new_routes,
            tasks: tasks().count() as u64,
            deadlines_met: tasks().filter(|task| task.in_time).count() as u64,
            trail,
        }
    }
}

/// The length of each spell without a link.
pub(crate) fn outages_s(trail: &[TrailPoint]) -> impl Iterator<Item = f64> {
    let mut steps = trail
        .windows(2)
        .map(|pair| (pair[1].access_point.is_none(), pair[1].time_s - pair[0].time_s));
    std::iter::from_fn(move || {
        let (_, first_s) = steps.find(|&(offline, _)| offline)?;
        Some(
            steps
                .by_ref()
                .take_while(|&(offline, _)| offline)
                .fold(first_s, |sum, (_, step_s)| sum + step_s),
        )
    })
}
