//! The report: one page that needs no script and no other file. Every chart is drawn from a table
//! that is also written as CSV.

mod comparison;
mod fastest;
mod layouts;
mod mapping;
mod page;
mod pairs;
mod routes;
mod yang;

use maud::html;
use radioway_pictures::Chart;

use self::page::Page;
use crate::{Results, Row, Study};

const WEIGHTS: [&str; 4] = ["on-off", "amplitude", "capacity", "tent"];
const ALGORITHMS: [&str; 4] = ["wd", "wa", "ws", "auto"];
/// The plot's pixels, where there are four charts to a row, and where there are two.
const SMALL: [f64; 2] = [230.0, 200.0];
const WIDE: [f64; 2] = [520.0, 270.0];
/// The side of a map, where there are two to a row.
const LARGE_MAP: f64 = 440.0;

impl Study {
    /// The HTML page for the results of this study. `command` is shown as the way to run it again.
    pub fn report(&self, results: &Results, command: &str) -> String {
        let mut page = Page::default();
        comparison::write(&mut page, self, results);
        mapping::write(&mut page, results);
        routes::write(&mut page, results);
        pairs::write(&mut page, results);
        yang::write(&mut page, results);
        fastest::write(&mut page, results);

        page.section("method", "How this was run");
        page.add(html! { pre { (command) } });
        results.notes.iter().for_each(|note| page.paragraph(note));
        let files: Vec<_> = Self::TABLES.iter().map(|name| format!("{name}.csv")).collect();
        page.paragraph(&format!(
            "Radioway {} wrote the data beside this page, in {}.",
            env!("CARGO_PKG_VERSION"),
            files.join(", ")
        ));
        page.finish()
    }
}

/// Two columns of the rows that have numbers in both.
fn points(rows: &[Row<'_>], x: &str, y: &str) -> Vec<[f64; 2]> {
    rows.iter().filter_map(|row| Some([row.number(x)?, row.number(y)?])).collect()
}

/// What a column holds, each once, in the order of first appearance.
fn distinct<'a>(rows: &[Row<'a>], column: &str) -> Vec<&'a str> {
    let mut seen = Vec::new();
    for text in rows.iter().map(|row| row.text(column)) {
        if !seen.contains(&text) {
            seen.push(text);
        }
    }
    seen
}

/// Draws what the paper states for one of its figures, if ours was measured.
fn stated(chart: &mut Chart, results: &Results, id: &str, x: f64) {
    for row in results.rows("paper", &[("id", id)]) {
        if let [Some(low), Some(high), Some(_)] =
            ["paper_min", "paper_max", "ours_min"].map(|column| row.number(column))
        {
            chart.bar("the paper", x, [low, high]);
        }
    }
}
