//! The service with JPEG photos over gRPC, beside Python's ONNX Runtime doing inference alone.

use std::time::Duration;

use anyhow::Result;

use super::node::{Engine, Node};
use super::{MODELS, model_path, photos};
use crate::measure::{quantile, table};
use crate::rivals::python;

const SPELL: Duration = Duration::from_secs(2);
/// They take turns, so that a machine whose speed drifts treats them alike.
const ROUNDS: usize = 3;

#[tokio::main]
pub(crate) async fn run() -> Result<()> {
    table(&[
        "Model",
        "Python, inference alone (frames a second)",
        "The service on ONNX Runtime",
        "Share",
        "The service in pure Rust",
        "Share",
    ]);
    let photos = photos()?;
    for model in MODELS {
        let fast = Node::start(model, Engine::OnnxRuntime).await?;
        let plain = Node::start(model, Engine::PureRust).await?;
        let mut rounds = Vec::new();
        for _ in 0..ROUNDS {
            let side_by_side = python_rate(model, fast.cores(), 1)?;
            let one_by_one = python_rate(model, 1, fast.cores())?;
            let rival = side_by_side.max(one_by_one);
            rounds.push([
                rival,
                fast.rate(&photos, SPELL).await?,
                plain.rate(&photos, SPELL).await?,
            ]);
        }
        let [rival, fast, plain] = [0, 1, 2]
            .map(|column| quantile(&Vec::from_iter(rounds.iter().map(|round| round[column])), 0.5));
        let [fast_percent, plain_percent] = [fast, plain].map(|rate| 100.0 * rate / rival);
        println!(
            "| {model} | {rival:.1} | {fast:.1} | {fast_percent:.0}% | {plain:.1} | {plain_percent:.0}% |"
        );
    }
    Ok(())
}

fn python_rate(model: &str, frames_at_once: usize, threads_per_frame: usize) -> Result<f64> {
    let arguments = [
        model_path(model)?.display().to_string(),
        frames_at_once.to_string(),
        threads_per_frame.to_string(),
        SPELL.as_secs().to_string(),
    ];
    python("onnx_runtime.py", &arguments.each_ref().map(String::as_str))
}
