//! `radioway radio place`

use std::path::PathBuf;

use anyhow::{Result, bail, ensure};
use radioway_formats::{read_mounts, write_access_points};
use radioway_grid::{InvalidValue, Point};
use radioway_placement::{Goal, Request};
use radioway_radio::{AccessPoint, AccessPoints, Coverage, Technology};

use super::channels::{self, ChannelArgs};
use super::gains::{Figures, draw};
use super::usage::UsageArgs;
use crate::arguments::{amount, one_of, positive};
use crate::output::{prepare_file, protect, say};
use crate::{Finish, stages};

/// Finds where further access points cover the most floor, or the most of the ways that are driven
#[derive(Debug, clap::Args)]
#[command(group = clap::ArgGroup::new("goal").required(true), after_help = "\
Examples:
  radioway radio place --map depot.yaml --aps aps.csv --add 2 --range 6 --out more.csv
  radioway radio place --map depot.yaml --coverage 95 --range 8 --wall-loss 6 --mounts columns.csv
  radioway radio place --connect 127.0.0.1:50051 --max-outage 3 --range 6

Exit status: 1 if the places that are allowed cannot meet --coverage or --max-outage.")]
pub(crate) struct Place {
    /// Adds so many
    #[arg(long, group = "goal", value_name = "N", value_parser = clap::value_parser!(u8).range(1..=250))]
    add: Option<u8>,
    /// Adds as few as cover this much: a percentage, or a share up to 1
    #[arg(long, group = "goal", value_name = "PERCENT", value_parser = share)]
    coverage: Option<f64>,
    /// Adds as few as leave no trip with a longer outage
    #[arg(long, group = "goal", value_name = "METRES", value_parser = amount, allow_negative_numbers = true)]
    max_outage: Option<f64>,
    /// A place counts as covered only if it hears so many access points
    #[arg(long, default_value_t = 1, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=4))]
    redundancy: u8,
    /// What to cover [default: traffic if there are trips, and else area]
    #[arg(long = "for", value_name = "WHAT")]
    aim: Option<Aim>,
    /// The only places where they may go: a table with x,y and perhaps id [default: any free cell]
    #[arg(long, value_name = "FILE")]
    mounts: Option<PathBuf>,
    /// The table to write, with all access points, and a PNG picture beside it; or a folder for aps.csv
    #[arg(long, default_value = "radioway-out", value_name = "FILE")]
    out: PathBuf,
    /// Prints JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    channels: ChannelArgs,
    #[command(flatten)]
    usage: UsageArgs,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "The new access points (unless given, like those that the site has)")]
struct ModelArgs {
    /// How far each reaches through open air
    #[arg(long, value_name = "METRES", value_parser = positive, allow_negative_numbers = true)]
    range: Option<f64>,
    /// Their kind. WiGig is also given the direction that serves best
    #[arg(long, value_parser = one_of::<Technology>())]
    technology: Option<Technology>,
    /// The loss at each wall
    #[arg(long, value_name = "DB", value_parser = amount, allow_negative_numbers = true)]
    wall_loss: Option<f64>,
    /// The signal falls by ten times this many dB with each tenfold distance
    #[arg(long, value_name = "N", value_parser = positive)]
    path_loss_exponent: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Aim {
    /// The largest drivable region
    Area,
    /// Each metre of the trips' routes
    Traffic,
}

impl Place {
    pub(super) fn run(self) -> Result<Finish> {
        let table = self.table_path()?;
        let picture = table.with_extension("png");
        let inputs = [self.usage.files(), self.mounts.iter().cloned().collect()].concat();
        protect(&inputs, &[&table, &picture])?;
        let mounts = self.mounts.as_deref().map(read_mounts).transpose()?;
        let usage = self.usage.load()?;
        let existing = usage.model.access_points();
        if existing.iter().any(|access_point| access_point.measured.is_some()) {
            let stem = table.file_stem().unwrap_or_default().to_string_lossy();
            let copy =
                ["yaml", "npy"].map(|kind| table.with_file_name(format!("{stem}-radio.{kind}")));
            protect(&inputs, &copy)?;
        }
        let model = self.model.access_point(existing)?;
        let technology = model.technology;
        let aim = self.aim.unwrap_or(if usage.has_traffic() || self.max_outage.is_some() {
            Aim::Traffic
        } else {
            Aim::Area
        });
        ensure!(
            aim == Aim::Area || usage.has_traffic(),
            "there are no trips to cover; give --queries, or --connect to a fleet with orders"
        );
        ensure!(
            aim == Aim::Traffic || self.max_outage.is_none(),
            "--max-outage is about trips, and does not go with --for area"
        );
        prepare_file("--out", &table, &[])?;

        let demand = if aim == Aim::Area { &usage.floor } else { &usage.traffic };
        let mut request = Request::new(&usage.map, &usage.coverage, demand, model, self.goal());
        request.redundancy = self.redundancy;
        request.mounts =
            mounts.as_ref().map(|mounts| mounts.iter().map(|(_, position)| *position).collect());
        let mut placement = request.solve(&stages::watcher()?)?;
        let mut all = existing.to_vec();
        for added in &mut placement.added {
            let mount = added.mount.and_then(|index| mounts.as_ref()?[index].0.clone());
            let id = free_id(mount.clone(), &all);
            if let Some(name) = mount.filter(|name| *name != id) {
                tracing::warn!(
                    "the name {name:?} is taken or is no printable text, so {id} is used"
                );
            }
            added.access_point.id = id;
            all.push(added.access_point.clone());
        }
        self.channels.assign(&mut all, existing.len(), technology, &usage.map)?;
        for (added, listed) in placement.added.iter_mut().zip(&all[existing.len()..]) {
            added.access_point.channel = listed.channel;
        }
        let all = AccessPoints::new(all)?;
        write_access_points(&table, &all)?;

        let figures = Figures::new(&usage, demand, self.redundancy, &placement);
        let after = Coverage::new(&all, &usage.map);
        draw(&usage, &after, &placement, &figures, &picture)?;
        if self.json {
            say(figures.json(&placement))?;
        } else {
            let sharing = channels::describe(&channels::sharing_pairs(&after));
            say(figures.text(&placement, aim, self.redundancy)? + &sharing)?;
            say(format_args!("Wrote {} and {}", table.display(), picture.display()))?;
        }
        if !placement.is_goal_met {
            tracing::warn!(
                "the goal is not met: no place that is allowed gains more, or 250 have been added"
            );
        } else if self.add.is_some_and(|count| placement.added.len() < count.into()) {
            tracing::warn!(
                "only {} are added, since no further one would gain anything",
                placement.added.len()
            );
        }
        Ok(if placement.is_goal_met { Finish::Done } else { Finish::Unfinished })
    }

    fn goal(&self) -> Goal {
        let by_result = self.coverage.map(Goal::Coverage).or(self.max_outage.map(Goal::MaxOutage));
        by_result.unwrap_or(Goal::Add(self.add.unwrap_or_default().into()))
    }

    fn table_path(&self) -> Result<PathBuf> {
        match self.out.extension().filter(|_| !self.out.is_dir()) {
            None => Ok(self.out.join("aps.csv")),
            Some(extension) if extension.eq_ignore_ascii_case("csv") => Ok(self.out.clone()),
            Some(_) => bail!("--out must be a folder, or a file whose name ends in .csv"),
        }
    }
}

impl ModelArgs {
    fn access_point(&self, existing: &AccessPoints) -> Result<AccessPoint> {
        let Some(range_m) =
            self.range.or_else(|| shared(existing, "--range", |it| it.range_m, f64::NAN))
        else {
            bail!("give --range, for how far a new access point reaches");
        };
        let mut model = AccessPoint::new(
            "new",
            Point::default(),
            InvalidValue::check("--range", range_m, 1e-3..=1e6)?,
        );
        let technology = self
            .technology
            .or_else(|| shared(existing, "--technology", |it| it.technology, model.technology));
        let wall_loss_db = self
            .wall_loss
            .or_else(|| shared(existing, "--wall-loss", |it| it.wall_loss_db, model.wall_loss_db));
        let exponent = self.path_loss_exponent.or_else(|| {
            shared(
                existing,
                "--path-loss-exponent",
                |it| it.path_loss_exponent,
                model.path_loss_exponent,
            )
        });
        model.technology = technology.unwrap_or(model.technology);
        model.wall_loss_db = InvalidValue::check(
            "--wall-loss",
            wall_loss_db.unwrap_or(model.wall_loss_db),
            0.0..=200.0,
        )?;
        model.path_loss_exponent = InvalidValue::check(
            "--path-loss-exponent",
            exponent.unwrap_or(model.path_loss_exponent),
            1.0..=10.0,
        )?;
        Ok(model)
    }
}

/// The value that all of the site's access points have, but for those of a radio map. Unless that is the
/// `usual` one, it says so, and likewise if they differ.
fn shared<T: PartialEq + std::fmt::Display>(
    existing: &AccessPoints,
    flag: &str,
    value: fn(&AccessPoint) -> T,
    usual: T,
) -> Option<T> {
    let mut values = existing.iter().filter(|it| it.measured.is_none()).map(value);
    let first = values.next()?;
    if values.any(|other| other != first) {
        tracing::warn!(
            "the site's access points differ in {flag}, so the new ones do not take that from them"
        );
        return None;
    } else if first != usual {
        tracing::warn!("taking {flag} {first} from the site's access points");
    }
    Some(first)
}

/// The name of the mounting point if that can be used, and else the first of `new-1`, `new-2` and so on.
fn free_id(mount: Option<String>, taken: &[AccessPoint]) -> String {
    let mut names = mount.into_iter().chain((1..).map(|number| format!("new-{number}")));
    let is_free = |name: &String| {
        InvalidValue::check_id("id", name).is_ok() && taken.iter().all(|it| it.id != *name)
    };
    names.find(is_free).unwrap_or_default()
}

/// `95`, `95%` or `0.95`.
fn share(text: &str) -> Result<f64, String> {
    let number = positive(text.trim().trim_end_matches('%')).ok().filter(|&number| number <= 100.0);
    let number = number.ok_or("expected a percentage, such as 95")?;
    Ok(if number <= 1.0 && !text.contains('%') { number } else { number / 100.0 })
}
