use radioway_pictures::{Chart, MapPicture, Panel, Pen};

use super::{LARGE_MAP, Page, SMALL, WIDE, distinct, points};
use crate::table::{TIME, TIME_SAVED};
use crate::{FleetMaps, Results, Row};

/// The strategies that ran with an ideal lidar, with their names in the charts.
const STRATEGIES: [(&str, &str); 2] =
    [("nearest", "nearest, last-arrival (the paper)"), ("frontier", "frontier, last-observation")];
const RULES: [&str; 4] = ["last-arrival", "last-observation", "majority", "log-odds"];
const MAX_POINTS: usize = 300;

pub(super) fn write(page: &mut Page, results: &Results) {
    page.section("mapping", "Mapping");
    if page.lacks(&results.rows("missions", &[])) {
        return;
    }
    page.paragraph(
        "Simulated vehicles explore through the real services. `nearest` is the paper's choice of \
         waypoint, and `last-arrival` its fusion rule; `frontier` and `last-observation` are our \
         defaults. Coverage is the share of cells that are decided, which takes in those that \
         obstacles seal off.",
    );
    if let Some(maps) = &results.fleet_maps {
        page.figure(
            "Local maps before and after the first sync",
            "Our vehicles sync before they ask for a waypoint, so one that starts with a link has \
             taken a single scan by then, and gets those of the vehicles that synced before it. \
             Each title gives the coverage.",
            4,
            &first_syncs(results, maps),
        );
        page.figure(
            "Errors in the finished map",
            "Four vehicles, with the paper's strategy and rule. Each title gives the error rate.",
            2,
            &errors(results, maps),
        );
    }
    page.figure(
        "Coverage over time",
        "With an ideal lidar; the mean over the seeds.",
        2,
        &STRATEGIES.map(|strategy| coverage(results, strategy)),
    );
    page.figure(
        "Exploration time by the size of the fleet",
        "With an ideal lidar; the mean over the seeds. Upright lines are 95% confidence intervals, \
         where there are several seeds. Grey bars show the savings that the paper states.",
        2,
        &times(results),
    );
    super::layouts::write(page, results);
    page.figure(
        "The fusion rules",
        "With a noisy lidar, since an ideal one leaves a rule nothing to decide. Fleets other than that of \
         four have one seed.",
        3,
        &rules(results),
    );
}

fn first_syncs(results: &Results, maps: &FleetMaps) -> Vec<Panel> {
    let mut panels = Vec::new();
    for (index, when) in ["before", "after"].into_iter().enumerate() {
        for (row, local) in results.rows("first-sync", &[]).iter().zip(&maps.first_syncs) {
            if let Some((local, percent)) =
                local.as_ref().zip(row.number(&format!("{when}_percent")))
            {
                let title = format!("Vehicle {} {when}: {percent:.0}%", row.text("vehicle"));
                panels.push(MapPicture::of_belief(&local[index]).panel(&title, SMALL[0]));
            }
        }
    }
    panels
}

fn errors(results: &Results, maps: &FleetMaps) -> Vec<Panel> {
    let lidars = [("ideal", "Ideal", Some(&maps.ideal)), ("noisy", "Noisy", maps.noisy.as_ref())];
    let panel = |(lidar, name, map): (_, _, Option<_>)| {
        let conditions =
            [("lidar", lidar), ("strategy", "nearest"), ("fusion", RULES[0]), ("vehicles", "4")];
        let percent = results.rows("missions", &conditions).first()?.number("error_percent")?;
        let title = format!("{name} lidar: {percent:.2}%");
        Some(MapPicture::of_errors(map?, &maps.truth).panel(&title, LARGE_MAP))
    };
    lidars.into_iter().filter_map(panel).collect()
}

fn coverage(results: &Results, (strategy, name): (&str, &str)) -> Panel {
    let mut chart = Chart::new(name, "time (s)", "coverage (%)");
    let mut rows = results.rows("coverage", &[("lidar", "ideal"), ("strategy", strategy)]);
    for fleet in distinct(&rows, "vehicles") {
        let own: Vec<_> = rows.extract_if(.., |row| row.text("vehicles") == fleet).collect();

        let pen = Pen::of_step(fleet.parse::<usize>().map_or(0, |count| count - 1), 8);
        let label = format!("{fleet} vehicle{}", if fleet == "1" { "" } else { "s" });
        chart.line(&label, pen, history(&own));
    }
    chart.reach(100.0);
    chart.panel(WIDE)
}

fn times(results: &Results) -> [Panel; 2] {
    let chart = |title, label, [column, margin]: [&str; 2]| {
        let mut chart = Chart::new(title, "vehicles", label).counted();
        for (index, (strategy, name)) in STRATEGIES.into_iter().enumerate() {
            let rows = results.rows("fleets", &[("lidar", "ideal"), ("strategy", strategy)]);
            chart.line(name, Pen::marked(index), points(&rows, "vehicles", column));
            for row in &rows {
                if let [Some(x), Some(y), Some(margin)] =
                    ["vehicles", column, margin].map(|name| row.number(name))
                {
                    let pen = Pen::of_series(index).with_width(1.5);
                    chart.line("", pen, vec![[x, y - margin], [x, y + margin]]);
                }
            }
        }
        chart.reach(0.0);
        chart
    };
    let mut saved = chart("Saved, against one vehicle", "time saved (%)", TIME_SAVED);
    for (vehicles, id) in [(2.0, "saved-2"), (7.0, "saved-7")] {
        super::stated(&mut saved, results, id, vehicles);
    }
    [chart("Exploration time", "time (s)", TIME).panel(WIDE), saved.panel(WIDE)]
}

fn rules(results: &Results) -> Vec<Panel> {
    let mut panels = Vec::new();
    for strategy in distinct(&results.rows("fleets", &[("lidar", "noisy")]), "strategy") {
        let by_fleet =
            |title, label| Chart::new(&format!("{title}, {strategy}"), "vehicles", label);
        let mut errors = by_fleet("Error rate", "error rate (%)").counted();
        let mut times = by_fleet("Exploration time", "time (s)").counted();
        let mut coverage =
            Chart::new(&format!("Four vehicles, {strategy}"), "time (s)", "coverage (%)");
        for (index, rule) in RULES.into_iter().enumerate() {
            let conditions =
                [("lidar", "noisy"), ("strategy", strategy), ("fusion", rule), ("vehicles", "4")];
            let fleets = results.rows("fleets", &conditions[..3]);
            errors.line(rule, Pen::marked(index), points(&fleets, "vehicles", "error_percent"));
            times.line(rule, Pen::marked(index), points(&fleets, "vehicles", "time_s"));
            let pen = Pen::of_series(index).with_width(4.0 - index as f64);
            coverage.line(rule, pen, history(&results.rows("coverage", &conditions)));
        }
        for mut chart in [errors, times, coverage] {
            chart.reach(0.0);
            panels.push(chart.panel([330.0, 230.0]));
        }
    }
    panels
}

/// Coverage over time, with no more points than a chart can show.
fn history(rows: &[Row<'_>]) -> Vec<[f64; 2]> {
    let all = points(rows, "time_s", "coverage_percent");
    all.iter().step_by(all.len().div_ceil(MAX_POINTS).max(1)).chain(all.last()).copied().collect()
}
