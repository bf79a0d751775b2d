//! `radioway study`

mod summary;

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result};
use radioway_formats::{read_map, write_file};
use radioway_study::{Size, Study};

use crate::arguments::amount;
use crate::output::{protect, say};
use crate::{Finish, site};

/// Reruns the paper's experiments, and sets its figures beside ours
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  radioway study --quick
  radioway study --out paper-study
  radioway study --map depot.yaml --aps aps.csv --seed 7 --out depot-study

The whole study takes minutes. Ctrl-C keeps the results so far.")]
pub(crate) struct Args {
    /// Your own map, in which all that is not free is solid [default: the paper's square]
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// The access points: a table, or a radio map (.yaml) [default with --map: coverage everywhere]
    #[arg(long, value_name = "FILE")]
    aps: Option<PathBuf>,
    /// The distance to keep from obstacles [default: 0.3; for routes in the paper's square, its filter]
    #[arg(long, value_parser = amount, allow_negative_numbers = true, value_name = "METRES")]
    clearance: Option<f64>,
    /// The same seed gives the same result, but for run times
    #[arg(long, default_value_t = 1, value_name = "N")]
    seed: u64,
    /// Runs every experiment on a few samples, in seconds
    #[arg(long)]
    quick: bool,
    /// Runs more alphas and missions, and cuts nothing on a large map; this can take hours
    #[arg(long, conflicts_with = "quick")]
    exhaustive: bool,
    /// The number of random pairs of start and goal [default: 500, and fewer on a large map]
    #[arg(long, value_name = "N")]
    pairs: Option<usize>,
    /// The folder for report.html and the CSV files
    #[arg(long, default_value = "radioway-out", value_name = "DIR")]
    out: PathBuf,
    /// Prints the comparison with the paper as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub(crate) fn run(self) -> Result<Finish> {
        let study = self.study()?;
        let page = self.out.join("report.html");
        let csv = |name: &str| self.out.join(format!("{name}.csv"));
        let outputs: Vec<_> =
            Study::TABLES.iter().copied().map(csv).chain([page.clone()]).collect();
        protect(&site::files(self.map.as_deref(), self.aps.as_deref()), &outputs)?;
        check_writable(&self.out).with_context(|| {
            format!("cannot write to the folder {}; choose another with --out", self.out.display())
        })?;

        let interrupted = crate::sim::progress::interruption()?;
        let started = Instant::now();
        let results = study.run(&interrupted, &crate::stages::watcher()?)?;
        let took = started.elapsed();

        for table in &results.tables {
            write_file(&csv(table.name()), &table.to_csv())?;
        }
        write_file(&page, study.report(&results, &self.command()).as_bytes())?;
        if self.json {
            say(summary::json(&results, &page, took))?;
        } else {
            say(summary::text(&results, took))?;
            say(format_args!("Wrote {} and {} CSV files", page.display(), results.tables.len()))?;
        }
        Ok(if results.complete { Finish::Done } else { Finish::Unfinished })
    }

    fn study(&self) -> Result<Study> {
        let mut study = Study::default();
        study.map = self.map.as_deref().map(read_map).transpose()?;
        if self.aps.is_some() {
            study.access_points =
                Some(site::access_points(self.aps.as_deref(), study.map.as_ref())?);
        }
        study.clearance_m = self.clearance;
        study.seed = self.seed;
        study.pairs = self.pairs;
        study.size = match (self.quick, self.exhaustive) {
            (true, _) => Size::Quick,
            (_, true) => Size::Exhaustive,
            _ => Size::Fitted,
        };
        Ok(study)
    }

    /// What gives these results again. A report is passed around, so it names no folder.
    fn command(&self) -> String {
        let file = |path: &PathBuf| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let is_plain = name.chars().all(|c| c.is_alphanumeric() || "._-".contains(c));
            if is_plain { name.into() } else { format!("'{}'", name.replace('\'', r"'\''")) }
        };
        let flags = [
            self.quick.then(|| "--quick".into()),
            self.exhaustive.then(|| "--exhaustive".into()),
            self.map.as_ref().map(|path| format!("--map {}", file(path))),
            self.aps.as_ref().map(|path| format!("--aps {}", file(path))),
            self.clearance.map(|metres| format!("--clearance {metres}")),
            self.pairs.map(|pairs| format!("--pairs {pairs}")),
            Some(format!("--seed {}", self.seed)),
        ];
        flags.into_iter().flatten().fold("radioway study".into(), |line, flag| line + " " + &flag)
    }
}

/// Finds out before minutes of work, and not after.
fn check_writable(folder: &Path) -> std::io::Result<()> {
    std::fs::create_dir_all(folder)?;
    let probe = folder.join(format!(".radioway-{}", std::process::id()));
    std::fs::File::create_new(&probe)?;
    std::fs::remove_file(probe)
}
