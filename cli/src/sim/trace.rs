//! The file of `--trace`.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use radioway_sim::Report;

const PERIOD_S: f64 = 0.25;
/// A step this much after a row's time still counts as at that time.
const TOLERANCE_S: f64 = 0.01;

/// Refuses a path that is a folder or one of `outputs`, and makes the folder that it lies in.
pub(super) fn check_path(path: &Path, outputs: &[PathBuf]) -> Result<()> {
    let shown = path.display();
    ensure!(!path.is_dir(), "--trace {shown} is a folder; name a file");
    let is_same =
        |other: &PathBuf| std::path::absolute(other).ok() == std::path::absolute(path).ok();
    ensure!(
        !outputs.iter().any(is_same),
        "--trace {shown} is one of the other results; name another file"
    );
    if let Some(folder) = path.parent() {
        std::fs::create_dir_all(folder).map_err(|error| {
            anyhow::anyhow!("cannot make the folder of --trace {shown}: {error}")
        })?;
    }
    Ok(())
}

/// One row for each vehicle at each time. Vehicles count from 1, and `link` is 1 or 0. On the real
/// clock a step may come late, and a row then has the last position before its time.
pub(super) fn csv(report: &Report) -> String {
    let mut text = String::from("t_s,vehicle,x_m,y_m,link\n");
    let end_s = report.mission_time_s + TOLERANCE_S;
    for time_s in (0..).map(|row| f64::from(row) * PERIOD_S).take_while(|&time_s| time_s <= end_s) {
        for (vehicle, trail) in (1..).zip(&report.trails) {
            let after = trail.partition_point(|point| point.time_s <= time_s + TOLERANCE_S);
            let Some(point) = trail.get(after.saturating_sub(1)) else { continue };
            let link = u8::from(point.access_point.is_some());
            text += &format!(
                "{time_s:.2},{vehicle},{:.4},{:.4},{link}\n",
                point.position.x, point.position.y
            );
        }
    }
    text
}
