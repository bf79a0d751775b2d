//! `radioway radio check`

use std::fmt::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use radioway_formats::{FileError, Survey};
use radioway_grid::Point;
use radioway_pictures::Pen;
use radioway_placement::{Agreement, Loss, dead_zones, failures};
use radioway_radio::AccessPoint;
use serde_json::{Value, json};

use super::channels;
use super::fit::TableArgs;
use super::usage::{Usage, UsageArgs};
use crate::output::{percent, protect, say};
use crate::picture;

/// Ranks the dead zones and the access points by the traffic that hangs on them
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  radioway radio check --map depot.yaml --aps aps.csv --queries trips.csv --plot check.png
  radioway radio check --map depot.yaml --aps aps.csv --survey survey.csv
  radioway radio check --connect 127.0.0.1:50051")]
pub(crate) struct Check {
    /// Readings to compare the radio model with, as for `radio fit` [default with --connect: the fleet's]
    #[arg(long, value_name = "FILE")]
    survey: Option<PathBuf>,
    /// Draws the ways, the worst dead zones and the readings that differ to a PNG or SVG file
    #[arg(long, value_name = "FILE", value_parser = picture::path)]
    plot: Option<PathBuf>,
    /// Prints JSON, with every dead zone and every reading that differs
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    usage: UsageArgs,
    #[command(flatten)]
    table: TableArgs,
}

struct Findings<'a> {
    covered: f64,
    has_traffic: bool,
    dead_zones: Vec<(Point, Loss)>,
    failures: Vec<(&'a str, Loss)>,
    agreements: Vec<(&'a str, Agreement)>,
    sharing: Vec<[&'a AccessPoint; 2]>,
}

const SHOWN_ZONES: usize = 10;

impl Check {
    pub(super) fn run(self) -> Result<()> {
        protect(
            &[self.usage.files(), self.survey.iter().cloned().collect()].concat(),
            self.plot.as_slice(),
        )?;
        let usage = self.usage.load()?;
        let Usage { coverage, floor, traffic, .. } = &usage;
        let access_points = coverage.access_points();
        ensure!(!access_points.is_empty(), "the site has no access points to check; give --aps");
        let with_id = |(index, loss): (usize, Loss)| (access_points[index].id.as_str(), loss);
        let findings = Findings {
            covered: floor.share_covered(&coverage.counts(), 1),
            has_traffic: usage.has_traffic(),
            dead_zones: dead_zones(coverage, floor, traffic),
            failures: failures(coverage, floor, traffic).into_iter().map(with_id).collect(),
            agreements: self.agreements(&usage)?,
            sharing: channels::sharing_pairs(coverage),
        };
        if let Some(path) = &self.plot {
            findings.draw(&usage, path)?;
        }
        if self.json { say(findings.json()) } else { say(findings.text()?.trim_end()) }
    }

    fn agreements<'a>(&self, usage: &'a Usage) -> Result<Vec<(&'a str, Agreement)>> {
        let access_points = usage.model.access_points();
        let mut survey = None;
        if let Some(path) = &self.survey {
            let readings = Survey::read(path, &self.table.options())?.access_points;
            let (known, unknown): (Vec<_>, Vec<_>) = readings
                .into_iter()
                .partition(|(id, _)| access_points.iter().any(|it| it.id == *id));
            if let Some((first, _)) = unknown.first() {
                let problem = format!(
                    "has {} access points that the site lacks, such as {first:?}; the ids must be the same",
                    unknown.len()
                );
                ensure!(!known.is_empty(), FileError::new(path, problem));
                tracing::warn!("{}", FileError::new(path, problem));
            }
            survey = Some(known);
        }
        let compare = |(index, access_point): (usize, &'a AccessPoint)| {
            let id = access_point.id.as_str();
            let readings = match &survey {
                Some(survey) => survey.iter().find(|(other, _)| other == id)?.1.clone(),
                None => Agreement::readings_in(&usage.link_log, id),
            };
            Some((id, Agreement::of(&usage.model, index, &readings)))
                .filter(|(_, agreement)| agreement.readings > 0)
        };
        let agreements: Vec<_> = access_points.iter().enumerate().filter_map(compare).collect();
        ensure!(
            survey.is_none() || !agreements.is_empty(),
            "no reading of --survey lies on the map; check its frame and its units"
        );
        Ok(agreements)
    }
}

impl Findings<'_> {
    fn text(&self) -> Result<String> {
        let mut text = format!("{} of the drivable area is covered.\n", percent(self.covered, 1));
        let titles = if self.has_traffic { "   Ways  Traffic (m)  Longest (m)" } else { "" };
        let row = |name: &str, loss: &Loss| {
            let traffic =
                format!("{:>7}{:>13.1}{:>13.1}", loss.ways, loss.traffic_m, loss.longest_m);
            format!(
                "{name:<24}{:>10.1}{}\n",
                loss.area_m2,
                if self.has_traffic { &traffic } else { "" }
            )
        };
        if !self.dead_zones.is_empty() {
            writeln!(text, "\n{:<24} Area (m2){titles}", "Dead zone around")?;
        }
        for (middle, loss) in self.dead_zones.iter().take(SHOWN_ZONES) {
            text += &row(&format!("({:.1}, {:.1})", middle.x, middle.y), loss);
        }
        if self.dead_zones.len() > SHOWN_ZONES {
            writeln!(text, "and {} lesser ones", self.dead_zones.len() - SHOWN_ZONES)?;
        }
        writeln!(text, "\n{:<24} Area (m2){titles}", "Cut off by a failure of")?;
        self.failures.iter().for_each(|(id, loss)| text += &row(id, loss));
        if !self.agreements.is_empty() {
            writeln!(
                text,
                "\n{:<24}  Readings  No link  Beyond the model  Mean (dB)  RMS (dB)",
                "Measured against model"
            )?;
        }
        for (id, agreement) in &self.agreements {
            let Agreement { readings, missed, unexpected, difference_db, .. } = agreement;
            let difference = difference_db.map(|[mean, rms]| format!("{mean:>+11.1}{rms:>10.1}"));
            writeln!(
                text,
                "{id:<24}{readings:>10}{:>9}{:>18}{}",
                missed.len(),
                unexpected.len(),
                difference.unwrap_or_default()
            )?;
        }
        Ok(text + &channels::describe(&self.sharing))
    }

    fn json(&self) -> Value {
        let with_loss = |mut entry: Value, loss: &Loss| {
            entry["area_m2"] = loss.area_m2.into();
            entry["ways"] = loss.ways.into();
            entry["traffic_m"] = loss.traffic_m.into();
            entry["longest_m"] = loss.longest_m.into();
            entry
        };
        let places =
            |points: &[Point]| points.iter().map(|point| [point.x, point.y]).collect::<Vec<_>>();
        let agreement = |(id, agreement): &(&str, Agreement)| {
            json!({
                "id": id,
                "readings": agreement.readings,
                "no_link": places(&agreement.missed),
                "beyond_model": places(&agreement.unexpected),
                "mean_db": agreement.difference_db.map(|[mean, _]| mean),
                "rms_db": agreement.difference_db.map(|[_, rms]| rms),
            })
        };
        let zones =
            self.dead_zones.iter().map(|(at, loss)| with_loss(json!({"x": at.x, "y": at.y}), loss));
        let failures = self.failures.iter().map(|(id, loss)| with_loss(json!({"id": id}), loss));
        let sharing = |[one, other]: &[&AccessPoint; 2]| json!({"ids": [one.id, other.id], "channel": one.channel});
        json!({
            "covered": self.covered,
            "dead_zones": zones.collect::<Value>(),
            "access_points": failures.collect::<Value>(),
            "shared_channels": self.sharing.iter().map(sharing).collect::<Value>(),
            "measurements": self.agreements.iter().map(agreement).collect::<Value>(),
        })
    }

    fn draw(&self, usage: &Usage, path: &Path) -> Result<()> {
        let mut picture = usage.picture(
            format!("{} of the area is covered", percent(self.covered, 0)),
            &usage.coverage,
        );
        for (middle, _) in self.dead_zones.iter().take(SHOWN_ZONES) {
            picture.ring("one of the worst dead zones", *middle);
        }
        let missed: Vec<_> = self.agreements.iter().flat_map(|(_, it)| it.missed.clone()).collect();
        let unexpected: Vec<_> =
            self.agreements.iter().flat_map(|(_, it)| it.unexpected.clone()).collect();
        for (label, pen, places) in [
            ("measured no link", Pen::SHORTEST, missed),
            ("heard beyond the model", Pen::RADIO_AWARE, unexpected),
        ] {
            if !places.is_empty() {
                picture.dots(label, pen, places.into_iter());
            }
        }
        picture::save(&[picture.figure()], path)
    }
}
