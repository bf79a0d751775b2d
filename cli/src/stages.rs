//! Shows how far a long piece of work is, stage by stage.

use std::io::Write;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Where there is no terminal to draw a bar on, a line is logged for each stage, and this often.
const LOG_PERIOD: Duration = Duration::from_secs(10);

pub(crate) fn watcher() -> Result<impl Fn(&str, usize, usize) + Sync> {
    let style = ProgressStyle::with_template("{bar:30} {msg}: {pos} of {len}, {eta} left")?;
    let bar = ProgressBar::new(0).with_style(style).with_finish(ProgressFinish::AndClear);
    let logged = Mutex::new(Instant::now());
    Ok(move |stage: &str, done: usize, total: usize| {
        if done == 0 {
            bar.set_message(stage.to_owned());
            bar.set_length(total as u64);
            bar.reset();
        }
        bar.set_position(done as u64);
        let mut logged = logged.lock().unwrap_or_else(PoisonError::into_inner);
        if bar.is_hidden() && (done == 0 || logged.elapsed() > LOG_PERIOD) {
            *logged = Instant::now();
            let _ = writeln!(std::io::stderr(), "{stage}: {done} of {total}");
        }
    })
}
