//! What became of the detection tasks.

use std::collections::BTreeMap;

use radioway_client::Worker;
use serde::Serialize;

use crate::RateForecast;
use crate::world::Matches;

/// The fleet's tasks. Each was answered on a node or on board, or is unanswered.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TaskSummary {
    /// How many were started.
    pub total: u64,
    /// How many of them while the vehicle had a link.
    pub started_online: u64,
    /// How many were answered within their deadline.
    pub deadlines_met: u64,
    /// How many each node answered.
    pub on_nodes: BTreeMap<String, u64>,
    /// How many the vehicles did themselves.
    pub on_board: u64,
    /// How many the vehicles gave up.
    pub unanswered: u64,
    /// The time within which half of the answers came.
    pub latency_p50_s: Option<f64>,
    /// The time within which 90% came.
    pub latency_p90_s: Option<f64>,
    /// The time within which 99% came.
    pub latency_p99_s: Option<f64>,
    /// The share of the boxes found in scans that were right.
    pub precision: Option<f64>,
    /// The share of the objects in scans that were found.
    pub recall: Option<f64>,
    /// How well vehicles foresaw the rate of their links, if they sent any frames.
    pub rate_forecast: Option<RateForecast>,
}

#[derive(Debug, Clone)]
pub(crate) struct TaskRecord {
    pub(crate) started_s: f64,
    pub(crate) online: bool,
    pub(crate) latency_s: f64,
    pub(crate) in_time: bool,
    /// `None` if it got no answer.
    pub(crate) worker: Option<Worker>,
    /// For a frame, the rate that was forecast and the rate that the radio gave while it was under way.
    pub(crate) rates_mbps: Option<(f64, f64)>,
}

impl TaskSummary {
    /// `fleet` has the records of each vehicle.
    pub(crate) fn of(started: u64, fleet: &[&[TaskRecord]], matches: Matches) -> Self {
        let records = fleet.concat();
        let count = |holds: &dyn Fn(&TaskRecord) -> bool| {
            records.iter().filter(|record| holds(record)).count() as u64
        };
        let mut on_nodes = BTreeMap::new();
        for record in &records {
            if let Some(Worker::Node(name)) = &record.worker {
                *on_nodes.entry(name.clone()).or_default() += 1;
            }
        }
        let mut latencies: Vec<_> = records
            .iter()
            .filter(|record| record.worker.is_some())
            .map(|record| record.latency_s)
            .collect();
        latencies.sort_by(f64::total_cmp);
        let percentile = |percent: usize| {
            latencies.get((latencies.len() * percent).div_ceil(100).checked_sub(1)?).copied()
        };
        let right_among = |all: usize| (all > 0).then(|| matches.right as f64 / all as f64);
        Self {
            total: started,
            started_online: count(&|record| record.online),
            deadlines_met: count(&|record| record.in_time),
            on_nodes,
            on_board: count(&|record| record.worker == Some(Worker::OnBoard)),
            unanswered: count(&|record| record.worker.is_none()),
            latency_p50_s: percentile(50),
            latency_p90_s: percentile(90),
            latency_p99_s: percentile(99),
            precision: right_among(matches.claimed),
            recall: right_among(matches.present),
            rate_forecast: RateForecast::of(fleet),
        }
    }
}
