//! The paper's figures for routes, against `oa`. A range of ours is over `wd`, `wa` and `ws`.

use super::Stated::{self, About, Between, Vague, Words};
use super::{Claim, EXACT_PERCENT, INFINITY, column, percentages};
use crate::Results;
use crate::statistics::span;

const WEIGHTED: &[&str] = &["wd", "wa", "ws"];
const EVERY_WEIGHT: &[&str] = &["on-off", "amplitude", "capacity", "tent"];
/// The paper reads this off a plot, and does not say how small a change would not show there.
const NONE: Stated = Vague("none");

pub(super) fn distance(results: &Results) -> Vec<Claim> {
    let longer = |weights, algorithms, alphas| {
        figures(results, weights, algorithms, alphas, "length_increase_percent")
    };
    let mut claims = vec![Claim::new(
        "distance-low-alpha",
        "Extra distance up to alpha 0.2, any weight",
        NONE,
        longer(EVERY_WEIGHT, WEIGHTED, [0.0, 0.2]),
    )];
    let stated: [(&[&str], _); 4] = [
        (&["on-off"], Between(14.0, 22.0)),
        (&["tent"], Between(8.0, 16.0)),
        (&["capacity"], Words("under 1%", 0.0, 1.0)),
        (&["amplitude"], NONE),
    ];
    for (weight, paper) in stated {
        let what = format!("Extra distance at alpha 1, {}", weight[0]);
        let [exact, inexact] =
            [&["wd"], &["ws"]].map(|by| percentages(longer(weight, by, [1.0; 2]), 1));
        claims.push(
            Claim::new(
                format!("distance-{}", weight[0]),
                what,
                paper,
                longer(weight, WEIGHTED, [1.0; 2]),
            )
            .remark(format!("wd gives {exact}, and ws {inexact}.")),
        );
    }
    let [wa, wd] = [&["wa"], &["wd"]].map(|by| longer(&["on-off", "tent"], by, [1.0; 2]));
    claims.push(
        Claim::new(
            "distance-wa",
            "Extra distance of wa beyond that of wd, at alpha 1",
            Words("wa adds the most", EXACT_PERCENT, INFINITY),
            wa.iter().zip(wd).map(|(wa, wd)| wa - wd),
        )
        .remark("Both are exact, and ours take the shortest of equally cheap routes."),
    );
    claims
}

pub(super) fn radio(results: &Results) -> Vec<Claim> {
    let claim = |id: &str, what: &str, paper, weight, algorithms, alphas| {
        let gain = |name| figures(results, &[weight], algorithms, alphas, name);
        let per_route = percentages(gain("radio_increase_per_route_percent"), 0);
        Claim::new(format!("radio-{id}"), what, paper, gain("radio_increase_percent"))
            .shown("%", 0)
            .remark(format!("The mean of each route's own gain is {per_route}."))
    };
    let at_1 = |weight, paper| {
        claim(
            weight,
            &format!("Radio gain at alpha 1, {weight}"),
            paper,
            weight,
            WEIGHTED,
            [1.0; 2],
        )
    };
    vec![
        at_1("on-off", Between(80.0, 140.0)),
        at_1("tent", Between(100.0, 200.0)),
        at_1("capacity", About(200.0)),
        at_1("amplitude", Between(200.0, 500.0)),
        claim(
            "capacity-wd",
            "Radio gain below alpha 0.6, capacity, wd",
            About(200.0),
            "capacity",
            &["wd"],
            [0.01, 0.59],
        ),
        claim(
            "capacity-wa-ws",
            "Radio gain below alpha 0.6, capacity, wa and ws",
            Between(60.0, 70.0),
            "capacity",
            &["wa", "ws"],
            [0.01, 0.59],
        ),
    ]
}

pub(super) fn cost(results: &Results) -> Vec<Claim> {
    let fall = |weights| figures(results, weights, &["wd"], [1.0; 2], "cost_decrease_percent");
    let flat = fall(&["on-off", "tent"]);
    let peaked = fall(&["amplitude", "capacity"]);
    let lead =
        span(flat.clone()).zip(span(peaked.clone())).map(|(flat, peaked)| flat[0] - peaked[1]);
    let worst = |by| column(results, "alphas", &[("algorithm", by)], "worst_excess_cost_percent");
    let largest = |by| worst(by).into_iter().reduce(f64::max);
    vec![
        Claim::new(
            "cost-order",
            "Fall in cost at alpha 1: lead of on-off and tent",
            Words("they fall the most", 0.0, INFINITY),
            lead,
        )
        .shown(" points", 0)
        .remark(format!(
            "They fall by {}, and the other two by {}.",
            percentages(flat, 0),
            percentages(peaked, 0)
        )),
        Claim::new(
            "cost-wa",
            "Largest gap between the costs of wa and wd",
            Words("none", 0.0, EXACT_PERCENT),
            largest("wa"),
        )
        .shown("%", 4)
        .remark(format!(
            "As a share of the route's length. For auto it is {}.",
            percentages(Vec::from_iter(largest("auto")), 4)
        )),
        Claim::new(
            "cost-ws",
            "Mean excess cost of ws, by weight and alpha",
            Vague("small"),
            column(results, "alphas", &[("algorithm", "ws")], "excess_cost_percent"),
        )
        .remark(format!(
            "As a share of the route's length. The worst single route has {}.",
            percentages(Vec::from_iter(largest("ws")), 0)
        )),
    ]
}

/// One column of the table of alphas, for these weights and algorithms and this range of alpha.
fn figures(
    results: &Results,
    weights: &[&str],
    algorithms: &[&str],
    [low, high]: [f64; 2],
    name: &str,
) -> Vec<f64> {
    let mut rows = results.rows("alphas", &[]);
    rows.retain(|row| {
        weights.contains(&row.text("weight"))
            && algorithms.contains(&row.text("algorithm"))
            && row.number("alpha").is_some_and(|alpha| (low..=high).contains(&alpha))
    });
    rows.iter().filter_map(|row| row.number(name)).collect()
}
