//! Where the cores' time has gone, by Linux's `/proc`.

use std::ops::Sub;

use anyhow::{Context, Result};

#[derive(Default, Clone, Copy)]
pub(crate) struct CoreTimes {
    /// What one process has used, with the kernel's work for it.
    pub(crate) process_s: f64,
    /// What a virtual machine's host has given to others, although this one had work.
    stolen_s: f64,
    all_s: f64,
}

const TICK_S: f64 = 0.01;

impl CoreTimes {
    pub(crate) fn now(process: u32) -> Result<Self> {
        let own = std::fs::read_to_string(format!("/proc/{process}/stat"))?;
        let (_, after_name) = own.rsplit_once(')').context("the process has no name")?;
        let [user, system] = seconds(after_name, 11)?;
        let states: [f64; 8] = seconds(&std::fs::read_to_string("/proc/stat")?, 1)?;
        Ok(Self { process_s: user + system, stolen_s: states[7], all_s: states.iter().sum() })
    }

    pub(crate) fn stolen_share(&self) -> f64 {
        self.stolen_s / self.all_s
    }
}

/// Counts of ticks, starting from the word with this number.
fn seconds<const N: usize>(text: &str, first: usize) -> Result<[f64; N]> {
    let words = text.split_whitespace().skip(first).take(N);
    let times: Vec<_> = words.map_while(|word| Some(word.parse::<f64>().ok()? * TICK_S)).collect();
    times.try_into().ok().context("the kernel gives no such figures")
}

impl Sub for CoreTimes {
    type Output = Self;

    fn sub(self, earlier: Self) -> Self {
        Self {
            process_s: self.process_s - earlier.process_s,
            stolen_s: self.stolen_s - earlier.stolen_s,
            all_s: self.all_s - earlier.all_s,
        }
    }
}
