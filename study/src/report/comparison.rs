//! The table of the paper's figures and ours.

use maud::{Markup, html};

use super::{Page, distinct};
use crate::claims::{AGREES, NO_VERDICT, NOT_MEASURED, PARTLY_AGREES};
use crate::{Results, Row, Size, Study};

pub(super) fn write(page: &mut Page, study: &Study, results: &Results) {
    if !results.complete {
        page.notice("The study was stopped early. This is what it had by then.");
    }
    if study.size == Size::Quick {
        page.notice("This is a quick run. It has too few samples to test the paper's averages.");
    }
    if study.map.is_some() || study.access_points.is_some() {
        page.notice("This is not the paper's scene, so its figures are only for orientation.");
    }

    page.section("paper", "The paper beside ours");
    let rows = results.rows("paper", &[]);
    let count = |class| rows.iter().filter(|row| class_of(row) == class).count();
    let [agree, partly, differ] = ["agrees", "partly", "differs"].map(count);
    let judged = agree + partly + differ;
    let tally = format!(
        "Of {judged} figures compared, {agree} agree, {partly} partly agree and {differ} differ."
    );
    page.add(html! { p { b { (tally) } } });
    page.paragraph(
        "The paper gives no positions for its boxes and access points. Those of the built-in scene \
         are ours, and were not tuned to agree. A range of ours spans the cases that the figure \
         covers: for routes, `wd`, `wa` and `ws`. It agrees if all of it lies within the paper's \
         range, or within a quarter of a single number (for a saving, of the time that is left). \
         Where the paper gives neither a number nor an order, ours stands with no verdict. A \
         figure after ± is the margin of a 95% confidence interval.",
    );
    page.add(html! {
        table.comparison {
            thead {
                tr { @for title in ["Figure", "The paper", "Ours", "Verdict", "Remark"] { th { (title) } } }
            }
            @for topic in distinct(&rows, "topic") {
                tbody {
                    tr { th colspan="5" { (topic) } }
                    @for row in results.rows("paper", &[("topic", topic)]) { (table_row(&row)) }
                }
            }
        }
    });
}

fn table_row(row: &Row<'_>) -> Markup {
    html! {
        tr {
            td { (row.text("figure")) }
            td data-label="The paper" { (row.text("paper")) }
            td data-label="Ours" { b { (row.text("ours")) } }
            td { span class={ "verdict " (class_of(row)) } { (row.text("verdict")) } }
            td { (row.text("remark")) }
        }
    }
}

fn class_of(row: &Row<'_>) -> &'static str {
    match row.text("verdict") {
        AGREES => "agrees",
        PARTLY_AGREES => "partly",
        NOT_MEASURED | NO_VERDICT => "",
        _ => "differs",
    }
}
