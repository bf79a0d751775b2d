//! The orders an hour of a growing fleet, beside one whose vehicles pass through each other.

use anyhow::Result;
use radioway_radio::AccessPoints;
use radioway_sim::{Outcome, Report, Scenario, Simulation};
use rayon::prelude::*;

use crate::exploration::scenario;
use crate::measure::table;

/// Every fleet gets the same orders.
const ORDERS: usize = 200;
/// A fleet that has not finished by then is judged by what it has done.
const TIME_LIMIT_S: f64 = 6000.0;

#[derive(Clone, Copy, PartialEq)]
enum Fleet {
    PassingThrough,
    WithGrants,
    OnOwnWays,
}

/// Each with whether all is covered.
const COLUMNS: [(Fleet, bool); 5] = [
    (Fleet::PassingThrough, true),
    (Fleet::WithGrants, true),
    (Fleet::OnOwnWays, true),
    (Fleet::WithGrants, false),
    (Fleet::OnOwnWays, false),
];

pub(crate) fn run(maps: &[String], fleets: &[usize]) -> Result<()> {
    table(&[
        "Map",
        "Vehicles",
        "Passing through",
        "Grants, all covered",
        "Off, all covered",
        "Grants, 60%",
        "Off, 60%",
    ]);
    for name in maps {
        for &vehicles in fleets {
            let run = |(fleet, is_all_covered)| {
                Ok(Simulation::new(shift(name, vehicles, fleet, is_all_covered)?).run()?)
            };
            let reports: Vec<Report> =
                COLUMNS.into_par_iter().with_max_len(1).map(run).collect::<Result<_>>()?;
            let cells: Vec<_> =
                reports[1..].iter().map(|report| cell(report, &reports[0])).collect();
            println!(
                "| {name} | {vehicles} | {:.0} | {} |",
                reports[0].orders_per_hour,
                cells.join(" | ")
            );
        }
    }
    Ok(())
}

/// A shift under traffic control, with the case's own access points.
pub(crate) fn shift_with_grants(name: &str, vehicles: usize) -> Result<Scenario> {
    shift(name, vehicles, Fleet::WithGrants, false)
}

/// The map is known and the sensors are ideal, so the lidar is cut down to what costs no time.
fn shift(name: &str, vehicles: usize, fleet: Fleet, is_all_covered: bool) -> Result<Scenario> {
    let mut scenario = scenario(name, vehicles)?;
    if is_all_covered {
        scenario.access_points =
            Scenario::new(scenario.map.clone(), AccessPoints::default()).access_points;
    }
    (scenario.lidar.beams, scenario.lidar.range_m, scenario.tasks.period_s) = (8, 2.0, 1e6);
    scenario.time_limit_s = TIME_LIMIT_S;
    scenario.orders.map_known = true;
    scenario.orders.count = ORDERS;
    scenario.orders.traffic = fleet == Fleet::WithGrants;
    scenario.orders.pass_through = fleet == Fleet::PassingThrough;
    Ok(scenario)
}

fn cell(report: &Report, passing_through: &Report) -> String {
    let mut text = format!(
        "{:.0} ({:.0}%)",
        report.orders_per_hour,
        100.0 * report.orders_per_hour / passing_through.orders_per_hour
    );
    if report.outcome != Outcome::Complete || report.collisions > 0 {
        text += &format!(", {} done, {} collisions", report.orders_done, report.collisions);
    }
    text
}
