//! Missions in real buildings. Time is virtual, so all figures are the same on any machine.

use anyhow::Result;
use radioway_mapping::Strategy;
use radioway_sim::{Outcome, Report, Scenario, Simulation};
use rayon::prelude::*;

use crate::cases::Case;
use crate::measure::table;

const SEEDS: [u64; 3] = [1, 2, 3];

/// `frontier` beside `nearest`, with four vehicles.
pub(crate) fn strategies() -> Result<()> {
    table(&[
        "Map",
        "nearest (s to 99%)",
        "frontier (s to 99%)",
        "Saved",
        "Bytes a sync",
        "Whole map both ways",
        "The same, per 3 s online",
    ]);
    let mut savings = Vec::new();
    for name in ["boxes", "depot", "willow", "hospital"] {
        let mut scenario = scenario(name, 4)?;
        scenario.trips.count = 0;
        let [nearest, frontier] = [Strategy::Nearest, Strategy::Frontier].map(|strategy| {
            scenario.strategy = strategy;
            runs(&scenario)
        });
        let (nearest, frontier) = (nearest?, frontier?);
        let [nearest_s, frontier_s] = [&nearest, &frontier]
            .map(|reports| mean(reports, |report| report.time_to_99_s.unwrap_or(f64::NAN)));
        savings.push(100.0 * (1.0 - frontier_s / nearest_s));

        // Vehicles also sync before they ask for a waypoint. The last column gives no credit for that.
        let whole_bytes = 2.0 * scenario.map.frame().cell_count() as f64;
        let per_sync = mean(&frontier, |report| report.sync_bytes as f64 / report.syncs as f64);
        let periods =
            |report: &Report| 4.0 * report.mission_time_s * (1.0 - report.link_down_fraction) / 3.0;
        let per_period = mean(&frontier, |report| report.sync_bytes as f64 / periods(report));
        let (saved, ratio, strict) =
            (savings[savings.len() - 1], whole_bytes / per_sync, whole_bytes / per_period);
        println!(
            "| {name} | {nearest_s:.0} | {frontier_s:.0} | {saved:.0}% | {per_sync:.0} | {ratio:.0} times | {strict:.0} times |"
        );
    }
    println!("\nSaved on average: {:.0}%", savings.iter().sum::<f64>() / savings.len() as f64);
    Ok(())
}

/// Every building with every size of fleet.
pub(crate) fn fleets() -> Result<()> {
    table(&[
        "Map",
        "Vehicles",
        "Complete",
        "Least mapped",
        "Collisions",
        "Scans lost",
        "Exploring (s)",
    ]);
    let fleets = ["depot", "willow", "hospital"]
        .into_iter()
        .flat_map(|name| [1, 4, 8].map(|vehicles| (name, vehicles)));
    for (name, vehicles) in fleets.chain([("depot", 32)]) {
        let reports = runs(&scenario(name, vehicles)?)?;
        let complete = reports.iter().filter(|report| report.outcome == Outcome::Complete).count();
        let mapped =
            100.0 * reports.iter().map(|report| report.drivable_mapped).fold(1.0, f64::min);
        let (collisions, lost) = reports
            .iter()
            .fold((0, 0), |(a, b), report| (a + report.collisions, b + report.observations_lost));
        let time_s = mean(&reports, |report| report.exploration_time_s);
        println!(
            "| {name} | {vehicles} | {complete} of {} | {mapped:.2}% | {collisions} | {lost} | {time_s:.0} |",
            reports.len()
        );
    }
    Ok(())
}

pub(crate) fn scenario(name: &str, vehicles: usize) -> Result<Scenario> {
    let case = Case::load(name)?;
    let mut scenario = Scenario::new(case.map, case.access_points);
    scenario.vehicles.count = vehicles;
    scenario.vehicles.radius_m = case.rules.clearance.distance_m().unwrap_or_default();
    Ok(scenario)
}

pub(crate) fn runs(scenario: &Scenario) -> Result<Vec<Report>> {
    let run = |seed| {
        let mut scenario = scenario.clone();
        scenario.seed = seed;
        Ok(Simulation::new(scenario).run()?)
    };
    SEEDS.into_par_iter().map(run).collect()
}

pub(crate) fn mean(reports: &[Report], figure: impl Fn(&Report) -> f64) -> f64 {
    reports.iter().map(figure).sum::<f64>() / reports.len() as f64
}
