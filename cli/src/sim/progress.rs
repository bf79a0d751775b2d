//! Shows how far a mission is, and stops it on Ctrl-C.

use std::io::Write;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use radioway_sim::Progress;

use crate::output::percent;

/// Where there is no terminal to draw a bar on, a line is logged this often.
const LOG_PERIOD: Duration = Duration::from_secs(5);

pub(super) fn watcher(interrupted: &AtomicBool) -> Result<impl FnMut(Progress) -> ControlFlow<()>> {
    let style = ProgressStyle::with_template("{bar:30} {msg}")?;
    let bar = ProgressBar::new(1000).with_style(style).with_finish(ProgressFinish::AndClear);
    let mut logged = Instant::now();
    Ok(move |Progress { time_s, activity, map, .. }| {
        let message =
            format!("{} mapped, {activity}, at {time_s:.0} s", percent(map.drivable_mapped, 1));
        if bar.is_hidden() && logged.elapsed() > LOG_PERIOD {
            logged = Instant::now();
            let _ = writeln!(std::io::stderr(), "{message}");
        }
        bar.set_position((map.drivable_mapped * 1000.0) as u64);
        bar.set_message(message);
        if interrupted.load(Ordering::Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    })
}

/// A flag that Ctrl-C or SIGTERM raises. The simulation's own runtime has a virtual clock, so the
/// signal is awaited on another.
pub(crate) fn interruption() -> Result<Arc<AtomicBool>> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let signal = {
        let _inside = runtime.enter();
        radioway_runtime::termination()?
    };
    let flag = Arc::new(AtomicBool::new(false));
    let raised = Arc::clone(&flag);
    std::thread::spawn(move || {
        runtime.block_on(signal);
        raised.store(true, Ordering::Relaxed);
    });
    Ok(flag)
}
