use super::Stated::Words;
use super::{Claim, EXACT_PERCENT, column, percentages};
use crate::Results;
use crate::statistics::mean;

/// The bound up to which the paper has most queries fail. It gives no unit.
const BOUND: f64 = 20.0;

pub(super) fn claims(results: &Results) -> Vec<Claim> {
    let gaps = column(results, "zeta", &[], "gap_percent");
    let least_outages_m = column(results, "pairs", &[], "min_outage_m");
    let infeasible = |bound_m: f64| {
        mean(least_outages_m.iter().map(|&least_m| 100.0 * f64::from(least_m > bound_m + 1e-6)))
    };
    vec![
        Claim::new(
            "zeta",
            "Gap in cost between penalty zeta and alpha = zeta / (1 + zeta)",
            Words("none", 0.0, EXACT_PERCENT),
            gaps.iter().copied().reduce(f64::max),
        )
        .shown("%", 4)
        .remark(format!("The largest of {} queries, as a share of the length.", gaps.len())),
        Claim::new(
            "outage",
            "Queries that cannot meet an outage bound of 20 cells",
            Words("over 80%", 80.0, 100.0),
            infeasible(BOUND * results.map.frame().resolution_m()),
        )
        .shown("%", 0)
        .remark(format!(
            "The paper gives no unit. At 20 m, ours is {}.",
            percentages(Vec::from_iter(infeasible(BOUND)), 0)
        )),
    ]
}
