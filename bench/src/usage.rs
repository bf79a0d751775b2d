//! The time and the memory that a whole command takes.

use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Usage {
    pub(crate) cpu_s: f64,
    pub(crate) wall_s: f64,
    pub(crate) peak_mib: f64,
}

/// A short command is repeated until it has taken this long, as CPU time is counted in hundredths.
const ENOUGH_S: f64 = 1.5;

/// The mean over runs of `radioway` in `folder`. `arguments` are split at spaces.
pub(crate) fn mean_usage(folder: &Path, arguments: &str) -> Result<Usage> {
    let mut runs = 0.0;
    let mut total = Usage::default();
    while total.cpu_s < ENOUGH_S && runs < 100.0 {
        let run = usage(folder, arguments)?;
        runs += 1.0;
        total.cpu_s += run.cpu_s;
        total.wall_s += run.wall_s;
        total.peak_mib += run.peak_mib;
    }
    Ok(Usage {
        cpu_s: total.cpu_s / runs,
        wall_s: total.wall_s / runs,
        peak_mib: total.peak_mib / runs,
    })
}

/// Runs `radioway` under GNU time. One worker thread keeps the number of cores out of the figures.
fn usage(folder: &Path, arguments: &str) -> Result<Usage> {
    let output = Command::new("time")
        .args(["--format", "%U %S %e %M"])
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
    let [user_s, system_s, wall_s, peak_kib]: [f64; 4] =
        (figures.collect::<Result<Vec<_>, _>>().ok())
            .and_then(|figures| figures.try_into().ok())
            .with_context(|| format!("time printed {log:?}"))?;
    Ok(Usage { cpu_s: user_s + system_s, wall_s, peak_mib: peak_kib / 1024.0 })
}
