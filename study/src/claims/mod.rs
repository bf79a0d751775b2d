//! What the paper states, beside what the tables hold.

mod baseline;
mod mapping;
mod routes;
mod speed;

use crate::statistics::span;
use crate::{Results, Table};

/// One figure of the paper's, and ours.
struct Claim {
    id: String,
    what: String,
    paper: Stated,
    /// The least and the greatest of what we measured, where the figure covers several cases.
    ours: Option<[f64; 2]>,
    unit: &'static str,
    decimals: usize,
    remark: String,
}

/// How the paper puts a figure, which decides what agrees with it.
#[derive(Clone, Copy)]
enum Stated {
    /// Anything within a quarter of this agrees.
    About(f64),
    /// A saving in percent. What is left may be off by a quarter.
    Saving(f64),
    Between(f64, f64),
    /// Words, and the range that we take them to mean.
    Words(&'static str, f64, f64),
}

/// Within this share of a route's length, in percent, two costs are the same.
const EXACT_PERCENT: f64 = 0.01;
const INFINITY: f64 = f64::INFINITY;

pub(crate) fn table(results: &Results) -> Table {
    let mut table = Table::new(
        "paper",
        "id,topic,figure,paper,ours,verdict,remark,paper_min,paper_max,ours_min,ours_max,\
         agrees_from,agrees_to",
    );
    let topics = [
        ("Mapping", mapping::claims(results)),
        ("Distance", routes::distance(results)),
        ("Radio weight", routes::radio(results)),
        ("Combined cost", routes::cost(results)),
        ("Run time", speed::claims(results)),
        ("Yang et al.", baseline::claims(results)),
    ];
    for (topic, claims) in topics {
        for claim in claims {
            let [from, to] = claim.paper.range();
            table.push(&[
                &claim.id,
                &topic,
                &claim.what,
                &claim.paper.text(claim.unit),
                &claim.ours.map(|ours| words(ours, claim.unit, claim.decimals)),
                &verdict(claim.ours, [from, to]),
                &claim.ours.map(|_| claim.remark),
                &claim.paper.numbers()[0],
                &claim.paper.numbers()[1],
                &claim.ours.map(|[least, _]| least),
                &claim.ours.map(|[_, most]| most),
                &from,
                &to,
            ]);
        }
    }
    table
}

impl Claim {
    /// A claim in percent. `ours` holds our figure for each case that it covers.
    fn new(
        id: impl Into<String>,
        what: impl Into<String>,
        paper: Stated,
        ours: impl IntoIterator<Item = f64>,
    ) -> Self {
        let (id, what, ours) = (id.into(), what.into(), span(ours));
        Self { id, what, paper, ours, unit: "%", decimals: 1, remark: String::new() }
    }

    fn shown(self, unit: &'static str, decimals: usize) -> Self {
        Self { unit, decimals, ..self }
    }

    fn remark(self, remark: impl Into<String>) -> Self {
        Self { remark: remark.into(), ..self }
    }
}

impl Stated {
    fn range(self) -> [f64; 2] {
        match self {
            Self::About(value) => [0.75 * value, 1.25 * value],
            Self::Saving(saved) => [1.25, 0.75].map(|off| 100.0 - off * (100.0 - saved)),
            Self::Between(low, high) | Self::Words(_, low, high) => [low, high],
        }
    }

    /// The least and the greatest that it states.
    fn numbers(self) -> [f64; 2] {
        match self {
            Self::About(value) | Self::Saving(value) => [value; 2],
            Self::Words("none", ..) => [0.0; 2],
            _ => self.range(),
        }
    }

    fn text(self, unit: &str) -> String {
        match self {
            Self::About(value) | Self::Saving(value) => format!("{value}{unit}"),
            Self::Between(low, high) => format!("{low} to {high}{unit}"),
            Self::Words(words, ..) => words.into(),
        }
    }
}

fn verdict(ours: Option<[f64; 2]>, [from, to]: [f64; 2]) -> &'static str {
    match ours {
        None => "not measured",
        Some([_, most]) if most < from => "ours is lower",
        Some([least, _]) if least > to => "ours is higher",
        Some([least, most]) if least >= from && most <= to => "agrees",
        Some(_) => "partly agrees",
    }
}

/// The numbers in a column, of the rows that meet the conditions.
fn column(results: &Results, table: &str, conditions: &[(&str, &str)], name: &str) -> Vec<f64> {
    results.rows(table, conditions).iter().filter_map(|row| row.number(name)).collect()
}

/// The span of some percentages, for a remark.
fn percentages(values: Vec<f64>, decimals: usize) -> String {
    span(values).map_or("not measured".into(), |span| words(span, "%", decimals))
}

/// A spreadsheet would take a leading hyphen for a formula, so the minus is a real one.
fn words(span: [f64; 2], unit: &str, decimals: usize) -> String {
    let scale = 10_f64.powi(decimals as i32);
    let [low, high] = span.map(|value| {
        format!("{:.decimals$}", (value * scale).round() / scale + 0.0).replace('-', "\u{2212}")
    });
    if low == high { format!("{low}{unit}") } else { format!("{low} to {high}{unit}") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_agrees_only_if_all_of_its_cases_do() {
        let judge = |ours| verdict(ours, Stated::Between(14.0, 22.0).range());
        assert_eq!(judge(Some([14.0, 22.0])), "agrees");
        assert_eq!(judge(Some([13.0, 19.0])), "partly agrees");
        assert_eq!(judge(Some([3.0, 13.9])), "ours is lower");
        assert_eq!(judge(Some([22.1, 22.1])), "ours is higher");
        assert_eq!(judge(None), "not measured");
    }
}
