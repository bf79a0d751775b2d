//! The table of the paper's figures and ours.

use radioway_study::Results;

use super::{Page, Run, distinct};
use crate::picture::Escaped;

pub(super) fn write(page: &mut Page, results: &Results, run: &Run) {
    let notices = [
        (!results.complete, "The study was stopped early. This is what it had by then."),
        (run.quick, "This is a quick run. It has too few samples to test the paper's averages."),
        (run.own_site, "This is not the paper's scene, so its figures are only for orientation."),
    ];
    for (_, notice) in notices.into_iter().filter(|(applies, _)| *applies) {
        page.add(format_args!(r#"<p class="notice">{notice}</p>"#));
    }

    page.section("paper", "The paper beside ours");
    let rows = results.rows("paper", &[]);
    let count = |class| rows.iter().filter(|row| class_of(row.text("verdict")) == class).count();
    let [agree, partly, differ] = ["agrees", "partly", "differs"].map(count);
    page.add(format_args!(
        "<p><b>Of {} figures measured, {agree} agree, {partly} partly agree and {differ} \
         differ.</b></p>",
        agree + partly + differ
    ));
    page.paragraph(
        "The paper gives no positions for its boxes and access points. Those of the built-in scene \
         are ours, and were not tuned to agree. A range of ours spans the cases that the figure \
         covers: for routes, `wd`, `wa` and `ws`. It agrees if all of it lies within the paper's \
         range, or within a quarter of a single number (for a saving, of the time that is left). \
         For figures in words, `paper.csv` has the range that we took them to mean.",
    );
    page.add(format_args!(
        "<table class=\"comparison\">\n<thead><tr><th>Figure<th>The paper<th>Ours<th>Verdict\
         <th>Remark</thead>"
    ));
    for topic in distinct(&rows, "topic") {
        page.add(format_args!(r#"<tbody><tr><th colspan="5">{}"#, Escaped(topic)));
        for row in results.rows("paper", &[("topic", topic)]) {
            let [figure, paper, ours, verdict, remark] =
                ["figure", "paper", "ours", "verdict", "remark"]
                    .map(|name| Escaped(row.text(name)));
            page.add(format_args!(
                "<tr><td>{figure}<td data-label=\"The paper\">{paper}<td data-label=\"Ours\">\
                 <b>{ours}</b><td><span class=\"verdict {}\">{verdict}</span><td>{remark}",
                class_of(verdict.0)
            ));
        }
    }
    page.add(format_args!("</table>"));
}

fn class_of(verdict: &str) -> &'static str {
    match verdict {
        "agrees" => "agrees",
        "partly agrees" => "partly",
        "not measured" => "",
        _ => "differs",
    }
}
