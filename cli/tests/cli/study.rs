use std::collections::HashMap;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::sandbox::Sandbox;

type Row = HashMap<String, String>;

/// A table that has no quoted cell.
fn table(sandbox: &Sandbox, path: &str) -> Vec<Row> {
    let text = std::fs::read_to_string(sandbox.path(path)).unwrap();
    let mut lines = text.lines().map(|line| line.split(',').map(String::from));
    let header = lines.next().unwrap();
    lines.map(|cells| header.clone().zip(cells).collect()).collect()
}

#[track_caller]
fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap()
}

fn figure<'a>(summary: &'a Value, id: &str) -> &'a Value {
    summary["figures"].as_array().unwrap().iter().find(|figure| figure["id"] == id).unwrap()
}

#[test]
fn a_quick_study_of_the_papers_scene_holds_together() {
    let sandbox = Sandbox::new();
    let summary = &sandbox.run("study --quick --out run --json").json(0)[0];
    assert_eq!(summary["complete"], true);
    let table = |name| table(&sandbox, &format!("run/{name}.csv"));

    let searches = table("searches");
    check_exactness(&searches);
    check_zeta(&table("zeta"));
    check_outages(&table("pairs"), &table("outage"));
    check_fastest(&table("fastest"));
    check_missions(&table("first-sync"), &table("missions"));

    // The headline figure, worked out afresh from the single searches.
    let total_m = |algorithm| -> f64 {
        let is_meant = |row: &&Row| {
            [&row["weight"], &row["alpha"], &row["algorithm"]] == ["tent", "1", algorithm]
        };
        searches.iter().filter(is_meant).map(|row| number(row, "length_m")).sum()
    };
    let longer = ["wd", "wa", "ws"].map(|by| 100.0 * (total_m(by) / total_m("oa") - 1.0));
    let reported = figure(summary, "distance-tent")["ours_max"].as_f64().unwrap();
    assert!(reported > 1.0 && (reported - longer.into_iter().fold(0.0, f64::max)).abs() < 1e-4);
    assert_eq!(figure(summary, "error-4")["verdict"], "ours is lower");
    assert_eq!(figure(summary, "saved-7")["verdict"], "not measured");
    let vague = figure(summary, "cost-ws");
    assert!(vague["verdict"] == "no verdict" && vague["ours_max"].is_f64(), "{vague}");

    let page = std::fs::read_to_string(sandbox.path("run/report.html")).unwrap();
    assert_eq!(page.matches("<figure").count(), 18);
    assert!(page.contains(figure(summary, "distance-tent")["ours"].as_str().unwrap()));
    assert!(!page.contains("points=\"\""), "a line is empty");
    let stays_inside = |link: &str| link.starts_with("data:") || link.starts_with('#');
    assert!(page.split("href=\"").skip(1).all(stays_inside) && !page.contains("src="));
}

fn check_exactness(searches: &[Row]) {
    assert!(searches.len().is_multiple_of(5));
    let mut inexact = 0;
    for [oa, wd, wa, ws, auto] in searches.as_chunks().0 {
        assert_eq!(
            [oa, wd, wa, ws, auto].map(|row| &row["algorithm"]),
            ["oa", "wd", "wa", "ws", "auto"]
        );
        let excess = |row| (number(row, "cost_m") - number(wd, "cost_m")) / number(wd, "length_m");
        assert!(excess(auto).abs() < 1e-4 && excess(wa).abs() < 1e-4, "{auto:?} {wa:?} {wd:?}");
        assert!(excess(ws) > -1e-4 && excess(oa) > -1e-4, "{ws:?} {oa:?} {wd:?}");
        assert!(number(oa, "length_m") < number(wd, "length_m") + 1e-5);
        inexact += usize::from(excess(ws) > 1e-4);
    }
    assert!(inexact > 0, "these pairs cannot tell an exact search from another");
}

fn check_zeta(queries: &[Row]) {
    for row in queries {
        let [zeta, alpha, theirs, ours, length] =
            ["zeta", "alpha", "yang_cost_m", "cost_m", "length_m"].map(|name| number(row, name));
        assert!((alpha - zeta / (1.0 + zeta)).abs() < 1e-6);
        assert!((theirs / (1.0 + zeta) - ours).abs() < 1e-4 * length, "{row:?}");
    }
    let is_mixed = |row: &Row| {
        number(row, "cost_m") < 0.99 * number(row, "length_m")
            && number(row, "yang_cost_m") > 1.01 * number(row, "length_m")
    };
    assert!(queries.iter().any(is_mixed), "no route runs both in and out of coverage");
}

fn check_fastest(settings: &[Row]) {
    assert_eq!(settings.len(), 25);
    for row in settings {
        let saved = number(row, "time_saved_percent");
        let is_slower_offline = number(row, "offline_speed_mps") < 1.0;
        assert!(saved > -1e-3 && (is_slower_offline || saved < 1e-3), "{row:?}");
    }
    assert!(number(&settings[0], "time_saved_percent") > 5.0, "{:?}", settings[0]);
}

fn check_outages(pairs: &[Row], bounds: &[Row]) {
    assert_eq!(pairs.len(), 6);
    for pair in pairs {
        let least_m = number(pair, "min_outage_m") - 1e-5;
        assert!(least_m < number(pair, "shortest_outage_m").min(number(pair, "weighted_outage_m")));
    }
    let shares: Vec<_> = bounds.iter().map(|row| number(row, "infeasible_percent")).collect();
    assert!(shares.is_sorted_by(|a, b| a >= b) && shares[0] > 0.0 && shares.ends_with(&[0.0]));
}

fn check_missions(first_syncs: &[Row], missions: &[Row]) {
    assert_eq!(first_syncs.len(), 4);
    let mut gains = Vec::new();
    for row in first_syncs {
        assert!(0.0 < number(row, "before_percent"));
        gains.push(number(row, "after_percent") - number(row, "before_percent"));
    }
    // Only the vehicle that syncs before all others has nothing to learn.
    gains.sort_by(f64::total_cmp);
    assert!(gains[0] >= 0.0 && gains[1] > 0.0, "{first_syncs:?}");
    let noisy = missions.iter().filter(|row| row["lidar"] == "noisy").count();
    assert_eq!((missions.len(), noisy), (8, 4));
    for row in missions {
        assert!(row["finished"] == "true" && number(row, "coverage_percent") > 99.0, "{row:?}");
        assert_eq!(number(row, "error_percent") > 0.0, row["lidar"] == "noisy", "{row:?}");
    }
}

#[test]
fn a_study_of_ones_own_site_repeats_and_keeps_names_as_text() {
    let sandbox = Sandbox::new();
    std::fs::rename(sandbox.path("aps.csv"), sandbox.path("a&b.csv")).unwrap();
    let run = |out, seed| {
        let site = "--map yard.yaml --aps a&b.csv";
        sandbox.run(&format!("study --quick {site} --seed {seed} --out {out} --json")).json(0);
        ["pairs", "missions", "routes"].map(|name| table(&sandbox, &format!("{out}/{name}.csv")))
    };
    let first = run("one", 5);
    assert!(first == run("two", 5) && first[0] != run("three", 6)[0]);
    check_zeta(&table(&sandbox, "one/zeta.csv"));

    let page = std::fs::read_to_string(sandbox.path("one/report.html")).unwrap();
    assert!(page.contains("&#60;west&#62;") && !page.contains("<west>"));
    assert!(page.contains("a&amp;b.csv") && page.contains("not the paper's scene"));
}

#[test]
fn an_interrupted_study_keeps_what_it_has() {
    let sandbox = Sandbox::new();
    let mut command = sandbox.command("study --map yard.yaml --aps aps.csv --pairs 200 --json");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
    assert!(lines.any(|line| line.contains("random pairs")));
    let interrupt = format!("kill -INT {}", child.id());
    assert!(Command::new("sh").args(["-c", &interrupt]).status().unwrap().success());

    let output = child.wait_with_output().unwrap();
    let summary: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!(output.status.code() == Some(1) && summary["complete"] == false);
    assert_eq!(figure(&summary, "zeta")["verdict"], "agrees");
    assert_eq!(table(&sandbox, "radioway-out/pairs.csv").len(), 200);
    let page = std::fs::read_to_string(sandbox.path("radioway-out/report.html")).unwrap();
    assert!(page.contains("stopped early"));
}

#[test]
fn a_study_that_cannot_start_says_why() {
    let sandbox = Sandbox::new();
    sandbox.write("pairs.csv", "id,x,y,range_m\nfar,900,900,4\n");
    sandbox.run("study --aps pairs.csv --out .").assert_refused("is an input");
    sandbox.run("study --aps pairs.csv").assert_refused("cover none");
    sandbox.run("study --pairs 0").assert_refused("pairs must be");
    sandbox.run("study --out aps.csv").assert_refused("--out");
    sandbox.write("wall.map", "type octile\nheight 1\nwidth 2\nmap\n.@\n");
    sandbox.run("study --map wall.map").assert_refused("no room");
}
