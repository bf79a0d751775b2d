//! What the paper states, beside what the tables hold.

mod baseline;
mod mapping;
mod routes;
mod speed;

use serde::Serialize;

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
    /// Words that give a bound, an order or an equality, and the range that this means.
    Words(&'static str, f64, f64),
    /// Words such as "small". Any range for them would be our choice, so there is no verdict.
    Vague(&'static str),
}

/// A row of `paper.csv`.
#[derive(Default, Serialize)]
struct PaperRow {
    id: String,
    topic: &'static str,
    figure: String,
    paper: String,
    ours: Option<String>,
    verdict: &'static str,
    remark: Option<String>,
    paper_min: Option<f64>,
    paper_max: Option<f64>,
    ours_min: Option<f64>,
    ours_max: Option<f64>,
    agrees_from: Option<f64>,
    agrees_to: Option<f64>,
}

pub(crate) const AGREES: &str = "agrees";
pub(crate) const PARTLY_AGREES: &str = "partly agrees";
pub(crate) const NO_VERDICT: &str = "no verdict";
pub(crate) const NOT_MEASURED: &str = "not measured";

/// Within this share of a route's length, in percent, two costs are the same.
const EXACT_PERCENT: f64 = 0.01;
const INFINITY: f64 = f64::INFINITY;

pub(crate) fn table(results: &Results) -> Table {
    let topics = [
        ("Mapping", mapping::claims(results)),
        ("Distance", routes::distance(results)),
        ("Radio weight", routes::radio(results)),
        ("Combined cost", routes::cost(results)),
        ("Run time", speed::claims(results)),
        ("Yang et al.", baseline::claims(results)),
    ];
    let rows = topics
        .into_iter()
        .flat_map(|(topic, claims)| claims.into_iter().map(move |claim| claim.row(topic)));
    Table::of("paper", rows)
}

impl Claim {
    /// A claim in percent. `ours` holds our figure for each case that it covers.
    fn new(
        id: impl Into<String>,
        what: impl Into<String>,
        paper: Stated,
        ours: impl IntoIterator<Item = f64>,
    ) -> Self {
        let id = id.into();
        let what = what.into();
        let ours = span(ours);
        Self { id, what, paper, ours, unit: "%", decimals: 1, remark: String::new() }
    }

    fn shown(self, unit: &'static str, decimals: usize) -> Self {
        Self { unit, decimals, ..self }
    }

    fn remark(self, remark: impl Into<String>) -> Self {
        Self { remark: remark.into(), ..self }
    }

    fn row(self, topic: &'static str) -> PaperRow {
        let range = self.paper.range();
        let numbers = self.paper.numbers();
        PaperRow {
            id: self.id,
            topic,
            figure: self.what,
            paper: self.paper.text(self.unit),
            ours: self.ours.map(|ours| words(ours, self.unit, self.decimals)),
            verdict: verdict(self.ours, range),
            remark: self.ours.map(|_| self.remark),
            paper_min: numbers.map(|[least, _]| least),
            paper_max: numbers.map(|[_, most]| most),
            ours_min: self.ours.map(|[least, _]| least),
            ours_max: self.ours.map(|[_, most]| most),
            agrees_from: range.map(|[from, _]| from),
            agrees_to: range.map(|[_, to]| to),
        }
    }
}

impl Stated {
    /// The range that agrees with it, if it has one.
    fn range(self) -> Option<[f64; 2]> {
        match self {
            Self::About(value) => Some([0.75 * value, 1.25 * value]),
            Self::Saving(saved) => Some([1.25, 0.75].map(|off| 100.0 - off * (100.0 - saved))),
            Self::Between(low, high) | Self::Words(_, low, high) => Some([low, high]),
            Self::Vague(_) => None,
        }
    }

    /// The least and the greatest that it states.
    fn numbers(self) -> Option<[f64; 2]> {
        match self {
            Self::About(value) | Self::Saving(value) => Some([value; 2]),
            Self::Words("none", ..) | Self::Vague("none") => Some([0.0; 2]),
            _ => self.range(),
        }
    }

    fn text(self, unit: &str) -> String {
        match self {
            Self::About(value) | Self::Saving(value) => format!("{value}{unit}"),
            Self::Between(low, high) => format!("{low} to {high}{unit}"),
            Self::Words(words, ..) | Self::Vague(words) => words.into(),
        }
    }
}

fn verdict(ours: Option<[f64; 2]>, agreeing: Option<[f64; 2]>) -> &'static str {
    let Some([least, most]) = ours else { return NOT_MEASURED };
    match agreeing {
        None => NO_VERDICT,
        Some([from, _]) if most < from => "ours is lower",
        Some([_, to]) if least > to => "ours is higher",
        Some([from, to]) if least >= from && most <= to => AGREES,
        Some(_) => PARTLY_AGREES,
    }
}

/// The numbers in a column, of the rows that meet the conditions.
fn column(results: &Results, table: &str, conditions: &[(&str, &str)], name: &str) -> Vec<f64> {
    results.rows(table, conditions).iter().filter_map(|row| row.number(name)).collect()
}

/// The span of some percentages, for a remark.
fn percentages(values: Vec<f64>, decimals: usize) -> String {
    span(values).map_or(NOT_MEASURED.into(), |span| words(span, "%", decimals))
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

    #[test]
    fn words_without_a_number_get_no_verdict() {
        assert_eq!(verdict(Some([4.9, 4.9]), Stated::Vague("small").range()), "no verdict");
        assert_eq!(verdict(None, Stated::Vague("small").range()), "not measured");
    }
}
