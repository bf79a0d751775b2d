//! What a bound on outages costs on boston, as a multiple of the same query by `wd` without one.

use anyhow::Result;
use radioway_planner::{Algorithm, PlanError};

use crate::cases::Case;
use crate::measure::{quantile, table, timed};

pub(crate) fn run() -> Result<()> {
    let case = Case::load("boston")?;
    let planner = case.planner();
    table(&["Bound", "Queries", "Median ratio", "Ratio of the medians", "Slowest (ms)"]);
    let bounds = [
        ("the least that can be met", 0.0),
        ("halfway to the free route's outage", 0.5),
        ("10% too tight", -1.0),
    ];
    for (name, share) in bounds {
        let (mut plain, mut bounded) = (Vec::new(), Vec::new());
        for mut query in case.queries(200, 0.5) {
            query.algorithm = Algorithm::Wd;
            let (free, wd_s) = timed(|| planner.plan(&query));
            (query.algorithm, query.max_outage_m) = (Algorithm::Auto, Some(0.0));
            let Err(PlanError::OutageInfeasible { min_outage_m }) = planner.plan(&query) else {
                continue;
            };
            // Only bounds that the free route breaks are timed. The others cost nothing.
            let room_m = free?.longest_outage_m - min_outage_m;
            if room_m > 1.0 {
                query.max_outage_m = Some(if share < 0.0 {
                    0.9 * min_outage_m
                } else {
                    min_outage_m + share * room_m
                });
                let (result, seconds) = timed(|| planner.plan(&query));
                anyhow::ensure!(
                    result.is_ok() == (share >= 0.0),
                    "{query:?} gave {:?}",
                    result.err()
                );
                plain.push(wd_s);
                bounded.push(seconds);
            }
        }
        let ratios: Vec<_> =
            bounded.iter().zip(&plain).map(|(bounded, plain)| bounded / plain).collect();
        let of_medians = quantile(&bounded, 0.5) / quantile(&plain, 0.5);
        println!(
            "| {name} | {} | {:.1} | {of_medians:.1} | {:.0} |",
            ratios.len(),
            quantile(&ratios, 0.5),
            1e3 * quantile(&bounded, 1.0)
        );
    }
    Ok(())
}
