//! A node that is sent four times what it can do.

use std::time::{Duration, Instant};

use anyhow::Result;
use tokio::task::JoinSet;

use super::node::{Engine, Node};
use super::{MODELS, photos};
use crate::measure::{memory_bytes, table};

const CAPACITY_SPELL: Duration = Duration::from_secs(6);
const SPELL: Duration = Duration::from_secs(10);
const SPELLS: u32 = 3;
const DEADLINE: Duration = Duration::from_millis(500);
const OVERLOAD: f64 = 4.0;

#[tokio::main]
pub(crate) async fn run() -> Result<()> {
    table(&[
        "Engine",
        "At four times its capacity (s)",
        "Within 500 ms (frames a second)",
        "Share of capacity",
        "Memory (MiB)",
    ]);
    let photos = photos()?;
    for engine in [Engine::PureRust, Engine::OnnxRuntime] {
        let node = Node::start(MODELS[0], engine).await?;
        let capacity = node.rate(&photos, CAPACITY_SPELL).await?;
        let mut arrivals =
            tokio::time::interval(Duration::from_secs_f64(1.0 / (OVERLOAD * capacity)));
        let mut calls = JoinSet::new();
        let mut number = 0;
        for spell in 1..=SPELLS {
            let started = Instant::now();
            let mut in_time = 0;
            while started.elapsed() < SPELL {
                arrivals.tick().await;
                number += 1;
                calls.spawn(node.call(&photos, number, DEADLINE));
                let ended = std::iter::from_fn(|| calls.try_join_next());
                in_time += ended.filter(|answered| matches!(answered, Ok(true))).count();
            }
            let rate = in_time as f64 / started.elapsed().as_secs_f64();
            let percent = 100.0 * rate / capacity;
            let mib = memory_bytes("self", "VmRSS")? / f64::from(1 << 20);
            println!(
                "| {engine:?} | {} | {rate:.1} | {percent:.0}% | {mib:.0} |",
                (spell * SPELL).as_secs()
            );
        }
    }
    Ok(())
}
