//! How the time and the memory of whole commands grow when one input is ten times as large.

use std::path::Path;

use anyhow::Result;
use radioway_grid::Point;

use crate::measure::table;
use crate::usage::mean_usage;
use crate::warehouse::Warehouse;

/// The second of each pair has ten times the area.
const LARGE: [Warehouse; 2] =
    [Warehouse { columns: 5, rows: 4 }, Warehouse { columns: 20, rows: 10 }];
const SMALL: [Warehouse; 2] =
    [Warehouse { columns: 2, rows: 1 }, Warehouse { columns: 5, rows: 4 }];
const SITE: &str = "--map map.yaml --aps aps.csv";

/// Writes the files of size 0 or 1 into a folder, and gives the commands to run there.
type Prepare = fn(&Path, usize) -> Result<Vec<String>>;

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
