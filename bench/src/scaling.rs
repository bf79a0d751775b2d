//! How the time and the memory of whole commands grow when one input is ten times as large.

use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use radioway_grid::Point;

use crate::measure::table;
use crate::warehouse::Warehouse;

/// The second of each pair has ten times the area.
const LARGE: [Warehouse; 2] =
    [Warehouse { columns: 5, rows: 4 }, Warehouse { columns: 20, rows: 10 }];
const SMALL: [Warehouse; 2] =
    [Warehouse { columns: 2, rows: 1 }, Warehouse { columns: 5, rows: 4 }];
const SITE: &str = "--map map.yaml --aps aps.csv";

/// A short command is repeated until it has taken this long, as CPU time is counted in hundredths.
const ENOUGH_S: f64 = 1.5;

/// Writes the files of size 0 or 1 into a folder, and gives the commands to run there.
type Prepare = fn(&Path, usize) -> Result<Vec<String>>;

#[derive(Debug, Clone, Copy)]
struct Usage {
    cpu_s: f64,
    peak_mib: f64,
}

/// With `only`, just the inputs whose names hold that text are measured.
pub(crate) fn run(only: &str) -> Result<()> {
    let compare = |input: &str, prepare: Prepare| {
        if input.contains(only) { compare(input, prepare) } else { Ok(()) }
    };
    table(&["Ten times the", "Command", "CPU time (s)", "Ratio", "Peak memory (MiB)", "Ratio"]);
    compare("map", |folder, size| {
        LARGE[size].write_site(folder, 0.05)?;
        let Point { x, y } = LARGE[size].far_corner();
        Ok(vec![format!("map info {SITE}"), format!("plan {SITE} --from 1,1 --to {x},{y}")])
    })?;
    compare("map", |folder, size| {
        SMALL[size].write_site(folder, 0.1)?;
        Ok(vec![format!("sim {SITE}")])
    })?;
    compare("survey's readings", |folder, size| {
        SMALL[0].write_survey(folder, [2_000, 20_000][size])?;
        Ok(vec!["radio fit survey.csv".into()])
    })?;
    compare("survey's area", |folder, size| {
        LARGE[size].write_survey(folder, 700)?;
        LARGE[size].write_site(folder, 0.05)?;
        let info = "map info map.yaml --aps radio.yaml";
        Ok(vec!["radio fit survey.csv --out radio.yaml".into(), info.into()])
    })?;
    compare("fleet", |folder, size| {
        Warehouse { columns: 3, rows: 2 }.write_site(folder, 0.1)?;
        Ok(vec![format!("sim {SITE} --vehicles {}", [4, 40][size])])
    })?;
    compare("query file", |folder, size| {
        LARGE[0].write_site(folder, 0.1)?;
        LARGE[0].write_queries(folder, [1_000, 10_000][size])?;
        Ok(vec![format!("plan {SITE} --queries queries.csv --json")])
    })
}

fn compare(input: &str, prepare: Prepare) -> Result<()> {
    let folders = [tempfile::tempdir()?, tempfile::tempdir()?];
    let [usual, large] = [0, 1].map(|size| folders[size].path());
    for (command, large_command) in prepare(usual, 0)?.iter().zip(prepare(large, 1)?) {
        let (one, ten) = (mean_usage(usual, command)?, mean_usage(large, &large_command)?);
        let words = command.split(' ').take_while(|word| word.chars().all(char::is_alphabetic));
        println!(
            "| {input} | `{}` | {:.2} to {:.2} | {:.1} | {:.0} to {:.0} | {:.1} |",
            words.collect::<Vec<_>>().join(" "),
            one.cpu_s,
            ten.cpu_s,
            ten.cpu_s / one.cpu_s,
            one.peak_mib,
            ten.peak_mib,
            ten.peak_mib / one.peak_mib
        );
    }
    let array_mib = |folder: &Path| {
        Some(folder.join("radio.npy").metadata().ok()?.len() as f64 / f64::from(1 << 20))
    };
    if let Some((one, ten)) = array_mib(usual).zip(array_mib(large)) {
        println!(
            "| {input} | The radio map, on disk | | | {one:.2} to {ten:.2} | {:.1} |",
            ten / one
        );
    }
    Ok(())
}

fn mean_usage(folder: &Path, arguments: &str) -> Result<Usage> {
    let (mut runs, mut total) = (0.0, Usage { cpu_s: 0.0, peak_mib: 0.0 });
    while total.cpu_s < ENOUGH_S && runs < 100.0 {
        let Usage { cpu_s, peak_mib } = usage(folder, arguments)?;
        (runs, total.cpu_s, total.peak_mib) =
            (runs + 1.0, total.cpu_s + cpu_s, total.peak_mib + peak_mib);
    }
    Ok(Usage { cpu_s: total.cpu_s / runs, peak_mib: total.peak_mib / runs })
}

/// Runs `radioway` under GNU time. One worker thread keeps the number of cores out of the figures.
fn usage(folder: &Path, arguments: &str) -> Result<Usage> {
    let output = Command::new("time")
        .args(["--format", "%U %S %M"])
        .arg(std::env::current_exe()?.with_file_name("radioway"))
        .args(arguments.split(' '))
        .current_dir(folder)
        .env("RAYON_NUM_THREADS", "1")
        .stdout(Stdio::null())
        .output()
        .context("this benchmark needs GNU time; install the package \"time\"")?;
    let log = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "radioway {arguments} failed: {log}");
    let figures = log.lines().last().unwrap_or_default().split(' ').map(str::parse);
    let [user_s, system_s, peak_kib]: [f64; 3] = (figures.collect::<Result<Vec<_>, _>>().ok())
        .and_then(|figures| figures.try_into().ok())
        .with_context(|| format!("time printed {log:?}"))?;
    Ok(Usage { cpu_s: user_s + system_s, peak_mib: peak_kib / 1024.0 })
}
