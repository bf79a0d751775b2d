//! Our routes against answers that others worked out.

use std::collections::BTreeMap;

use radioway_formats::{read_access_points, read_map};
use radioway_grid::{Clearance, Point};
use radioway_planner::{Algorithm, PlanError, Planner, Query, Rules};
use radioway_radio::{AccessPoints, Coverage, Weight};
use radioway_tests::{is_thorough, shared};
use rayon::prelude::*;
use serde::Deserialize;

#[derive(Debug, Deserialize)]
struct Case {
    #[serde(skip)]
    row: usize,
    map: String,
    aps: String,
    clearance_m: f64,
    weight: Weight,
    alpha: f64,
    from_x: f64,
    from_y: f64,
    to_x: f64,
    to_y: f64,
    cost_m: Option<f64>,
    length_m: Option<f64>,
    max_outage_m: Option<f64>,
    min_outage_m: Option<f64>,
}

/// Calls `check` for every row of a table of cases.
fn for_each_case(table: &str, rows: usize, check: impl Fn(&Planner, Query, &Case) + Sync) {
    let mut groups = BTreeMap::<_, Vec<Case>>::new();
    for (row, case) in csv::Reader::from_path(shared(table)).unwrap().deserialize().enumerate() {
        let case = Case { row, ..case.unwrap() };
        groups.entry((case.map.clone(), case.weight.to_string())).or_default().push(case);
    }
    assert_eq!(groups.values().map(Vec::len).sum::<usize>(), rows);
    groups.into_par_iter().for_each(|(_, cases)| {
        let mut rules = Rules::default();
        (rules.clearance, rules.weight) =
            (Clearance::distance(cases[0].clearance_m).unwrap(), cases[0].weight);
        let aps = read_access_points(&shared(&cases[0].aps)).unwrap();
        let map = read_map(&shared(&cases[0].map)).unwrap();
        let planner = Planner::new(&map, &Coverage::new(&aps, &map), rules);
        for case in &cases {
            let mut query =
                Query::new(Point::new(case.from_x, case.from_y), Point::new(case.to_x, case.to_y));
            query.alpha = case.alpha;
            check(&planner, query, case);
        }
    });
}

/// Every case with `auto`. The paper's slow searches get every fifth, or all in a thorough run.
#[test]
#[ignore = "needs RADIOWAY_TEST_DATA"]
fn weighted_routes_match_an_independent_solver() {
    for_each_case("cases/routes.csv", 480, |planner, mut query, case| {
        let is_sampled = is_thorough() || case.row % 5 == 0;
        let slow = [Algorithm::Wd, Algorithm::Wa].into_iter().filter(|_| is_sampled);
        for algorithm in slow.chain([Algorithm::Auto]) {
            query.algorithm = algorithm;
            let (route, length_m) = (planner.plan(&query).unwrap(), case.length_m.unwrap());
            assert!(
                (route.cost_m - case.cost_m.unwrap()).abs() <= 1e-4 * length_m,
                "{algorithm}: {} for {case:?}",
                route.cost_m
            );
            if case.weight == Weight::OnOff && case.alpha >= 1.0 {
                assert!(
                    (route.length_m - length_m).abs() <= 1e-3 * length_m,
                    "{algorithm}: {} for {case:?}",
                    route.length_m
                );
            }
        }
    });
}

#[test]
#[ignore = "needs RADIOWAY_TEST_DATA"]
fn routes_with_a_bound_on_outages_match_an_independent_solver() {
    for_each_case("cases/outage-routes.csv", 87, |planner, mut query, case| {
        query.max_outage_m = case.max_outage_m;
        match (planner.plan(&query), case.cost_m) {
            (Ok(route), Some(cost_m)) => {
                assert!(
                    (route.cost_m - cost_m).abs() <= 1e-4 * route.length_m,
                    "{} for {case:?}",
                    route.cost_m
                );
                assert!(route.longest_outage_m <= case.max_outage_m.unwrap() + 1e-6);
            }
            (Err(PlanError::OutageInfeasible { min_outage_m }), None) => {
                assert!(
                    (min_outage_m - case.min_outage_m.unwrap()).abs() < 1e-4,
                    "{min_outage_m} for {case:?}"
                );
            }
            (result, _) => panic!("{:?} for {case:?}", result.map(|route| route.cost_m)),
        }
    });
}

/// Some of the published lengths are rounded to two decimals.
const PUBLISHED_ROUNDING: f64 = 0.005;

/// Every 20th problem, or all of them in a thorough run.
#[test]
#[ignore = "needs RADIOWAY_TEST_DATA"]
fn moving_ai_lengths_are_reproduced() {
    let stride = if is_thorough() { 1 } else { 20 };
    let files =
        std::fs::read_dir(shared("data/movingai")).unwrap().map(|entry| entry.unwrap().path());
    let mut checked = 0;
    for scenarios in files.filter(|path| path.extension().unwrap() == "scen") {
        let map = read_map(&scenarios.with_extension("")).unwrap();
        let mut rules = Rules::default();
        rules.clearance = Clearance::distance(0.0).unwrap();
        let planner = Planner::new(&map, &Coverage::new(&AccessPoints::default(), &map), rules);
        let text = std::fs::read_to_string(&scenarios).unwrap();
        let lines: Vec<_> =
            text.lines().skip(1).filter(|line| !line.trim().is_empty()).step_by(stride).collect();
        lines.par_iter().enumerate().for_each(|(i, line)| {
            let numbers: Vec<f64> =
                line.split_whitespace().skip(3).map(|field| field.parse().unwrap()).collect();
            let [height, from_x, from_y, to_x, to_y, length] = numbers[..] else {
                panic!("{line}")
            };
            let mut query = Query::new(
                Point::new(from_x + 0.5, height - from_y - 0.5),
                Point::new(to_x + 0.5, height - to_y - 0.5),
            );
            let sampled = [Algorithm::Od, Algorithm::Oa].into_iter().filter(|_| i % 10 == 0);
            for algorithm in sampled.chain([Algorithm::Auto]) {
                (query.algorithm, query.alpha) = (algorithm, 0.0);
                assert!(
                    (planner.plan(&query).unwrap().length_m - length).abs() <= PUBLISHED_ROUNDING,
                    "{algorithm}: {line}"
                );
            }
        });
        checked += lines.len();
    }
    println!("{checked} problems");
    assert!(checked >= 17_130 / stride);
}
