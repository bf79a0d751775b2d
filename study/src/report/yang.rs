//! The baseline that the paper compares itself with.

use radioway_pictures::{Chart, Panel, Pen};

use super::{Page, WIDE, distinct, points, stated};
use crate::Results;

pub(super) fn write(page: &mut Page, results: &Results) {
    page.section("yang", "The baseline of Yang et al.");
    if page.lacks(&results.rows("zeta", &[])) {
        return;
    }
    page.paragraph(
        "As the paper describes it, this planner charges 1 + zeta for a metre out of coverage and 1 \
         for a metre in it, and bounds the length of each outage. Without the bound, its least cost \
         should be 1 + zeta times ours at alpha = zeta / (1 + zeta).",
    );
    let mut panels = vec![costs(results)];
    panels.extend((!results.rows("outage", &[]).is_empty()).then(|| bounds(results)));
    page.figure(
        "Its penalty, and its bound",
        "First, each query by a separate search with their costs, against ours. Then the share of \
         pairs that break a bound. The test of every route is exact, so no planner fails less \
         often. The paper's bound of 20 has no unit, and is taken as cells.",
        2,
        &panels,
    );
}

fn costs(results: &Results) -> Panel {
    let mut chart = Chart::new("The same cost", "ours (m)", "theirs over 1 + zeta (m)");
    let rows = results.rows("zeta", &[]);
    let most = rows.iter().filter_map(|row| row.number("cost_m")).fold(0.0, f64::max);
    chart.line("equal", Pen::BASELINE, vec![[0.0; 2], [most; 2]]);
    for (index, zeta) in distinct(&rows, "zeta").into_iter().enumerate() {
        let scale = 1.0 + zeta.parse().unwrap_or(0.0);
        let costs = points(&results.rows("zeta", &[("zeta", zeta)]), "cost_m", "yang_cost_m");
        let costs = costs.into_iter().map(|[ours, theirs]| [ours, theirs / scale]).collect();
        chart.line(&format!("zeta {zeta}"), Pen::marked(index).with_width(0.0), costs);
    }
    chart.panel(WIDE)
}

fn bounds(results: &Results) -> Panel {
    let mut chart =
        Chart::new("Pairs that break the bound", "longest outage allowed (m)", "pairs (%)");
    let rows = results.rows("outage", &[]);
    let routes = [
        ("by every route", "infeasible_percent", Pen::of_series(0).with_width(4.0)),
        (
            "by the on-off route at alpha 1",
            "weighted_breaks_percent",
            Pen::of_series(4).with_width(1.5),
        ),
        ("by the shortest route", "shortest_breaks_percent", Pen::SHORTEST.with_width(1.5)),
    ];
    for (name, column, pen) in routes {
        chart.line(name, pen, points(&rows, "bound_m", column));
    }
    stated(&mut chart, results, "outage", 20.0 * results.map.frame().resolution_m());
    chart.reach(100.0);
    chart.panel(WIDE)
}
