//! The weights, and the routes of one pair.

use radioway_grid::Point;
use radioway_pictures::{Chart, MapPicture, Panel, Pen};

use super::{ALGORITHMS, LARGE_MAP, Page, SMALL, WEIGHTS, distinct, points};
use crate::Results;

pub(super) fn write(page: &mut Page, results: &Results) {
    page.section("routes", "Weights and routes");
    page.paragraph(
        "A metre costs max(1 \u{2212} alpha R, 0), where R is the radio weight. `od` and `oa` find \
         a shortest route. `wd`, `wa` and our `auto` find the cheapest, and `ws` a cheap one.",
    );
    page.figure(
        "The four radio weights",
        "From above, and along a row of cells that passes an access point. In its own cell, the \
         weight is 0.",
        4,
        &weights(results),
    );
    let rows = results.rows("routes", &[("algorithm", "wd")]);
    if page.lacks(&rows) {
        return;
    }
    let site = MapPicture::of_site(&results.map, &results.coverage);
    let alphas = distinct(&rows, "alpha");
    let mut panels = Vec::new();
    for algorithm in ALGORITHMS {
        for weight in WEIGHTS {
            let lines = alphas.iter().enumerate().map(|(index, &alpha)| {
                let pen = Pen::of_step(index, alphas.len()).with_width(6.0 - 0.9 * index as f64);
                (format!("alpha {alpha}"), pen, [weight, algorithm, alpha])
            });
            let shortest = ("oa".into(), Pen::BASELINE, [weight, "oa", "0"]);
            let title = format!("{algorithm}, {weight}");
            panels.push(routes(results, &site, lines.chain([shortest])).panel(&title, SMALL[0]));
        }
    }
    page.figure(
        "Routes by algorithm, weight and alpha",
        "One of the random pairs, chosen because it is far apart and gains much by a detour. Where \
         routes coincide, the thinner line lies on the thicker.",
        4,
        &panels,
    );
    compare(page, results, &site);
}

fn weights(results: &Results) -> Vec<Panel> {
    let mut panels = Vec::new();
    for name in WEIGHTS {
        let weight = name.parse().expect("the study's weights have their usual names");
        let surface = MapPicture::of_weight(&results.coverage, weight);
        panels.push(surface.panel(name, SMALL[0]));
    }
    for weight in WEIGHTS {
        let mut chart = Chart::new("", "along the row (m)", "radio weight");
        let rows = results.rows("weights", &[("weight", weight)]);
        chart.line("", Pen::of_series(0), points(&rows, "along_m", "value"));
        chart.reach(1.0);
        panels.push(chart.panel([SMALL[0], 110.0]));
    }
    panels
}

/// The weights against one another, and then the algorithms.
fn compare(page: &mut Page, results: &Results, site: &MapPicture) {
    let panel = |alpha, names: [&str; 4], choices: [[&str; 2]; 4]| {
        let lines = (0..names.len()).map(|index| {
            let pen = Pen::of_series(index).with_width(9.0 - 2.4 * index as f64);
            (names[index].into(), pen, [choices[index][0], choices[index][1], alpha])
        });
        let shortest = ("od".into(), Pen::BASELINE, ["capacity", "od", "0"]);
        routes(results, site, lines.chain([shortest])).panel(&format!("alpha {alpha}"), LARGE_MAP)
    };
    let by_weight = |alpha| panel(alpha, WEIGHTS, WEIGHTS.map(|weight| [weight, "wd"]));
    let by_algorithm = |alpha| panel(alpha, ALGORITHMS, ALGORITHMS.map(|by| ["capacity", by]));
    page.figure(
        "The weights side by side",
        "The routes of `wd`. That of `od` is as long as that of `oa`, but need not be the same.",
        2,
        &[by_weight("0.5"), by_weight("1")],
    );
    page.figure(
        "The algorithms side by side",
        "Under the capacity weight. Exact algorithms may take different routes of the same cost.",
        2,
        &[by_algorithm("1"), by_algorithm("4")],
    );
}

/// Each line has a label, a pen, and the weight, algorithm and alpha of its route.
fn routes<'a>(
    results: &Results,
    site: &MapPicture,
    lines: impl Iterator<Item = (String, Pen, [&'a str; 3])>,
) -> MapPicture {
    let mut picture = site.clone();
    let mut ends = None;
    for (label, pen, [weight, algorithm, alpha]) in lines {
        let conditions = [("weight", weight), ("algorithm", algorithm), ("alpha", alpha)];
        let turns = points(&results.rows("routes", &conditions), "x", "y");
        let turns: Vec<_> = turns.into_iter().map(|[x, y]| Point::new(x, y)).collect();
        if let [from, .., to] = turns[..] {
            ends = Some((from, to));
            picture.line(&label, pen, turns);
        }
    }
    ends.into_iter().for_each(|(from, to)| picture.ends(from, to));
    picture
}
