//! The algorithms over the random pairs.

use radioway_pictures::{Chart, Panel, Pen};

use super::{ALGORITHMS, Page, SMALL, WEIGHTS, points, stated};
use crate::Results;

/// A figure with alpha along the x axis, and a panel for each weight.
struct Measure {
    title: &'static str,
    caption: &'static str,
    label: &'static str,
    column: &'static str,
    /// What the ids of the paper's figures at alpha 1 start with.
    claim: Option<&'static str>,
    is_ratio: bool,
}

const PLAIN: Measure =
    Measure { title: "", caption: "", label: "", column: "", claim: None, is_ratio: false };
const MEASURES: [Measure; 6] = [
    Measure {
        title: "Distance",
        caption: "How much longer the routes are in total. The exact algorithms coincide.",
        label: "more distance (%)",
        column: "length_increase_percent",
        claim: Some("distance"),
        ..PLAIN
    },
    Measure {
        title: "Radio weight, in total",
        caption: "How much more radio weight the routes collect in total. This is the figure in \
                  the table. Even the least alpha gains, as it picks the best of many shortest routes.",
        label: "more radio weight (%)",
        column: "radio_increase_percent",
        claim: Some("radio"),
        ..PLAIN
    },
    Measure {
        title: "Radio weight, route by route",
        caption: "The mean of each route's own gain, without the pairs whose shortest route has no \
                  coverage. A few pairs with very little dominate it. The paper does not say which \
                  way it averages.",
        label: "more radio weight (%)",
        column: "radio_increase_per_route_percent",
        claim: Some("radio"),
        ..PLAIN
    },
    Measure {
        title: "Combined cost",
        caption: "How much less the routes cost in total than those of `oa` at the same alpha.",
        label: "less cost (%)",
        column: "cost_decrease_percent",
        ..PLAIN
    },
    Measure {
        title: "Run time",
        caption: "The median time over that of `oa`. The algorithms take turns on each query, and \
                  `auto` has no index. The paper timed MATLAB.",
        label: "times oa",
        column: "time_ratio",
        is_ratio: true,
        ..PLAIN
    },
    Measure {
        title: "Cells expanded",
        caption: "The median over that of `oa`: the same work, on any machine.",
        label: "times oa",
        column: "expanded_ratio",
        is_ratio: true,
        ..PLAIN
    },
];

pub(super) fn write(page: &mut Page, results: &Results) {
    page.section("pairs", "Random pairs");
    let rows = results.rows("alphas", &[]);
    if page.lacks(&rows) {
        return;
    }
    page.paragraph(&format!(
        "Over {} pairs of start and goal, each algorithm is set against the one shortest route \
         that `oa` returns.",
        rows[0].text("pairs")
    ));
    for measure in &MEASURES {
        let panels = WEIGHTS.map(|weight| by_alpha(results, measure, weight));
        page.figure(measure.title, measure.caption, 4, &panels);
    }
    page.figure(
        "Pareto fronts",
        "The mean route at each alpha. Up and to the left is better; `oa` stands for alpha 0.",
        4,
        &WEIGHTS.map(|weight| front(results, weight)),
    );
}

fn by_alpha(results: &Results, measure: &Measure, weight: &str) -> Panel {
    let mut chart = Chart::new(weight, "alpha", measure.label);
    if measure.is_ratio {
        chart = chart.logarithmic();
        let all = points(&results.rows("alphas", &[]), "alpha", measure.column);
        all.into_iter().map(|[_, ratio]| ratio).chain([0.1, 10.0]).for_each(|y| chart.reach(y));
    } else {
        [0.0, 1.0].into_iter().for_each(|y| chart.reach(y));
    }
    add_algorithms(&mut chart, results, weight, ["alpha", measure.column]);
    if let Some(claim) = measure.claim {
        stated(&mut chart, results, &format!("{claim}-{weight}"), 1.0);
    }
    chart.panel(SMALL)
}

fn front(results: &Results, weight: &str) -> Panel {
    let mut chart = Chart::new(weight, "length (m)", "radio weight (m)");
    add_algorithms(&mut chart, results, weight, ["length_m", "radio_m"]);
    let shortest =
        results.rows("alphas", &[("weight", weight), ("algorithm", "oa"), ("alpha", "1")]);
    chart.line("oa", Pen::marked(5).with_width(0.0), points(&shortest, "length_m", "radio_m"));
    for row in results.rows("alphas", &[("weight", weight), ("algorithm", "wd")]).iter().rev() {
        if let Some((x, y)) = row.number("length_m").zip(row.number("radio_m")) {
            chart.note([x, y], format!("{:>3}", row.text("alpha")));
        }
    }
    chart.panel(SMALL)
}

fn add_algorithms(chart: &mut Chart, results: &Results, weight: &str, [x, y]: [&str; 2]) {
    for (index, algorithm) in ALGORITHMS.into_iter().enumerate() {
        let rows = results.rows("alphas", &[("weight", weight), ("algorithm", algorithm)]);
        chart.line(algorithm, Pen::marked(index), points(&rows, x, y));
    }
}
