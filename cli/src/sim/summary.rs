use std::time::Duration;

use radioway_sim::{Leg, Outcome, Report, TaskSummary};

use crate::output::percent;

/// A report in a dozen lines. `took` is the real time of the run.
pub(super) fn text(report: &Report, took: Duration) -> String {
    let outcome = match report.outcome {
        Outcome::Complete => "complete",
        Outcome::Blocked => "blocked",
        _ => "cut short",
    };
    let speed = report.mission_time_s / took.as_secs_f64();
    let mut lines = vec![
        format!(
            "Mission {outcome}: explored in {:.0} s, done after {:.0} s ({speed:.0} times real time)",
            report.exploration_time_s, report.mission_time_s
        ),
        format!(
            "  Map        {} of the drivable region; of all cells, {} decided, {} seen, {} wrong",
            percent(report.drivable_mapped, 2),
            percent(report.coverage, 2),
            percent(report.observed, 2),
            percent(report.error_rate, 2)
        ),
        format!("  Ghosts     {} cells of open floor are occupied", report.ghost_cells),
        format!("  Fleet      vehicles {}, collisions {}", report.trails.len(), report.collisions),
        format!(
            "  Link       down {} of the time, for up to {:.0} s; {} of {} scans lost",
            percent(report.link_down_fraction, 0),
            report.longest_offline_s,
            report.observations_lost,
            report.observations
        ),
    ];
    if !report.orders.is_empty() {
        let (done, all) = (report.orders_done, report.orders.len());
        lines.push(format!(
            "  Orders     {done} of {all} done, {:.0} an hour",
            report.orders_per_hour
        ));
    }
    lines.extend(tasks(&report.tasks));
    if !report.trips.is_empty() {
        lines.push(format!(
            "  {:<10} {:<43} {}",
            "Trip", "out by the shortest route", "back by the radio-aware route"
        ));
    }
    let leg = |leg: &Leg| {
        format!(
            "{:5.1} m, {:4.1} s offline, {:>4} in time",
            leg.driven_m,
            leg.offline_s,
            share(leg.deadlines_met, leg.tasks)
        )
    };
    for (number, trip) in (1..).zip(&report.trips) {
        lines.push(format!(
            "  {number:<10} {:<43} {}",
            leg(&trip.shortest),
            leg(&trip.radio_aware)
        ));
    }
    lines.join("\n")
}

fn tasks(tasks: &TaskSummary) -> Vec<String> {
    let of_all = |count| share(count, tasks.total);
    if tasks.total == 0 {
        return Vec::new();
    }
    let [p50, p90, p99] = [tasks.latency_p50_s, tasks.latency_p90_s, tasks.latency_p99_s]
        .map(|latency| 1e3 * latency.unwrap_or(0.0));
    let nodes: String =
        tasks.on_nodes.iter().map(|(name, &count)| format!("{} {name}, ", of_all(count))).collect();
    let mut lines = vec![
        format!(
            "  Tasks      {} of {} in time; latency {p50:.0} ms median, {p90:.0} ms p90, {p99:.0} ms p99",
            of_all(tasks.deadlines_met),
            tasks.total
        ),
        format!(
            "  Workers    {nodes}{} on board, {} unanswered",
            of_all(tasks.on_board),
            of_all(tasks.unanswered)
        ),
    ];
    if let Some((precision, recall)) = tasks.precision.zip(tasks.recall) {
        lines.push(format!(
            "  Objects    precision {}, recall {}",
            percent(precision, 0),
            percent(recall, 0)
        ));
    }
    lines
}

fn share(count: u64, all: u64) -> String {
    percent(count as f64 / all.max(1) as f64, 0)
}
