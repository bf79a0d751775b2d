//! The table of how the time saved depends on the starts and the boxes.

use maud::html;

use super::Page;
use crate::table::{TIME, TIME_SAVED};
use crate::{Results, Row};

const TITLES: [&str; 6] =
    ["Layout", "Vehicles", "Seeds", "Time (s)", "Saved (%)", "Saved on single seeds (%)"];

pub(super) fn write(page: &mut Page, results: &Results) {
    let rows = results.rows("layouts", &[]);
    page.paragraph(
        "The last corner to be seen sets the time, so a further vehicle helps most if it starts \
         near that corner. The table has the paper's strategy and rule, with the margins of 95% \
         confidence intervals.",
    );
    if rows.iter().any(|row| row.text("layout") != "fixed") {
        page.paragraph(
            "The paper gives neither the starts of its larger fleets nor the places of its boxes. \
             `fixed` has ours: the middles of the sides, and then the corners. Under \
             `random-starts`, each seed has other starts along the edge. Under `random-boxes`, each \
             has the boxes in other places.",
        );
    }
    page.add(html! {
        table {
            thead { tr { @for title in TITLES { th { (title) } } } }
            tbody {
                @for row in &rows { tr { @for cell in cells(row) { td { (cell) } } } }
            }
        }
    });
}

fn cells(row: &Row<'_>) -> [String; 6] {
    let is_fleet = row.text("vehicles") != "1";
    let range = row.number("min_time_saved_percent").zip(row.number("max_time_saved_percent"));
    let range = range.filter(|(least, most)| least < most);
    [
        row.text("layout").into(),
        row.text("vehicles").into(),
        row.text("missions").into(),
        row.mean_with_margin(TIME, 0),
        if is_fleet { row.mean_with_margin(TIME_SAVED, 0) } else { String::new() },
        range.map(|(least, most)| format!("{least:.0} to {most:.0}")).unwrap_or_default(),
    ]
}
