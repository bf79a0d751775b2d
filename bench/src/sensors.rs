//! Missions with real sensors, beside the same missions with the ideal lidar.

use anyhow::Result;
use radioway_sim::{Event, Outcome, Report, Sensors, Simulation};

use crate::exploration::{mean, runs, scenario};
use crate::measure::table;

/// Each building with 4 and 16 vehicles. In the second row of each, one vehicle is lost for a minute, on
/// the first seed alone.
pub(crate) fn run(maps: &[String]) -> Result<()> {
    table(&[
        "Map",
        "Vehicles",
        "Lost",
        "Complete",
        "Least mapped",
        "Collisions",
        "Ghosts",
        "Error rate",
        "To 99% (s)",
        "Exploring (s)",
        "Each seed (s)",
        "Ideal, to 99% (s)",
        "Ideal, exploring (s)",
        "Ratio",
    ]);
    for name in maps {
        for vehicles in [4, 16] {
            let mut scenario = scenario(name, vehicles)?;
            let ideal = runs(&scenario)?;
            scenario.sensors = Sensors::Real;
            println!("| {name} | {vehicles} | no | {} |", row(&runs(&scenario)?, &ideal));
            scenario.events.push(lost_for_a_minute());
            let lost = Simulation::new(scenario).run()?;
            println!("| {name} | {vehicles} | yes | {} |", row(&[lost], &ideal[..1]));
        }
    }
    Ok(())
}

fn lost_for_a_minute() -> Event {
    let mut event = Event::default();
    event.lost = Some(1);
    event.from_s = 10.0;
    event.until_s = Some(70.0);
    event
}

fn row(real: &[Report], ideal: &[Report]) -> String {
    let to_99_s = |reports| mean(reports, |report| report.time_to_99_s.unwrap_or(f64::NAN));
    let exploring_s = |reports| mean(reports, |report| report.exploration_time_s);
    let complete = real.iter().filter(|report| report.outcome == Outcome::Complete).count();
    let least_mapped = real.iter().map(|report| report.drivable_mapped).fold(1.0, f64::min);
    let seeds: Vec<_> =
        real.iter().map(|report| format!("{:.0}", report.exploration_time_s)).collect();
    let cells = [
        format!("{complete} of {}", real.len()),
        format!("{:.2}%", 100.0 * least_mapped),
        real.iter().map(|report| report.collisions).sum::<u64>().to_string(),
        real.iter().map(|report| report.ghost_cells).sum::<u64>().to_string(),
        format!("{:.2}%", 100.0 * mean(real, |report| report.error_rate)),
        format!("{:.0}", to_99_s(real)),
        format!("{:.0}", exploring_s(real)),
        seeds.join(", "),
        format!("{:.0}", to_99_s(ideal)),
        format!("{:.0}", exploring_s(ideal)),
        format!("{:.2}", exploring_s(real) / exploring_s(ideal)),
    ];
    cells.join(" | ")
}
