//! The deadlines met in the built-in warehouse, when each of eight vehicles sends four photos a second.

use anyhow::Result;
use radioway_sim::{Leg, Policy, Report, Scenario, Trip};

use crate::detector::{load_model, photos};
use crate::exploration::runs;
use crate::measure::table;

pub(crate) fn run() -> Result<()> {
    let mut scenario = Scenario::built_in("warehouse").expect("it is built in");
    (scenario.frames, scenario.tasks.period_s) = (photos()?, 0.25);
    scenario.vehicles.count = 8;
    scenario.orders.clear();
    scenario.image_detector = Some(load_model()?);
    table(&[
        "Choice of node",
        "Whole mission",
        "Started online",
        "Shortest routes",
        "Radio-aware routes",
        "Median latency (ms)",
    ]);
    for (name, policy) in [
        ("fastest", Policy::Fastest),
        ("always the nearest", Policy::Nearest),
        ("always the cloud", Policy::Cloud),
    ] {
        scenario.tasks.policy = policy;
        let reports = runs(&scenario)?;
        let share = |counts: &mut dyn Iterator<Item = (u64, u64)>| {
            let (met, all) = counts.fold((0, 0), |(a, b), (met, all)| (a + met, b + all));
            format!("{:.1}%", 100.0 * met as f64 / all as f64)
        };
        let on_legs = |leg: fn(&Trip) -> &Leg| {
            share(
                &mut reports
                    .iter()
                    .flat_map(|report| &report.trips)
                    .map(leg)
                    .map(|leg| (leg.deadlines_met, leg.tasks)),
            )
        };
        let whole = share(
            &mut reports.iter().map(|Report { tasks, .. }| (tasks.deadlines_met, tasks.total)),
        );
        // Work on board takes longer than the deadline, so only those can have met it.
        let online = share(
            &mut reports
                .iter()
                .map(|Report { tasks, .. }| (tasks.deadlines_met, tasks.started_online)),
        );
        let median_ms = 1e3
            * reports.iter().filter_map(|report| report.tasks.latency_p50_s).sum::<f64>()
            / reports.len() as f64;
        println!(
            "| {name} | {whole} | {online} | {} | {} | {median_ms:.0} |",
            on_legs(|trip| &trip.shortest),
            on_legs(|trip| &trip.radio_aware)
        );
    }
    Ok(())
}
