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
        format!("  Fleet      {} vehicles, {} collisions", report.trails.len(), report.collisions),
        format!(
            "  Link       down {} of the time, for up to {:.0} s; {} of {} scans lost",
            percent(report.link_down_fraction, 0),
            report.longest_offline_s,
            report.observations_lost,
            report.observations
        ),
        format!("  Detection  {}", tasks(&report.tasks)),
    ];
    if !report.trips.is_empty() {
        lines.push(format!(
            "  {:<10} {:<26} {}",
            "Trip", "out by the shortest route", "back by the radio-aware route"
        ));
    }
    let leg = |leg: &Leg| format!("{:5.1} m, {:5.1} s offline", leg.driven_m, leg.offline_s);
    for (number, trip) in (1..).zip(&report.trips) {
        lines.push(format!(
            "  {number:<10} {:<26} {}",
            leg(&trip.shortest),
            leg(&trip.radio_aware)
        ));
    }
    lines.join("\n")
}

fn tasks(tasks: &TaskSummary) -> String {
    let share = |count: u64| percent(count as f64 / tasks.total.max(1) as f64, 0);
    let nodes: String = tasks
        .on_nodes
        .iter()
        .map(|(name, &count)| format!("{} on {name}, ", share(count)))
        .collect();
    let mut text = format!("{} tasks: {nodes}{} on board", tasks.total, share(tasks.on_board));
    if let Some((precision, recall)) = tasks.precision.zip(tasks.recall) {
        text += &format!("; precision {}, recall {}", percent(precision, 0), percent(recall, 0));
    }
    text
}
