use std::collections::HashMap;

use radioway_tests::shared;
use serde_json::Value;

use crate::sandbox::Sandbox;

const BAY: &str = "type octile\nheight 2\nwidth 5\nmap\n.....\n@@.@@\n";

fn solve(map: &str, scen: &str, flags: &str) -> crate::sandbox::Output {
    let sandbox = Sandbox::new();
    sandbox.write("case.map", map);
    sandbox.write("case.scen", scen);
    sandbox.run(&format!("traffic solve --map case.map --scen case.scen {flags}"))
}

/// Checks a plan against the text of the two files, and gives its sum of costs.
fn checked_cost(map: &str, scen: &str, plan: &Value) -> u64 {
    let rows: Vec<_> = map.lines().skip(4).map(str::as_bytes).collect();
    let paths: Vec<Vec<[usize; 2]>> = serde_json::from_value(plan["paths"].clone()).unwrap();
    let at = |agent: usize, step: usize| paths[agent][step.min(paths[agent].len() - 1)];
    for step in 0..paths.iter().map(Vec::len).max().unwrap() {
        let occupants: HashMap<_, _> =
            (0..paths.len()).map(|agent| (at(agent, step), agent)).collect();
        assert_eq!(occupants.len(), paths.len(), "two share a cell at step {step}");
        for (&[x, y], &agent) in &occupants {
            let next = at(agent, step + 1);
            assert!(rows[y][x] == b'.' && x.abs_diff(next[0]) + y.abs_diff(next[1]) <= 1);
            assert!(
                occupants
                    .get(&next)
                    .is_none_or(|&other| other == agent || at(other, step + 1) != [x, y])
            );
        }
    }
    let cost = |(path, line): (&Vec<[usize; 2]>, &str)| {
        let ends: Vec<usize> =
            line.split('\t').skip(4).take(4).map(|field| field.parse().unwrap()).collect();
        assert_eq!([path[0], path[path.len() - 1]].concat(), ends);
        path.iter().rposition(|cell| cell[..] != ends[2..]).map_or(0, |step| step as u64 + 1)
    };
    let sum = paths.iter().zip(scen.lines().skip(1)).map(cost).sum();
    assert!(plan["status"] == "ok" && plan["sum_of_costs"] == sum, "{sum}");
    sum
}

#[test]
fn two_agents_pass_at_a_bay_and_rows_count_from_the_top() {
    let scen =
        "version 1\n0\tmy bay.map\t5\t2\t0\t0\t4\t0\t4\n0\tmy bay.map\t5\t2\t4\t0\t0\t0\t4\n";
    let plan = &solve(BAY, scen, "--agents 2 --time-limit 1 --json").json(0)[0];
    assert!(checked_cost(BAY, scen, plan) >= 11 && plan["lower_bound"] == 8);
    assert!(solve(BAY, scen, "--agents 1").stdout.contains("Sum of costs 4, which is 0.0% above"));
    solve(BAY, scen, "--agents 3").assert_refused("--agents is 3, but case.scen has only 2");

    let no_bay = BAY.replace("@@.@@", "@@@@@");
    assert_eq!(solve(&no_bay, scen, "--agents 2 --json").json(1)[0]["status"], "no_plan");
}

#[test]
fn a_scenario_that_does_not_suit_the_map_is_refused_by_its_line() {
    for (second, cause) in [
        ("5 2 0 0 3 0 3", "its start is also that of an earlier one"),
        ("5 2 1 0 3 1 3", "its goal is blocked"),
        ("5 2 1 0 3 2 3", "goal y must be below 2, and is 2"),
        ("5 2 1.5 0 3 0 3", "start x must be a whole number"),
        ("32 32 1 0 3 0 3", "is for a map of 32 x 32 cells, but the map has 5 x 2"),
        ("5 2 1 0 3 0", "needs nine fields"),
    ] {
        let scen = format!("version 1\n0 a.map 5 2 0 0 4 0 4\n0 a.map {second}\n");
        solve(BAY, &scen, "--agents 2").assert_refused(&format!("case.scen, line 3: {cause}"));
    }
    solve(BAY, "version 1\n", "--agents 1").assert_refused("has no line with a start and a goal");
}

#[test]
#[ignore = "needs RADIOWAY_TEST_DATA"]
fn published_cases_get_valid_plans_and_the_published_lower_bounds() {
    for (name, bounds) in [
        ("random-32-32-10", [2324, 8500]),
        ("random-32-32-20", [2253, 8944]),
        ("warehouse-10-20-10-2-1", [8991, 32_827]),
        ("room-64-64-8", [5842, 23_878]),
    ] {
        let read =
            |end| std::fs::read_to_string(shared(&format!("data/mapf/{name}{end}"))).unwrap();
        let (map, scen) = (read(".map"), read("-random-1.scen"));
        for (agents, bound) in [100, 400].into_iter().zip(bounds) {
            let plan =
                &solve(&map, &scen, &format!("--agents {agents} --time-limit 3 --json")).json(0)[0];
            assert!(
                checked_cost(&map, &scen, plan) > bound && plan["lower_bound"] == bound,
                "{name}"
            );
        }
    }
}
