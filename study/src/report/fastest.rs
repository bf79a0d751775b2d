//! Faster rather than shorter routes, which the paper leaves for later work.

use radioway_pictures::{Chart, Panel, Pen};

use super::{Page, WIDE, distinct, points};
use crate::Results;

pub(super) fn write(page: &mut Page, results: &Results) {
    page.section("fastest", "Faster rather than shorter");
    if page.lacks(&results.rows("fastest", &[])) {
        return;
    }
    page.paragraph(
        "Here a vehicle drives at 1 m/s only where its link has the rate that it needs. A lower rate \
         allows a like share of that speed, but no less than its speed offline.",
    );
    let by_speed = ("offline_speed_mps", "speed offline (m/s)");
    let by_rate = ("needs_mbps", "rate needed (Mbit/s)");
    page.figure(
        "Time saved by the fastest route",
        "The mean over the pairs, against a shortest route that takes no notice of the link and is \
         driven under the same limits.",
        2,
        &[
            chart(results, "By the speed offline", by_speed, by_rate.0, |rate| {
                format!("needs {rate} Mbit/s")
            }),
            chart(results, "By the rate needed", by_rate, by_speed.0, |speed| {
                format!("{speed} m/s offline")
            }),
        ],
    );
}

/// One line for each value in the column `series`.
fn chart(
    results: &Results,
    title: &str,
    (x, x_label): (&str, &str),
    series: &str,
    label: fn(&str) -> String,
) -> Panel {
    let mut chart = Chart::new(title, x_label, "time saved (%)");
    for (index, value) in distinct(&results.rows("fastest", &[]), series).into_iter().enumerate() {
        let rows = results.rows("fastest", &[(series, value)]);
        chart.line(&label(value), Pen::marked(index), points(&rows, x, "time_saved_percent"));
    }
    chart.panel(WIDE)
}
