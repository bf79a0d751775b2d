//! The peak memory of a process that holds a map and plans on it, over that of an empty one.

use std::process::Command;

use anyhow::{Result, ensure};

use crate::cases::Case;
use crate::measure::{memory_bytes, table, timed};

pub(crate) fn run(case: Option<&str>) -> Result<()> {
    if let Some(name) = case {
        return measure(name);
    }
    table(&[
        "Map",
        "Cells",
        "Unprepared (bytes a cell)",
        "Prepared (bytes a cell)",
        "Preparing (s)",
    ]);
    for name in ["boxes", "boston", "london", "rooms", "carpark"] {
        ensure!(
            Command::new(std::env::current_exe()?).args(["memory", name]).status()?.success(),
            "{name} failed"
        );
    }
    Ok(())
}

fn measure(name: &str) -> Result<()> {
    // Without the program's own code, which is paged in as it is first used.
    let data_at_peak = || {
        Ok::<_, anyhow::Error>(memory_bytes("self", "VmHWM")? - memory_bytes("self", "RssFile")?)
    };
    let empty = data_at_peak()?;
    let case = Case::load(name)?;
    let (queries, planner, cells) =
        (case.queries(20, 0.5), case.planner(), case.map.frame().cell_count());
    let peak_after_planning = || -> Result<f64> {
        queries.iter().try_for_each(|query| planner.plan(query).map(drop))?;
        Ok((data_at_peak()? - empty) / cells as f64)
    };
    let unprepared = peak_after_planning()?;
    let (prepared, preparing_s) = timed(|| planner.prepare(0.5, &|| false));
    prepared?;
    println!(
        "| {name} | {cells} | {unprepared:.1} | {:.1} | {preparing_s:.2} |",
        peak_after_planning()?
    );
    Ok(())
}
