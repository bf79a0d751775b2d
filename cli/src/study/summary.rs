//! What a study prints.

use std::path::Path;
use std::time::Duration;

use radioway_study::{Results, Row};
use serde_json::{Value, json};

/// The paper's figures beside ours.
pub(super) fn text(results: &Results, took: Duration) -> String {
    let columns = ["figure", "paper", "ours", "verdict"];
    let mut table = vec![["", "The paper", "Ours", ""]];
    table.extend(results.rows("paper", &[]).iter().map(|row| columns.map(|name| row.text(name))));
    let [a, b, c] =
        [0, 1, 2].map(|i| table.iter().map(|row| row[i].chars().count()).max().unwrap_or(0));
    let mut lines: Vec<_> = (table.iter())
        .map(|[figure, paper, ours, verdict]| {
            format!("{figure:a$}  {paper:b$}  {ours:c$}  {verdict}").trim_end().to_owned()
        })
        .collect();
    lines.push(String::new());
    lines.extend_from_slice(&results.notes);
    let end = if results.complete { "done in" } else { "stopped after" };
    lines.push(format!("Study {end} {:.0} s", took.as_secs_f64()));
    lines.join("\n")
}

pub(super) fn json(results: &Results, page: &Path, took: Duration) -> Value {
    let figure = |row: &Row<'_>| {
        let mut figure = json!({});
        for name in ["id", "topic", "figure", "paper", "ours", "verdict", "remark"] {
            figure[name] = row.text(name).into();
        }
        for name in ["paper_min", "paper_max", "ours_min", "ours_max"] {
            figure[name] = row.number(name).into();
        }
        figure
    };
    json!({
        "complete": results.complete,
        "report": page.to_string_lossy(),
        "run_time_s": took.as_secs_f64(),
        "notes": results.notes,
        "figures": results.rows("paper", &[]).iter().map(figure).collect::<Vec<_>>(),
    })
}
